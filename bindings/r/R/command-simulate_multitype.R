# Written by tools/generate.R.

#' A mixing population of one or more types, for multitype()
#'
#' @param population People, initial infectives included: 1000, or `c(child = 400, adult =
#'   600)`.
#' @param susceptibility Susceptibility of each type, in the order of `population`, such as
#'   `c(1, 2)`. Default: 1 each.
#' @param infectivity Infectivity of each type, per unit of time; a pair meets at the rate
#'   infectivity × susceptibility / population. Default with `r0`: equal.
#' @param r0 Scale all rates by one factor, so that the basic reproduction number is this.
#' @param contact_matrix In place of even mixing: a square table with the types as headers, in
#'   which a type's row gives the contacts of one such person with each type. A data frame, or
#'   the path of a file.
#' @param latent Latent period: a number for a constant one, `"exponential:MEAN"` or
#'   `"gamma:SHAPE,SCALE"`. Default: none.
#' @param period Infectious period: `"constant:MEAN"`, `"exponential:MEAN"` or
#'   `"gamma:SHAPE,SCALE"`; one for all types, or a vector with one for each type. Default:
#'   `"exponential:1"`.
#' @param initial Initial infectives: 10 of the first type, or `c(child = 1, adult = 2)`.
#'   Default: 1.
#' @param cases_only Logical. Leave out the people who escape; the estimator then needs
#'   `population`.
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
#' head(simulate_multitype(population = 100, r0 = 2, min_attack = 0.1))
#' @export
simulate_multitype <- function(
  population, susceptibility = NULL, infectivity = NULL, r0 = NULL, contact_matrix = NULL,
  latent = NULL, period = NULL, initial = NULL, cases_only = FALSE, whole_days = FALSE,
  replicates = NULL, first_replicate = NULL, min_attack = NULL, summary = FALSE, output = NULL,
  threads = NULL, seed = NULL
) {
  run_command("simulate multitype")
}
