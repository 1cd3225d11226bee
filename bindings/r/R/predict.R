#' Predict from a household regression
#'
#' The secondary attack rate and the community risk, with profile intervals, for pairs of people.
#' The regression is fitted again for this.
#'
#' @param object A fit of [households()] with covariates.
#' @param newdata A data frame with one row a pair. A covariate's own column describes the
#'   susceptible person. The infective has the same value, unless there is a column such as
#'   `infective_age`. With size scaling, `size` is that of their household. By default the pairs
#'   are the rows of the study itself.
#' @param level The level of the intervals.
#' @param ... Not used.
#' @return A data frame with one row a pair: `sar` and `cpi`, with standard errors and limits.
#' @examples
#' people <- example("household-vaccine")
#' fit <- households(people, susceptibility = ~ log(age + 1))
#' predict(fit, data.frame(age = c(5, 40)))
#' @exportS3Method stats::predict
predict.epifit_fit <- function(object, newdata = NULL, level = object$json$level, ...) {
  if (!grepl("regression", object$json$model, fixed = TRUE)) {
    refuse("only a household regression predicts; give households() a covariate")
  }
  if (is.null(newdata)) newdata <- object$request$tables$file$data
  pairs <- as_table(newdata, "newdata")
  for (name in names(object$request$expansions)) {
    expansion <- object$request$expansions[[name]]
    if (name == "infectivity") {
      infective <- newdata
      own <- startsWith(names(newdata), "infective_")
      infective[sub("^infective_", "", names(newdata)[own])] <- newdata[own]
      columns <- derived_columns(infective, expansion)
      pairs[paste0("infective_", names(columns))] <- columns
    } else {
      pairs <- with_derived_columns(pairs, expansion)
    }
  }
  tables <- list(pairs = list(name = "newdata", data = pairs))
  refit(object, level = level, tables = tables)$tables$predictions[-1L]
}
