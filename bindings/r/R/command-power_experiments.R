# Written by tools/generate.R.

#' Find how many groups a transmission experiment needs
#'
#' A test rejects when its p-value is at most 1 minus `level`.
#'
#' @param susceptibles Susceptible animals in each group.
#' @param infectives Inoculated animals in each group.
#' @param groups The numbers of groups a treatment to try. Default: `c(1, 2, 3, 4, 6, 8)`.
#' @param r0 The true R0 under the treatment.
#' @param reference_r0 The true R0 under the reference, for the power of the comparison.
#' @param period Infectious period: `"constant:MEAN"`, `"exponential:MEAN"` or
#'   `"gamma:SHAPE,SCALE"`. Default: `"exponential:1"`.
#' @param report Also write one self-contained page with the estimates and plots.
#' @param all_rows Logical. Show long tables in full, in the text and on the page.
#' @param level Level of all intervals. Default: `0.95`.
#' @param threads Threads to use; results never depend on it. Default: all cores.
#' @param seed Seed of the random numbers. Default: fixed for estimates, drawn for simulations.
#' @return An [epifit_fit].
#' @examples
#' power_experiments(susceptibles = 5, infectives = 5, groups = c(2, 4), r0 = 0.5)
#' @export
power_experiments <- function(
  susceptibles, infectives, groups = NULL, r0, reference_r0 = NULL, period = NULL, report = NULL,
  all_rows = FALSE, level = NULL, threads = NULL, seed = NULL
) {
  run_command("power")
}
