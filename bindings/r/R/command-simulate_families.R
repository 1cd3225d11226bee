# Written by tools/generate.R.

#' Families within a community, for clustering(group = "household")
#'
#' @param sizes The families: `"4x500,2x100"` is 500 of four people and 100 of two.
#' @param community_rate Rate at which an infective makes contacts in the whole population.
#' @param within_rate Extra rate of contacts within a family.
#' @param scaling What `within_rate` is a rate of. One of `"per-group"` (An infective's
#'   contacts, shared among the rest of the group), `"per-pair"` (The contacts of each pair in
#'   a group). Default: `"per-group"`.
#' @param period Infectious period: `"constant:MEAN"`, `"exponential:MEAN"` or
#'   `"gamma:SHAPE,SCALE"`. Default: `"exponential:1"`.
#' @param latent Latent period: a number for a constant one, `"exponential:MEAN"` or
#'   `"gamma:SHAPE,SCALE"`. Default: none.
#' @param initial Initial infectives, drawn at random for each outbreak. Default: `1`.
#' @param whole_days Logical. Write each time as the number of its day, as a real record would.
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
#' head(simulate_families(sizes = "4x50", community_rate = 1, within_rate = 1))
#' @export
simulate_families <- function(
  sizes, community_rate, within_rate, scaling = NULL, period = NULL, latent = NULL,
  initial = NULL, whole_days = FALSE, replicates = NULL, first_replicate = NULL,
  min_attack = NULL, summary = FALSE, output = NULL, threads = NULL, seed = NULL
) {
  run_command("simulate families")
}
