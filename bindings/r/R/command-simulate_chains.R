# Written by tools/generate.R.

#' Who infected whom, offspring or cluster sizes, for chains()
#'
#' @param r The mean number of offspring.
#' @param dispersion The shape k of their negative binomial law; inf means no superspreading.
#'   Default: `"inf"`.
#' @param initial Introductions, each of which starts a chain. Default: `100`.
#' @param layout What is recorded. One of `"cases"` (Every case, with its infector),
#'   `"offspring"` (The number of offspring of each introduction), `"clusters"` (The size of
#'   each introduction's cluster). Default: `"cases"`.
#' @param serial_interval Gives the cases days of onset, as in `c(5, 2.5)` or
#'   `"lognormal:5,2.5"`.
#' @param days The introductions fall evenly on so many days, from day 0. Default: `1`.
#' @param until The record ends with this day. Default: when all chains have ended.
#' @param min_size Clusters are seen only from this size. Default: `1`.
#' @param max_size A cluster that reaches this size is recorded as ongoing. Default: `1000`.
#' @param isolated Isolate this share of the cases, or of whole clusters.
#' @param relative_infectivity Their infectivity, against the others. Default: `1`.
#' @param replicates Outbreaks to simulate; rows then start with a replicate column. Default:
#'   1.
#' @param first_replicate Number of the first replicate, to split one study over several jobs.
#'   Default: 0.
#' @param min_attack Redraw outbreaks that reach less than this fraction of the people.
#'   Default: `0`.
#' @param summary Logical. Give one row a replicate: infected (without the initial infectives),
#'   duration and peak.
#' @param output Write the rows to this file instead.
#' @param threads Threads to use; results never depend on it. Default: all cores.
#' @param seed Seed of the random numbers. Without one, [set.seed()] governs it.
#' @return A data frame, with the seed and any further tables as attributes.
#' @examples
#' head(simulate_chains(r = 0.7, dispersion = 0.3, layout = "clusters"))
#' @export
simulate_chains <- function(
  r, dispersion = NULL, initial = NULL, layout = NULL, serial_interval = NULL, days = NULL,
  until = NULL, min_size = NULL, max_size = NULL, isolated = NULL, relative_infectivity = NULL,
  replicates = NULL, first_replicate = NULL, min_attack = NULL, summary = FALSE, output = NULL,
  threads = NULL, seed = NULL
) {
  run_command("simulate chains")
}
