#' Predict from a household regression
#'
#' The risks between pairs of people, or the cases to expect in whole households.
#'
#' @param object A fit of [households()] with covariates.
#' @param newdata A data frame; by default the rows of the study itself. For pairs it has one row
#'   a pair. A covariate's own column describes the susceptible person. The infective has the same
#'   value, unless there is a column such as `infective_age`. Size scaling needs the column `size`
#'   or `household`. For the other types it has one row a person, with `household`, the covariates,
#'   and optionally `index`.
#' @param level The level of the intervals. One that differs from the fit's runs it again.
#' @param ... Not used.
#' @param type `"pairs"` for the secondary attack rate and the community risk. `"response"` for
#'   each person's chance of testing positive by the end, through any chain of infection.
#'   `"households"` for the sum of those chances in each household. Households are taken to be
#'   recruited and tested as in the study. Those of more than about eight different susceptibles
#'   are simulated.
#' @return For pairs, a data frame of `sar` and `cpi`, with standard errors and profile limits.
#'   For `"response"`, a vector, which is `NA` for an index case. Either has an entry for each row
#'   of the data, with `NA` where a value is missing; after a fit from a file, one for each line
#'   that was used. For `"households"`, a data frame of `household`, `susceptibles` and `expected`.
#' @examples
#' people <- example_data("household-vaccine")
#' fit <- households(people, no_community = TRUE, susceptibility = ~ log(age + 1))
#' predict(fit, data.frame(age = c(5, 40)))
#' family <- data.frame(household = "A", age = c(35, 33, 4), index = c(TRUE, FALSE, FALSE))
#' predict(fit, family, type = "households")
#' @exportS3Method stats::predict
predict.epifit_fit <- function(object, newdata = NULL, level = object$json$level, ...,
                               type = c("pairs", "response", "households")) {
  type <- match.arg(type)
  if (type == "pairs") object <- at_level(object, level)
  if (!is.null(newdata)) newdata <- as_table(newdata, "newdata")
  people <- if (!is.null(newdata)) with_derived_columns(object, newdata, type == "pairs")
  tables <- prediction(object, if (type == "pairs") "pairs" else "members", people)
  if (type == "households") {
    return(list2DF(tables$households))
  }
  rows <- by_row(tables$rows, if (is.null(newdata)) object$request$tables$file$data else newdata)
  if (type == "pairs") rows else stats::setNames(rows$expected, rownames(rows))
}

prediction <- function(fit, what, people = NULL) {
  table <- if (!is.null(people)) list(list(name = "newdata", columns = as_columns(people)))
  finish(.Call(C_start_prediction, live_job(fit), what, as.list(table)))$value
}

# One row for each of `data`. A file, or a table of counts by type, has its lines as row names.
by_row <- function(table, data) {
  rows <- list2DF(table[-1L])
  if (is.null(data) || anyDuplicated(table$row)) {
    return(
      structure(rows, row.names = make.unique(format(table$row, trim = TRUE, scientific = 9L)))
    )
  }
  places <- seq_len(NROW(data[[1L]]))
  names <- if (is.data.frame(data)) attr(data, "row.names") else places
  structure(rows[match(places, table$row), , drop = FALSE], row.names = names)
}

with_derived_columns <- function(fit, newdata, infective_may_differ) {
  expansions <- current(fit$request)$expansions
  people <- as.list(newdata)
  if (length(expansions) == 0L) {
    return(people)
  }
  if (!infective_may_differ) people <- people[!startsWith(names(people), "infective_")]
  prepared <- prepared_variables(prediction(fit, "variables", people), NROW(people[[1L]]))
  of_infective <- function(columns) {
    own <- startsWith(as.character(names(columns)), "infective_")
    replace(columns, sub("^infective_", "", names(columns)[own]), columns[own])
  }
  derived <- list()
  for (name in names(expansions)) {
    is_other <- name == "infectivity" && infective_may_differ
    view <- if (is_other) of_infective else identity
    frame <- model_frame(expansions[[name]], view(people), view(prepared))
    columns <- do.call(c, term_columns(expansions[[name]], frame)[!expansions[[name]]$is_plain])
    derived[paste0(if (is_other) "infective_", names(columns))] <- columns
  }
  replace(people, names(derived), derived)
}

#' Fitted values and residuals
#'
#' For a household regression these belong to the rows of the data: the fitted value is the chance
#' of testing positive, given who lives in the household and who its index cases were. Any other
#' fit gives them for the rows of its table of observed and expected counts, if it has one.
#'
#' @param object,x A fit.
#' @param type `"response"` for observed minus fitted, or `"pearson"` for that over its binomial or
#'   Poisson standard deviation. Those of one household are correlated.
#' @param newdata Other households, as for [predict.epifit_fit()].
#' @param ... Not used.
#' @return A vector, with `NA` for index cases, the untested and rows that were not used.
#'   `augment()` gives the data, or that table, with the columns `.fitted` and `.resid`.
#' @examples
#' fit <- households(example_data("household-vaccine"), no_community = TRUE, susceptibility = ~age)
#' head(augment(fit))
#' @importFrom stats fitted
#' @export
fitted.epifit_fit <- function(object, ...) {
  rows <- expectations(object)
  stats::setNames(rows$expected, rownames(rows))
}

#' @rdname fitted.epifit_fit
#' @importFrom stats residuals
#' @export
residuals.epifit_fit <- function(object, type = c("response", "pearson"), ...) {
  rows <- expectations(object)
  variance <- rows$expected * if (is_regression(object)) 1 - rows$expected / rows$tested else 1
  scale <- if (match.arg(type) == "pearson") sqrt(variance) else 1
  stats::setNames((rows$observed - rows$expected) / scale, rownames(rows))
}

#' @importFrom generics augment
#' @export
generics::augment

#' @rdname fitted.epifit_fit
#' @export
augment.epifit_fit <- function(x, newdata = NULL, ...) {
  if (!is.null(newdata)) {
    newdata$.fitted <- unname(predict.epifit_fit(x, newdata, type = "response"))
    return(newdata)
  }
  rows <- expectations(x)
  data <- if (is_regression(x)) x$request$tables$file$data
  if (is.null(data)) data <- rows[setdiff(names(rows), "expected")]
  if (!is.data.frame(data)) data <- list2DF(data)
  data[c(".fitted", ".resid")] <- list(rows$expected, rows$observed - rows$expected)
  data
}

is_regression <- function(fit) identical(fit$json$model, "household-regression")

expectations <- function(fit) {
  if (is_regression(fit)) {
    return(by_row(prediction(fit, "members")$rows, fit$request$tables$file$data))
  }
  for (rows in fit$tables) {
    if (is.null(rows[["observed"]])) rows$observed <- rows[["cases"]]
    if (is.numeric(rows[["observed"]]) && is.numeric(rows[["expected"]])) {
      return(rows)
    }
  }
  refuse("this analysis has no expected counts; plot() shows how well it fits")
}
