study <- example_data("household-vaccine")
fitted_to <- function(rows, ...) {
  suppressWarnings(households(rows, no_community = TRUE, ...), classes = "epifit_warning")
}
expect_same_fit <- function(fit, expected) {
  testthat::expect_equal(logLik(fit), logLik(expected))
  testthat::expect_equal(coef(fit), coef(expected), tolerance = 1e-5)
}
with_age <- function(age) replace(study, "age", list(age))
banded <- with_age(factor(ifelse(study$age < 18, "0-17", "18+")))
by_band <- fitted_to(banded, susceptibility = ~ vaccinated * age)

test_that("breaks, factor and baseline hold inside an interaction", {
  cut <- fitted_to(study, susceptibility = ~ vaccinated * age, breaks = list(age = 18))
  expect_same_fit(cut, by_band)
  expect_equal(
    predict(cut, data.frame(vaccinated = "yes", age = c(5, 40))),
    predict(by_band, data.frame(vaccinated = "yes", age = c("0-17", "18+"))), tolerance = 1e-5
  )
  codes <- findInterval(study$age, c(18, 50))
  expect_same_fit(
    fitted_to(with_age(codes), susceptibility = ~ vaccinated:age + age, factor = "age"),
    fitted_to(with_age(factor(codes)), susceptibility = ~ vaccinated:age + age)
  )
  expect_same_fit(
    fitted_to(banded, susceptibility = ~ vaccinated * age, baseline = c(age = "18+")),
    fitted_to(with_age(relevel(banded$age, "18+")), susceptibility = ~ vaccinated * age)
  )
  expect_error(
    fitted_to(study, susceptibility = ~ I(age > 30), breaks = list(age = 18)), "I\\(age > 30\\)"
  )
})

test_that("a code for missing holds in a transformation, and not in what that gives", {
  gap <- fitted_to(
    with_age(replace(study$age, 2L, NA)), susceptibility = ~ I(3 * age), skip_invalid = TRUE
  )
  expect_identical(nobs(gap), 399)
  expect_true(99 %in% (3 * study$age))
  coded <- with_age(replace(study$age, 2L, 99))
  expect_same_fit(
    fitted_to(coded, susceptibility = ~ I(3 * age), missing = 99, skip_invalid = TRUE), gap
  )
  from_spss <- structure(
    coded$age, labels = c(unknown = 99), na_values = 99, class = "haven_labelled"
  )
  expect_same_fit(
    fitted_to(with_age(from_spss), susceptibility = ~ I(3 * age), skip_invalid = TRUE), gap
  )
  expect_warning(
    households(
      with_age(replace(study$age, 2L, 999)), no_community = TRUE, susceptibility = ~ sqrt(age)
    ),
    class = "epifit_outlier"
  )
  curve <- fitted_to(
    coded, susceptibility = ~ poly(age, 2), missing = c(age = 99), skip_invalid = TRUE
  )
  expect_false("assumed" %in% curve$warnings$code)
  expect_identical(is.na(predict(curve, data.frame(age = c(99, 9)))$sar), c(TRUE, FALSE))
  expect_identical(predict(curve, data.frame(age = 99))$sar, NA_real_)
})

test_that("labels, their case and their order are the same in every term", {
  coded <- structure(
    ifelse(study$age < 18, 1, 5), labels = c(`0-17` = 1, `18+` = 5), class = "haven_labelled"
  )
  expect_same_fit(fitted_to(with_age(coded), susceptibility = ~ vaccinated * age), by_band)
  expect_equal(
    logLik(fitted_to(with_age(coded), susceptibility = ~ I(age == 5))),
    logLik(fitted_to(with_age(coded), susceptibility = ~ I(age == "18+")))
  )
  mixed <- banded
  mixed$vaccinated[seq(1L, nrow(mixed), 7L)] <- toupper(mixed$vaccinated[seq(1L, nrow(mixed), 7L)])
  expect_same_fit(
    fitted_to(mixed, susceptibility = ~ vaccinated * age, label_case = "merge"), by_band
  )
  # Most locales sort "adult" before "Child", and the core does not.
  words <- fitted_to(
    with_age(ifelse(study$age < 18, "Child", "adult")), susceptibility = ~ vaccinated * age
  )
  expect_equal(unname(coef(words)), unname(coef(by_band)), tolerance = 1e-5)
})

test_that("64-bit integers are numbers in a formula", {
  skip_if_not_installed("bit64")
  expect_same_fit(
    fitted_to(with_age(bit64::as.integer64(study$age)), susceptibility = ~ vaccinated * age),
    fitted_to(study, susceptibility = ~ vaccinated * age)
  )
})

test_that("a formula sees only the rows that are read, and the names around it", {
  study$site <- study$household %% 2L
  noise <- sin(seq_len(nrow(study)))
  own <- study$site == 1L
  expect_equal(
    coef(fitted_to(study, susceptibility = ~ scale(age) + noise, where = c(site = 1)))[1:2],
    coef(fitted_to(cbind(study, noise)[own, ], susceptibility = ~ scale(age) + noise))[1:2]
  )
})

test_that("cluster() names the clusters, and other specials are refused", {
  study$site <- study$household %% 120L
  special <- fitted_to(study, susceptibility = ~ vaccinated + cluster(site))
  named <- fitted_to(study, susceptibility = ~vaccinated, cluster = "site")
  expect_identical(special$estimates, named$estimates)
  expect_null(quietly(update(special, ~ . - cluster(site)))$json$options$cluster)
  expect_error(anova(special, named), "robust", class = "epifit_usage_error")
  for (formula in c(~ strata(site), ~ age + (1 | site), ~ offset(age), ~ age:cluster(site))) {
    expect_error(fitted_to(study, susceptibility = formula), class = "epifit_usage_error")
  }
})

test_that("risks that describe nobody are in no form of the result", {
  shown <- c(
    names(by_band$json$estimates), by_band$text, readLines(write_html(by_band, tempfile()))
  )
  expect_no_match(shown, "^(sar_to|mean_sar)\\[|Attack rate to|Risks by level")
  untied <- fitted_to(study, susceptibility = ~ vaccinated + log(age + 1))
  expect_true("sar_to[vaccinated=yes]" %in% names(coef(untied)))
})

test_that("each term has one test, which is the likelihood ratio of leaving it out", {
  curved <- fitted_to(study, susceptibility = ~ vaccinated * poly(age, 2))
  dropped <- drop1(curved)
  expect_identical(rownames(dropped), c("<none>", "susceptibility[vaccinated:poly(age; 2)]"))
  additive <- quietly(update(curved, ~ . - vaccinated:poly(age, 2)))
  compared <- anova(additive, curved)
  expect_equal(dropped$LRT[2L], 2 * as.numeric(logLik(curved) - logLik(additive)), tolerance = 1e-5)
  expect_equal(
    unlist(dropped[2L, ]), unlist(c(2, AIC(additive), compared[2L, c(4L, 6L)])), tolerance = 1e-5,
    ignore_attr = TRUE
  )
  expect_identical(drop1(additive, ~ poly(age, 2))$Df, c(NA, 2))
})

test_that("formulas work for dates of onset too", {
  cases <- example_data("household-onsets")
  fit <- function(formula) {
    quietly(onsets(cases, serial_interval = c(3, 1.5), external = TRUE, susceptibility = formula))
  }
  level <- sort(unique(cases$child))[2L]
  expect_equal(logLik(fit(~ I(child == level))), logLik(fit(~child)))
})
