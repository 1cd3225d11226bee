# Written by tools/generate.R.

#' Counts of cases from a given course of R, for trend()
#'
#' The population is unlimited. The column `true_r` holds R on the row's day.
#'
#' @param r R throughout, as in 1.2, or on some days with straight lines between them, as in
#'   `c("0" = 1.5, "30" = 1.5, "31" = 0.7, "90" = 1.1)`.
#' @param serial_interval From a case's day to that of someone it infects: a gamma, as in `c(5,
#'   2.5)`, `"lognormal:MEAN,SD"`, `"weibull:MEAN,SD"`, or `"FIRST:W,W"` for weights by day.
#' @param days Days to simulate, from day 0. Default: `100`.
#' @param initial Mean cases a day before day 0. Default: `10`.
#' @param import_rate Mean imported cases a day. Default: `0`.
#' @param dispersion Superspreading: the k of the offspring distribution. Default: none.
#' @param reported The chance that a case is reported: one, or seven for the weekdays from day
#'   0 on. Default: `1`.
#' @param reporting_delay From a case's day until it is known; those not known by the last day
#'   are left out.
#' @param every Days in a report, which is dated by its last, as with `row_covers =
#'   "since-previous"`. Default: `1`.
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
#' head(simulate_trend(r = c("30" = 1.6, "31" = 0.8), serial_interval = c(5, 2.5), days = 60))
#' @export
simulate_trend <- function(
  r, serial_interval, days = NULL, initial = NULL, import_rate = NULL, dispersion = NULL,
  reported = NULL, reporting_delay = NULL, every = NULL, replicates = NULL,
  first_replicate = NULL, min_attack = NULL, summary = FALSE, output = NULL, threads = NULL,
  seed = NULL
) {
  run_command("simulate trend")
}
