test_that("a fit of delays stands for its delay", {
  fit <- quietly(delays(example("incubation"), distribution = "lognormal"))
  expect_match(fit$json$delay, "^lognormal:")
  with_delay <- function(delay) {
    quietly(onsets(example("daily-cases"), serial_interval = delay, until = "2024-04-30"))
  }
  from_fit <- with_delay(fit)
  expect_identical(from_fit$estimates, with_delay(fit$json$delay)$estimates)
  expect_error(with_delay(from_fit), "one delay")
})
