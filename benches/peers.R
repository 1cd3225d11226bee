# Times epifit's command beside R's packages for the same analyses, on the built-in examples.
#
#     Rscript benches/peers.R target/release/epifit
#
# It needs EpiEstim, coarseDataTools and surveillance. epifit's time is that of its whole process;
# a peer's is that of its fit alone, with the data in memory.

# surveillance passes the columns of a pair under names that end in .i and .j.
# nolint start: object_name_linter.

epifit <- commandArgs(trailingOnly = TRUE)[[1L]]

median_seconds <- function(work) {
  stats::median(replicate(5L, system.time(for (run in 1:5) work())[["elapsed"]] / 5))
}

example_file <- function(name) {
  path <- tempfile(fileext = ".csv")
  system2(epifit, c("example", name), stdout = path)
  path
}

compare <- function(title, arguments, peer) {
  own <- function() system2(epifit, arguments, stdout = TRUE)
  quiet <- function() {
    utils::capture.output(value <- suppressWarnings(suppressMessages(peer())))
    value
  }
  times <- 1000 * c(median_seconds(own), median_seconds(quiet))
  cat(sprintf("\n%s: epifit %.0f ms, the peer %.0f ms\n", title, times[[1L]], times[[2L]]))
  cat(own()[2:4], "  The peer:", signif(quiet(), 3L), "\n", fill = 1L)
}

waves <- example_file("two-waves")
cases <- utils::read.csv(waves)$cases
weights <- c(1, 3, 4, 3, 2, 1) / 14
compare(
  "R in weekly windows, EpiEstim",
  c("trend", waves, "--window", "7", "--serial-interval", "1:1,3,4,3,2,1"),
  function() {
    config <- EpiEstim::make_config(list(si_distr = c(0, weights)))
    fit <- EpiEstim::estimate_R(cases, method = "non_parametric_si", config = config)
    utils::tail(fit$R[["Median(R)"]], 1L)
  }
)

incubation <- example_file("incubation")
days <- lapply(utils::read.csv(incubation), function(dates) as.numeric(as.Date(dates)))
windows <- cbind(EL = days$from_earliest, ER = days$from_latest + 1, SL = days$to, SR = days$to + 1)
compare(
  "A lognormal incubation period, coarseDataTools",
  c("delays", incubation, "--distribution", "lognormal"),
  function() {
    fit <- coarseDataTools::dic.fit(cbind(windows - min(windows), type = 0), dist = "L")
    exp(fit@ests["meanlog", "est"] + fit@ests["sdlog", "est"]^2 / 2)
  }
)

families <- example_file("families")
people <- utils::read.csv(families)
people$x <- people$y <- people$id
history <- surveillance::as.epidata(
  people,
  t0 = 0, tI.col = "infection_time", tR.col = "removal_time", id.col = "id",
  coords.cols = c("x", "y"),
  w = list(
    anyone = function(id.i, id.j) rep(1 / (nrow(people) - 1), length(id.i)),
    home = function(household.i, household.j) (household.i == household.j) / 3
  )
)
compare(
  "Rates at home and in the community, twinSIR",
  c("clustering", families, "--group", "household", "--permutations", "0"),
  function() {
    fit <- surveillance::twinSIR(~ anyone + home - 1, history, optim.args = list(lower = 1e-6))
    stats::coef(fit)
  }
)
# nolint end
