# One-sided formulas of covariates. A plain column is passed by name. Anything else is worked out
# here, and added to the data as further columns.

expand_formulas <- function(request) {
  for (name in names(Filter(function(value) inherits(value, "formula"), request$options))) {
    data <- request$tables$file$data
    expansion <- expansion_of(request$options[[name]], data, name)
    request$options[[name]] <- if (length(expansion$names) > 0L) expansion$names
    if (!is.null(expansion$terms)) {
      request$tables$file$data <- with_derived_columns(data, expansion)
      request$expansions[[name]] <- expansion
    }
  }
  request
}

expansion_of <- function(formula, data, name) {
  terms <- stats::terms(formula, data = data)
  if (attr(terms, "response") != 0L || !is.null(attr(terms, "offset"))) {
    refuse(sprintf("'%s' needs a one-sided formula with no offset, such as ~ age + sex", name))
  }
  parts <- lapply(attr(terms, "term.labels"), str2lang)
  is_column <- function(part) is.name(part) && (is.null(data) || format(part) %in% names(data))
  if (all(vapply(parts, is_column, NA))) {
    return(list(names = vapply(parts, as.character, "")))
  }
  if (is.null(data)) {
    refuse(sprintf("R can work out the terms of '%s' only in a data frame; read the file", name))
  }
  frame <- stats::model.frame(terms, data, na.action = stats::na.pass, drop.unused.levels = TRUE)
  expansion <- list(terms = attr(frame, "terms"), levels = stats::.getXlevels(terms, frame))
  attr(expansion$terms, "intercept") <- 1L
  columns <- names(derived_columns(data, expansion))
  is_tied <- length(columns) > length(all.vars(terms)) || any(attr(terms, "order") > 1L)
  c(expansion, list(names = columns, is_tied = is_tied))
}

# A lone variable stays one column, so that a factor has one test. Interactions and bases, such as
# poly(), are the columns of the model matrix.
derived_columns <- function(data, expansion) {
  terms <- expansion$terms
  frame <- stats::model.frame(terms, data, na.action = stats::na.pass, xlev = expansion$levels)
  is_labelled <- vapply(frame, function(x) is.factor(x) || is.character(x) || is.logical(x), NA)
  contrasts <- lapply(frame[is_labelled], function(x) "contr.treatment")
  matrix <- stats::model.matrix(terms, frame, contrasts.arg = if (any(is_labelled)) contrasts)
  columns <- list()
  for (term in seq_along(attr(terms, "term.labels"))) {
    variables <- which(attr(terms, "factors")[, term] > 0L)
    if (length(variables) == 1L && NCOL(frame[[variables]]) == 1L) {
      columns[names(frame)[variables]] <- frame[variables]
    } else {
      own <- matrix[, attr(matrix, "assign") == term, drop = FALSE]
      columns[colnames(own)] <- lapply(seq_len(ncol(own)), function(at) unname(own[, at]))
    }
  }
  # A comma would separate two names.
  stats::setNames(columns, gsub(",", ";", names(columns), fixed = TRUE))
}

with_derived_columns <- function(data, expansion) {
  columns <- derived_columns(data, expansion)
  for (name in setdiff(names(columns), names(data))) data[[name]] <- columns[[name]]
  data
}

# A risk by level changes one column and holds the others. Where columns are tied to each other, as
# in an interaction or a basis, that describes nobody.
without_impossible_risks <- function(fit) {
  is_by_level <- grepl("^(sar_to|sar_from|cpi|mean_sar)\\[", rownames(fit$estimates))
  if (any(is_by_level) && any(vapply(fit$request$expansions, `[[`, NA, "is_tied"))) {
    fit$estimates <- fit$estimates[!is_by_level, ]
    fit$text <- paste0(
      "The risks by level below change one column at a time, which this formula does not allow.\n",
      "Use predict() for the risks of real people.\n\n", fit$text
    )
  }
  fit
}
