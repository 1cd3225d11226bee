#' @rdname epifit_fit
#' @export
print.epifit_fit <- function(x, ...) {
  print_opening(x)
  print(shown_estimates(x), digits = 3L)
  invisible(x)
}

print_opening <- function(fit) {
  warnings <- sprintf("Warning (%s): %s", fit$warnings$code, fit$warnings$message)
  paragraphs <- encodeString(c(fit$answer, warnings))
  writeLines(c(fit$title, strwrap(paragraphs, indent = 2L, exdent = 2L), ""))
}

shown_estimates <- function(fit) {
  rows <- fit$estimates[!rownames(fit$estimates) %in% fit$hidden, ]
  if (nrow(rows) == 0L && length(fit$tables) > 0L) {
    return(utils::head(fit$tables[[1L]], 30L))
  }
  Filter(function(column) !all(is.na(column)), rows[c("value", "se", "lower", "upper")])
}

#' @rdname epifit_fit
#' @export
summary.epifit_fit <- function(object, ...) {
  structure(object[c("estimates", "tests", "warnings", "text")], class = "summary.epifit_fit")
}

#' @export
print.summary.epifit_fit <- function(x, ...) {
  cat(x$text)
  invisible(x)
}

#' @rdname epifit_fit
#' @importFrom stats coef
#' @export
coef.epifit_fit <- function(object, ...) {
  stats::setNames(object$estimates$value, rownames(object$estimates))
}

#' @rdname epifit_fit
#' @importFrom stats vcov
#' @export
vcov.epifit_fit <- function(object, ...) {
  all <- as.character(names(object$json$estimates))
  covariance <- matrix(NA_real_, length(all), length(all), dimnames = list(all, all))
  known <- as.character(object$json$covariance[["names"]])
  for (at in seq_along(known)) {
    covariance[known[at], known] <- as_numbers(object$json$covariance$matrix[[at]])
  }
  covariance[rownames(object$estimates), rownames(object$estimates), drop = FALSE]
}

#' @rdname epifit_fit
#' @importFrom stats confint
#' @export
confint.epifit_fit <- function(object, parm, level = object$json$level, ...) {
  object <- at_level(object, level)
  limits <- as.matrix(object$estimates[c("lower", "upper")], rownames.force = TRUE)
  colnames(limits) <- paste(format(50 + c(-50, 50) * level, trim = TRUE, digits = 4L), "%")
  if (missing(parm)) limits else limits[parm, , drop = FALSE]
}

#' @rdname epifit_fit
#' @importFrom stats logLik
#' @export
logLik.epifit_fit <- function(object, ...) {
  structure(
    as_numbers(object$json["log_likelihood"]),
    df = as_numbers(object$json["parameters"]), nobs = nobs(object), class = "logLik"
  )
}

#' @rdname epifit_fit
#' @importFrom stats nobs
#' @export
nobs.epifit_fit <- function(object, ...) as_numbers(object$json["observations"])

# nolint start: object_name_linter. The generics fix these names.

#' @rdname epifit_fit
#' @export
as.data.frame.epifit_fit <- function(x, row.names = NULL, optional = FALSE, ...) {
  data.frame(name = rownames(x$estimates), x$estimates, row.names = NULL)
}

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' @rdname epifit_fit
#' @param conf.level As `level`.
#' @param derived Whether to keep the estimates that follow from others, such as risks by level.
#' @export
tidy.epifit_fit <- function(x, conf.level = x$json$level, ..., derived = TRUE) {
  limits <- confint(x, level = conf.level)
  tested <- x[["tested"]]
  # Version 0.1.0 did not store these.
  if (is.null(tested)) {
    is_hidden <- rownames(x$estimates) %in% x$hidden
    none <- rep(NA_real_, length(is_hidden))
    tested <- list(statistic = none, p = none, is_derived = is_hidden)
  }
  rows <- data.frame(
    term = rownames(x$estimates), estimate = x$estimates$value, std.error = x$estimates$se,
    conf.low = limits[, 1L], conf.high = limits[, 2L],
    statistic = tested$statistic, p.value = tested$p, row.names = NULL
  )
  `rownames<-`(rows[derived | !tested$is_derived, ], NULL)
}

#' @rdname epifit_fit
#' @export
glance.epifit_fit <- function(x, ...) {
  fitted <- logLik(x)
  data.frame(
    logLik = as.numeric(fitted), AIC = stats::AIC(fitted), BIC = stats::BIC(fitted),
    df = attr(fitted, "df"), nobs = nobs(x)
  )
}

#' @exportS3Method knitr::knit_print
knit_print.epifit_fit <- function(x, ...) {
  escaped <- function(text) gsub("([][\\\\`*_<>&$|#~^])", "\\\\\\1", text)
  rows <- shown_estimates(x)
  if (!is.null(rows[["value"]])) rownames(rows) <- make.unique(x$estimates[rownames(rows), "label"])
  rownames(rows) <- escaped(rownames(rows))
  warnings <- sprintf("> **Warning (%s).** %s", x$warnings$code, escaped(x$warnings$message))
  table <- paste(knitr::kable(format(rows, digits = 3L), align = "r"), collapse = "\n")
  knitr::asis_output(paste(c("", escaped(x$answer), warnings, table, ""), collapse = "\n\n"))
}

# nolint end
