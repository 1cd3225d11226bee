test_that("the first level of a factor is the baseline", {
  school <- example("school")
  ratio <- function(levels) {
    school$type <- factor(school$type, levels)
    coef(quietly(multitype(school)))[[sprintf("relative_susceptibility[%s]", levels[2L])]]
  }
  expect_equal(ratio(c("child", "adult")), 1 / ratio(c("adult", "child")), tolerance = 1e-6)
})

test_that("dates and date-times count in days", {
  herd <- data.frame(removal_time = round(24 * example("herd")$removal_time) / 24)
  fitted <- function(times) coef(quietly(multitype(data.frame(removal_time = times), 60)))
  start <- as.POSIXct("2024-01-10", tz = "Asia/Tokyo")
  moments <- start + 86400 * herd$removal_time
  expect_equal(fitted(moments), fitted(herd$removal_time), tolerance = 1e-5)
  days <- floor(herd$removal_time)
  expect_equal(fitted(as.Date("2024-01-10") + days), fitted(days))
})

test_that("the zone that shows a time does not move it", {
  start <- as.POSIXct("2024-01-10 06:00", tz = "UTC")
  cases <- data.frame(infection_time = start + 86400 * c(0, 2, 3, 5))
  cases$removal_time <- cases$infection_time + 86400 * c(4, 5, 3, 6)
  attr(cases$removal_time, "tzone") <- "Asia/Tokyo"
  expect_equal(coef(quietly(multitype(cases, 6)))[["infectious_period"]], 4.5)
})

test_that("booleans, missing values and labelled columns read as their file does", {
  people <- data.frame(household = rep(1:30, each = 3L))
  people$infected <- rep_len(c(1, 1, 0, 0, 0, NA, 0), 90L)
  fitted <- function(answers) coef(quietly(households(replace(people, "infected", list(answers)))))
  expected <- coef(quietly(households(as_file(people))))
  expect_identical(fitted(people$infected == 1), expected)
  from_spss <- structure(
    ifelse(is.na(people$infected), 9, 2 - people$infected),
    labels = c(yes = 1, no = 2, untested = 9), na_values = 9,
    class = c("haven_labelled_spss", "haven_labelled")
  )
  expect_identical(fitted(from_spss), expected)
})

test_that("text in any encoding keeps its labels apart", {
  people <- data.frame(household = rep(1:60, each = 3L), type = c("a", "b", "b", "a"))
  people$infected <- rep_len(c("yes", "yes", "no", "no", "no", NA, "no"), 180L)
  fitted <- function(rows) coef(quietly(households(rows, mixing = "homogeneous")))
  expected <- fitted(as_file(people))
  with_types <- function(a, b) replace(people, "type", list(rep_len(c(a, b, b, a), 180L)))
  expect_identical(fitted(people), expected)
  in_latin1 <- iconv("b\u00e9b\u00e9 or another long label", "UTF-8", "latin1")
  expect_match(names(fitted(with_types("a", in_latin1))), "b\u00e9b\u00e9", all = FALSE)
  broken <- c("a\xe8", "a\xe9")
  for (encoding in c("unknown", "UTF-8", "bytes")) {
    Encoding(broken) <- encoding
    expect_identical(unname(fitted(with_types(broken[1L], broken[2L]))), unname(expected))
  }
})

test_that("R expands transformations and interactions, also to predict", {
  people <- example("household-vaccine")
  people$vaccinated <- as.numeric(factor(people$vaccinated)) - 1
  by_formula <- quietly(households(people, susceptibility = ~ vaccinated * log(age + 1)))
  with_columns <- function(rows) {
    cbind(rows, log = log(rows$age + 1), both = rows$vaccinated * log(rows$age + 1))
  }
  by_hand <- quietly(households(with_columns(people), susceptibility = "vaccinated,log,both"))
  expect_equal(logLik(by_formula), logLik(by_hand))
  expect_equal(
    coef(by_formula)[["relative_susceptibility[vaccinated:log(age + 1)]"]],
    coef(by_hand)[["relative_susceptibility[both]"]]
  )
  expect_false(any(grepl("^(sar_to|mean_sar)\\[", rownames(vcov(by_formula)))))
  pairs <- data.frame(vaccinated = 0:1, age = c(0, 40))
  expect_equal(predict(by_formula, pairs), predict(by_hand, with_columns(pairs)))
  expect_equal(predict(by_formula, pairs)$sar[1L], coef(by_formula)[["sar"]], tolerance = 1e-6)
})
