# Written by tools/generate.R.

#' Compute the exact distribution of the number infected in a small group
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
#' @param report Also write one self-contained page with the estimates and plots.
#' @param all_rows Logical. Show long tables in full, in the text and on the page.
#' @param level Level of all intervals. Default: `0.95`.
#' @param threads Threads to use; results never depend on it. Default: all cores.
#' @param seed Seed of the random numbers. Default: fixed for estimates, drawn for simulations.
#' @return An [epifit_fit].
#' @examples
#' final_size(susceptibles = 4, infectives = 1, rates = 0.2)
#' @export
final_size <- function(
  susceptibles, infectives = NULL, rates, escape = NULL, period = NULL, report = NULL,
  all_rows = FALSE, level = NULL, threads = NULL, seed = NULL, dispersion = NULL
) {
  run_command("final-size")
}
