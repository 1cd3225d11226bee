study <- example_data("household-vaccine")
fit <- quietly(households(study, no_community = TRUE, susceptibility = ~ vaccinated + log(age + 1)))

test_that("predict keeps every row and its name, and does not fit again", {
  local_mocked_bindings(new_fit = function(request) stop("fitted again"))
  people <- data.frame(vaccinated = c("no", NA, "yes", "no"), age = c(0, 3, NA, 40))
  rownames(people) <- c("a", "b", "c", "d")
  risks <- predict(fit, people)
  expect_identical(rownames(risks), rownames(people))
  expect_identical(is.na(risks$sar), c(FALSE, TRUE, TRUE, FALSE))
  expect_equal(risks$sar[1L], coef(fit)[["sar"]], tolerance = 1e-6)
  expect_equal(predict(fit, people[4L, ]), risks[4L, ])
  expect_error(predict(fit, data.frame(vaccinated = "twice", age = 1)), "'twice'.*not among")
  expect_error(predict(fit, data.frame(vaccinated = "no")), "no column 'age'")
})

test_that("predict needs no newdata, with size scaling or after a fit from a path", {
  scaled <- function(data) {
    quietly(households(data, no_community = TRUE, susceptibility = ~vaccinated, size_scaling = 1))
  }
  from_frame <- scaled(study)
  own <- predict(from_frame)
  others <- stats::ave(study$age, study$household, FUN = length) - 1
  ratio <- coef(from_frame)[["relative_susceptibility[vaccinated=yes]"]]^(study$vaccinated == "yes")
  expect_equal(own$sar, 1 - exp(-coef(from_frame)[["rate"]] * ratio / others), tolerance = 1e-6)
  expect_equal(predict(from_frame, study), own)
  expect_equal(predict(scaled(as_file(study))), own, ignore_attr = "row.names")
})

test_that("the expected cases of new households are those of the chain binomial", {
  families <- data.frame(
    household = c("x", "x", "x", "y", "y", "z", "z"),
    index = c(TRUE, FALSE, FALSE, TRUE, FALSE, TRUE, FALSE),
    vaccinated = c("no", "no", "yes", "no", "no", "no", NA), age = c(30, 5, 60, 30, 5, 30, 5)
  )
  direct <- predict(fit, families[2:3, ])$sar
  chances <- direct + (1 - direct) * rev(direct) * direct
  expect_equal(
    predict(fit, families, type = "response"), c(NA, chances, NA, direct[1L], NA, NA),
    ignore_attr = TRUE
  )
  expect_equal(
    predict(fit, families, type = "households"),
    data.frame(
      household = c("x", "y", "z"), susceptibles = c(2, 1, NA),
      expected = c(sum(chances), direct[1L], NA)
    )
  )
})

test_that("fitted values and residuals belong to the rows of the data", {
  rows <- augment(fit)
  expect_identical(is.na(rows$.fitted), study$index == "yes")
  expect_equal(sum(rows$.fitted, na.rm = TRUE), sum(fit$tables$cases_by_size$expected))
  expect_equal(residuals(fit), (study$infected == "yes") - fitted(fit))
  expect_equal(residuals(fit, "pearson"), residuals(fit) / sqrt(fitted(fit) * (1 - fitted(fit))))
  expect_identical(predict(fit, type = "households")$household, as.character(1:400))
  expect_equal(augment(fit, newdata = study)$.fitted, rows$.fitted)
  plain <- households(example_data("tecumseh-by-size"))
  expect_equal(sum(fitted(plain)), nobs(plain))
  expect_error(fitted(quietly(multitype(example_data("school")))), "no expected counts")
})

test_that("update changes arguments, also of a stored fit, and anova compares", {
  stored <- unserialize(serialize(fit, NULL))
  small <- quietly(update(stored, susceptibility = ~ . - vaccinated))
  table <- anova(small, fit)
  expect_equal(
    table$Chisq[2L], fit$tests["susceptibility[vaccinated]", "statistic"], tolerance = 1e-6
  )
  expect_identical(anova(fit, small)$`Pr(>Chisq)`, table$`Pr(>Chisq)`)
  plain <- quietly(update(fit, susceptibility = NULL))
  expect_identical(anova(plain, small, fit)$Df, c(NA, 1, 1))
  expect_identical(update(fit, level = 0.9, evaluate = FALSE)$level, 0.9)
  fewer <- quietly(update(small, data = study[study$household > 10L, ]))
  expect_error(anova(fewer, fit), "390 and 400 observations")
  expect_error(update(fit, nonsense = 1), "no argument 'nonsense'")
})

test_that("simulate gives studies like the user's, and follows the seed", {
  study$vaccinated <- factor(study$vaccinated, c("yes", "no"))
  study$infected <- study$infected == "yes"
  own <- quietly(update(fit, data = study))
  studies <- simulate(own, 40L, seed = 1)
  expect_identical(studies[[2L]][-3L], study[-3L])
  cases <- vapply(studies, function(rows) sum(rows$infected[rows$index == "no"]), 1)
  expect_lt(abs(mean(cases) - sum(fitted(own), na.rm = TRUE)), 4 * stats::sd(cases) / sqrt(40))
  expect_identical(simulate(own, seed = 1)[[1L]], studies[[1L]])
})

test_that("tidy tests each ratio, and can leave out what follows from others", {
  banded <- quietly(update(fit, ~ vaccinated + age, breaks = list(age = c(18, 50))))
  rows <- tidy(banded, derived = FALSE)
  expect_identical(nrow(rows), as.integer(glance(banded)$df))
  expect_identical(rows$p.value[1L], banded$tests["susceptibility[vaccinated]", "p"])
  held <- quietly(update(banded, fix = stats::setNames(1, rows$term[3L])))
  expect_equal(rows$statistic[3L], anova(held, banded)$Chisq[2L], tolerance = 1e-5)
  expect_identical(drop1(banded)$Df, c(NA, 1, 2))
  expect_gt(nrow(tidy(banded)), nrow(rows))
})

test_that("a panic of a worker is an error, and prints nothing through R", {
  said <- utils::capture.output(type = "message", {
    expect_error(finish(.Call(C_start_fault)), class = "epifit_internal_error")
  })
  expect_identical(said, character())
})
