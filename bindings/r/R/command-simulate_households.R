# Written by tools/generate.R.

#' Final outcomes in many households of one composition, for households()
#'
#' @param susceptibles Initial susceptibles of each type, such as `c(3, 2)`.
#' @param infectives Initial infectives of each type, who are not among the susceptibles.
#'   Default: none.
#' @param rates Rates from one infective to one susceptible, such as `rbind(c(0.09, 0.04),
#'   c(0.03, 0.04))`; a row is a susceptible type and a column an infective type.
#' @param escape Probability of escaping infection from outside: one for all types, or one a
#'   type. Default: `1`.
#' @param period Infectious period: `"constant:MEAN"`, `"exponential:MEAN"` or
#'   `"gamma:SHAPE,SCALE"`; one for all types, or a vector with one for each type. Default:
#'   `"constant:1"`.
#' @param dispersion Superspreading: each case's infectiousness is gamma with this shape k,
#'   which takes the place of the shape of `period`.
#' @param households Households in the study, which is one replicate.
#' @param types Names of the types in the columns, such as `c("child", "adult")`. A vector
#'   gives several. Default: 1, 2 and so on.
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
#' simulate_households(susceptibles = 3, rates = 0.2, escape = 0.85, households = 500)
#' @export
simulate_households <- function(
  susceptibles, infectives = NULL, rates, escape = NULL, period = NULL, households, types = NULL,
  replicates = NULL, first_replicate = NULL, min_attack = NULL, summary = FALSE, output = NULL,
  threads = NULL, seed = NULL, dispersion = NULL
) {
  run_command("simulate households")
}
