#' Compare fits, and test the terms of a formula
#'
#' `anova()` tests each of several nested fits against the one before it, by the likelihood ratio.
#' The fits must be of the same data. `drop1()`, and `anova()` of one fit, give the test of leaving
#' out each term, with all its columns at once. Those tests allow for `robust` and `cluster`.
#'
#' @param object A fit.
#' @param ... For `anova()`, further fits.
#' @param test Not used: the test is always that of the likelihood ratio.
#' @param scope The terms to leave out, as a formula or as text. By default, all that are not part
#'   of an interaction.
#' @return A table of class `anova`.
#' @examples
#' people <- example_data("household-vaccine")
#' small <- households(people, no_community = TRUE, susceptibility = ~vaccinated)
#' large <- update(small, susceptibility = ~ . + age)
#' anova(small, large)
#' drop1(large)
#' @importFrom stats anova
#' @export
anova.epifit_fit <- function(object, ..., test = NULL) {
  if (...length() == 0L) {
    return(drop1(object))
  }
  fits <- list(object, ...)
  if (!all(vapply(fits, inherits, NA, "epifit_fit"))) refuse("anova() compares only fits of epifit")
  parts <- c("model", "method", "options", "log_likelihood", "parameters", "observations")
  as_text <- function(fit) {
    json <- fit$json[intersect(parts, names(fit$json))]
    enc2utf8(
      as.character(jsonlite::toJSON(json, auto_unbox = TRUE, null = "null", digits = I(17L)))
    )
  }
  found <- jsonlite::parse_json(.Call(C_compare, vapply(fits, as_text, "")))
  if (!is.null(found$error)) refuse(found$error)
  rows <- named_rows(
    found$rows, c("parameters", "log_likelihood", "aic", "statistic", "df", "p"), NULL
  )
  names(rows) <- c("npar", "logLik", "AIC", "Chisq", "Df", "Pr(>Chisq)")
  calls <- sprintf("Model %d: %s", seq_along(fits), vapply(fits, function(it) it$request$call, ""))
  as_anova(rows, c("Likelihood-ratio tests\n", calls, unlist(found$notes)))
}

as_anova <- function(rows, heading) {
  structure(rows, heading = heading, class = c("anova", "data.frame"))
}

#' @rdname anova.epifit_fit
#' @importFrom stats drop1
#' @export
drop1.epifit_fit <- function(object, scope, test = NULL, ...) {
  request <- current(object$request)
  options <- vapply(request$terms, `[[`, "", "option")
  labels <- vapply(request$terms, `[[`, "", "label")
  if (length(labels) == 0L) refuse("this fit has no covariates to drop; fit$tests has its tests")
  if (missing(scope)) {
    is_chosen <- !mapply(is_marginal, labels, options, MoreArgs = list(request$expansions))
  } else {
    if (inherits(scope, "formula")) scope <- attr(stats::terms(scope), "term.labels")
    for (label in setdiff(as_label(scope), labels)) {
      refuse(
        sprintf("'%s' is no term of this fit; choose from %s", label, toString(unique(labels)))
      )
    }
    is_chosen <- labels %in% as_label(scope)
  }
  names <- sprintf("%s[%s]", options, labels)[is_chosen]
  tests <- object$tests[match(tolower(names), tolower(rownames(object$tests))), ]
  is_robust <- isTRUE(object$json$options$robust) || !is.null(object$json$options$cluster)
  rows <- data.frame(
    Df = c(NA, tests$df), AIC = stats::AIC(object) + c(0, tests$statistic - 2 * tests$df),
    LRT = c(NA, tests$statistic), `Pr(>Chi)` = c(NA, tests$p),
    row.names = c("<none>", names), check.names = FALSE
  )
  if (is_robust) rows <- stats::setNames(rows[-2L], c("Df", "Chisq", "Pr(>Chi)"))
  as_anova(
    rows, c(paste0("Single term deletions", if (is_robust) ", by robust tests", "\n"), request$call)
  )
}

as_label <- function(terms) without_commas(sub("^`([^`]*)`$", "\\1", terms))

is_marginal <- function(label, option, expansions) {
  terms <- expansions[[option]]$terms
  !is.null(terms) && !label %in% as_label(stats::drop.scope(terms))
}
