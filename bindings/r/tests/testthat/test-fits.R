tecumseh <- function() households(example("tecumseh-by-size"), period = "constant:4.1")

test_that("a fit answers like any other model", {
  fit <- tecumseh()
  # Table 2 of Addy, Longini and Haber (1991).
  expect_equal(round(coef(fit)[["rate"]], 4L), 0.0423)
  expect_identical(nobs(fit), 567)
  expect_equal(AIC(fit), 4 - 2 * as.numeric(logLik(fit)))
  expect_equal(sqrt(diag(vcov(fit))), fit$estimates$se, ignore_attr = TRUE)
  expect_equal(stats::cov2cor(vcov(fit))["cpi", "escape"], -1)
  expect_identical(colnames(confint(fit)), c("2.5 %", "97.5 %"))
  expect_gt(confint(fit, "sar", level = 0.8)[1L], confint(fit, "sar")[1L])
  expect_identical(tidy(fit)$conf.high, as.data.frame(fit)$upper)
  expect_identical(glance(fit)$df, 2)
  expect_output(print(fit), "95% interval")
  expect_output(print(summary(fit)), "Main assumptions")
})

test_that("a stored fit plots and writes its page, though its file is gone", {
  file <- as_file(example("vaccine-trial"))
  fit <- quietly(experiments(file))
  stored <- tempfile()
  saveRDS(fit, stored)
  unlink(file)
  page <- function(fit) readLines(write_html(fit, tempfile()))
  expect_identical(page(readRDS(stored)), page(fit))
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_gt(length(plot(readRDS(stored))), 0L)
})

test_that("every kind of figure can be drawn", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  for (fit in quietly(list(
    tecumseh(), multitype(example("school")), predict(1000, r0 = 2),
    onsets(example("household-onsets"), external = TRUE, susceptibility = ~child),
    samples(example("swabs"), positive_below = 35, latent = 1)
  ))) {
    titles <- expect_no_warning(plot(fit))
    expect_gt(length(titles), 0L)
    if (!requireNamespace("ggplot2", quietly = TRUE)) next
    plots <- ggplot2::autoplot(fit, which = NULL)
    expect_named(plots, titles)
    for (one in plots) expect_no_warning(print(one + ggplot2::theme_minimal()))
  }
})

test_that("a fit shows itself in a notebook", {
  skip_if_not_installed("knitr")
  expect_match(knitr::knit_print(tecumseh()), "Secondary attack rate *\\|")
})
