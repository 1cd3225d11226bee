expect_plots <- function(fit) {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  testthat::expect_gt(length(testthat::expect_no_warning(plot(fit))), 0L)
  if (requireNamespace("ggplot2", quietly = TRUE)) {
    for (one in ggplot2::autoplot(fit, which = NULL)) testthat::expect_no_warning(print(one))
  }
}

test_that("a trend has a curve by date, which merges with the counts", {
  cases <- example_data("two-waves")
  fit <- quietly(trend(cases, serial_interval = c(5, 2.5), forecast = 7))
  expect_identical(nrow(merge(cases, fit$tables$curve, by = "date")), nrow(cases))
  command <- from_command("two-waves", "trend --serial-interval 5,2.5 --forecast 7")
  expect_identical(coef(fit)[["r"]], command$estimates$r$value)
  expect_equal(
    sum(fitted(fit)[seq_len(nrow(cases))], na.rm = TRUE), sum(cases$cases), tolerance = 0.1
  )
  expect_plots(fit)
})

test_that("chains take formulas, and can be compared and drawn again", {
  cases <- example_data("traced-cases")
  plain <- quietly(chains(cases, until = as.Date("2024-04-09")))
  named <- quietly(update(plain, infectivity = ~isolated))
  level <- cases$isolated[1L]
  worked_out <- quietly(update(plain, infectivity = ~ I(isolated == level)))
  expect_equal(logLik(worked_out), logLik(named))
  expect_equal(anova(plain, named)$Chisq[2L], drop1(named)$LRT[2L], tolerance = 1e-4)
  expect_plots(named)
  clusters <- quietly(chains(example_data("cluster-sizes")))
  expect_identical(nobs(quietly(chains(simulate(clusters, seed = 1)[[1L]]))), nobs(clusters))
})

test_that("delays recover what their simulator drew", {
  fit <- quietly(delays(simulate_delays(mean = 6, sd = 3, seed = 1)))
  expect_lt(abs(coef(fit)[["mean"]] - 6), 4 * fit$estimates["mean", "se"])
  expect_plots(fit)
})
