test_that("R's own predict, power and example still work", {
  model <- stats::lm(dist ~ speed, datasets::cars)
  fast <- data.frame(speed = 30)
  expect_identical(predict(model), stats::predict(model))
  expect_identical(
    predict(newdata = fast, object = model, interval = "confidence", level = 0.5),
    stats::predict(model, fast, interval = "confidence", level = 0.5)
  )
  expect_identical(lapply(list(model), predict, fast), list(stats::predict(model, fast)))
  made <- 0L
  predict(local({
    made <<- made + 1L
    model
  }))
  expect_identical(made, 1L)
  expect_identical(power(0.5)$name, stats::power(0.5)$name)
  expect_identical(power(lambda = 1 / 3)$name, stats::power(1 / 3)$name)
  expect_identical(example(sum, give.lines = TRUE), utils::example(sum, give.lines = TRUE))
})

test_that("an argument that begins like one of epifit's reaches its own method", {
  skip_if_not_installed("survival")
  model <- survival::survreg(survival::Surv(time, status) ~ age, survival::lung)
  expect_identical(
    predict(model, type = "quantile", p = 0.5), stats::predict(model, type = "quantile", p = 0.5)
  )
})

test_that("S4 methods of predict work, whether they come before or after epifit", {
  run <- function(...) {
    code <- paste(
      c(..., "cat(predict(new('own'), s = 7), class(predict(100, r0 = 2)))"), collapse = ";"
    )
    system2(
      file.path(R.home("bin"), "Rscript"), c("-e", shQuote(code)), stdout = TRUE, stderr = FALSE
    )
  }
  define <- c(
    "setClass('own', representation(x = 'numeric'), where = e)",
    "invisible(capture.output(setMethod('predict', 'own', function(object, s, ...) s, where = e)))"
  )
  skip_on_os("windows")
  expect_identical(
    run("e <- attach(NULL, name = 'other')", define, "library(epifit)"), "7 epifit_fit"
  )
  expect_identical(run("library(epifit)", "e <- globalenv()", define), "7 epifit_fit")
})

test_that("the older names give what the newer ones do", {
  expected <- coef(predict_outbreak(c(a = 400, b = 600), c(2, 1), r0 = 2))
  expect_identical(coef(predict(c(a = 400, b = 600), c(2, 1), r0 = 2)), expected)
  expect_identical(coef(predict(r0 = 2, c(2, 1), pop = list(a = 400, b = 600))), expected)
  expect_identical(coef(predict(table(rep(c("a", "b"), c(400, 600))), c(2, 1), r0 = 2)), expected)
  expect_identical(power(3, 3, 2, 0.5)$tables, power_experiments(3, 3, 2, 0.5)$tables)
  expect_identical(example("herd"), example_data("herd"))
})
