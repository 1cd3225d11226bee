# Written by tools/generate.R.

#' Predict the size and course of an outbreak from given parameters
#'
#' Without `initial` the prediction is that of a major outbreak, should there be one.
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
#' @param curve Also write the numbers susceptible, infectious and removed over time; needs
#'   exponential periods. The path of a file, or `TRUE` for a data frame in `fit$tables$curve`.
#' @param report Also write one self-contained page with the estimates and plots.
#' @param all_rows Logical. Show long tables in full, in the text and on the page.
#' @param level Level of all intervals. Default: `0.95`.
#' @param threads Threads to use; results never depend on it. Default: all cores.
#' @param seed Seed of the random numbers. Default: fixed for estimates, drawn for simulations.
#' @return An [epifit_fit].
#' @examples
#' predict_outbreak(c(child = 400, adult = 600), susceptibility = c(2, 1), r0 = 2)
#' @export
predict_outbreak <- function(
  population, susceptibility = NULL, infectivity = NULL, r0 = NULL, contact_matrix = NULL,
  latent = NULL, period = NULL, initial = NULL, curve = NULL, report = NULL, all_rows = FALSE,
  level = NULL, threads = NULL, seed = NULL
) {
  run_command("predict")
}
