# Written by tools/generate.R.

#' Pairs of events with a delay between them, for delays()
#'
#' @param mean The mean delay, in days.
#' @param sd Its standard deviation.
#' @param distribution Its law. One of `"gamma"`, `"lognormal"`, `"weibull"`, `"normal"` (It
#'   allows negative delays, as when a case falls ill before its infector). Default: `"gamma"`.
#' @param pairs Pairs of events. Default: `100`.
#' @param days The first events fall on so many days, from day 0. Default: `30`.
#' @param until In place of `days`: both events fall on the days up to this one, so long delays
#'   are missing.
#' @param growth_rate The rate per day at which the first events grow. Default: `0`.
#' @param window Each first event is known only to a window of so many days. Default: `1`.
#' @param exact Logical. Write exact times, and not whole days.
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
#' head(simulate_delays(mean = 6, sd = 3))
#' @export
simulate_delays <- function(
  mean, sd, distribution = NULL, pairs = NULL, days = NULL, until = NULL, growth_rate = NULL,
  window = NULL, exact = FALSE, replicates = NULL, first_replicate = NULL, min_attack = NULL,
  summary = FALSE, output = NULL, threads = NULL, seed = NULL
) {
  run_command("simulate delays")
}
