test_that("every flag of every command is an argument", {
  for (command in catalogue()$commands) {
    arguments <- names(formals(getExportedValue("epifit", function_of(command$name))))
    expect_setequal(arguments, vapply(command$options, argument_of, ""))
  }
})

test_that("the numbers are the command's, to the last digit", {
  expect_same <- function(fit, ...) {
    parts <- c("estimates", "tests", "log_likelihood", "covariance")
    numbers <- function(result) rapply(result[parts], as.double, c("numeric", "integer"))
    expect_identical(numbers(quietly(fit)$json), numbers(from_command(...)))
  }
  expect_same(households(example("tecumseh-by-age")), "tecumseh-by-age", "households")
  expect_same(experiments(example("vaccine-trial")), "vaccine-trial", "experiments")
  expect_same(multitype(example("school"), level = 0.9), "school", "multitype --level 0.9")
  expect_same(
    clustering(example("families"), group = "household"), "families", "clustering --group household"
  )
  expect_same(
    households(example("household-vaccine"), susceptibility = ~ vaccinated + age),
    "household-vaccine", "households --susceptibility vaccinated,age"
  )
  expect_same(
    onsets(example("daily-cases"), serial_interval = c(5, 2.5), until = as.Date("2024-04-30")),
    "daily-cases", "onsets --serial-interval 5,2.5 --until 2024-04-30"
  )
  expect_same(
    samples(example("swabs"), positive_below = 35, latent = 1),
    "swabs", "samples --positive-below 35 --latent 1"
  )
})

test_that("vectors and matrices stand for the text of the command line", {
  rates <- rbind(c(0.09, 0.04), c(0.03, 0.05))
  expect_identical(
    final_size(susceptibles = c(3, 2), infectives = 0:1, rates = rates)$json$probabilities,
    final_size("3,2", infectives = "0,1", rates = "0.09,0.04;0.03,0.05")$json$probabilities
  )
  types <- c("child", "adult")
  contacts <- matrix(c(8, 2, 4, 6), 2L, dimnames = list(types, types))
  fit <- predict(population = c(child = 2000, adult = 4000), contact_matrix = contacts, r0 = 1.8)
  attack <- unname(coef(fit)[c("attack_rate[child]", "attack_rate[adult]")])
  expect_equal(1 - attack, exp(-0.18 * as.vector(contacts %*% attack)))
})

test_that("set.seed governs a simulation that is given no seed", {
  draw <- function(...) simulate_multitype(population = 50, r0 = 2, min_attack = 0.2, ...)
  set.seed(1)
  first <- draw()
  expect_false(identical(draw()$removal_time, first$removal_time))
  set.seed(1)
  expect_identical(draw(), first)
  expect_identical(draw(seed = attr(first, "seed")), first)
})

test_that("errors name arguments and rows, and warnings carry their code", {
  pens <- data.frame(susceptible = 5, infectives = 5, infected = c(5, 7))
  expect_error(experiments(pens), "pens.*row 2", class = "epifit_data_error")
  expect_error(experiments(pens, level = 2), "'level'", class = "epifit_usage_error")
  expect_error(experiments(), "data are missing", class = "epifit_usage_error")
  seen <- tryCatch(experiments(pens[1L, ]), epifit_boundary = identity)
  expect_identical(seen$code, "boundary")
  expect_no_match(conditionMessage(seen), "--|`")
})

test_that("the help speaks R, and not the command line", {
  pages <- tools::Rd_db("epifit")
  skip_if(length(pages) == 0L, "the package was installed without its help")
  for (page in pages) {
    text <- sub(
      "\\\\usage\\{.*?\n\\}", "", paste(as.character(page, deparse = TRUE), collapse = "")
    )
    prose <- gsub("\\\\(code|verb)\\{[^}]*\\}", "", sub("\\\\examples.*", "", text))
    expect_no_match(prose, "--[a-z]|\\[default|[a-z]=[a-zA-Z0-9]|[a-z]:[A-Z]")
  }
})

test_that("an interrupt stops long work, and the next call runs", {
  skip_on_os("windows")
  probe <- function() {
    tools::pskill(Sys.getpid(), tools::SIGINT)
    Sys.sleep(0.2)
    FALSE
  }
  is_heard <- tryCatch(probe(), interrupt = function(condition) TRUE)
  skip_if_not(is_heard, "R was started in the background, where it ignores interrupts")
  system(sprintf("sleep 1; kill -INT %d", Sys.getpid()) |> sprintf(fmt = "(%s)"), wait = FALSE)
  outcome <- tryCatch(
    simulate_multitype(100, r0 = 2, replicates = 1e15, summary = TRUE, output = nullfile()),
    interrupt = function(condition) "interrupted"
  )
  expect_identical(outcome, "interrupted")
  expect_equal(final_size(susceptibles = 1, rates = 1, escape = 0.75)$json$mean[[1L]], 0.25)
})
