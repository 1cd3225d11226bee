# The variables of a formula, as the core has read them, and the model frame that they give.

# Each as numbers or a factor. The attribute `rows` has those that were read.
prepared_variables <- function(tables, size) {
  values <- tables$values
  prepared <- lapply(split(seq_along(values$row), values$variable), function(cells) {
    column <- replace(rep(NA_real_, size), values$row[cells], values$value[cells])
    own <- tables$levels$variable == values$variable[cells[1L]]
    if (!any(own)) {
      return(column)
    }
    structure(
      as.integer(column) + 1L,
      levels = tables$levels$level[own], class = "factor",
      is_asked = tables$levels$is_factor[own][1L] > 0
    )
  })
  structure(prepared, rows = sort(unique(values$row)))
}

# What a function in a formula expects of this column.
form_of <- function(column) {
  list(
    is_text = is.character(column) && !is.object(column), is_logical = is.logical(column),
    is_ordered = is.ordered(column), codes = if (is.numeric(unclass(column))) attr(column, "labels")
  )
}

# By itself a variable is what the core made of it. Inside a function, text stays text, and a
# labelled column has its codes unless the call speaks of labels.
as_used <- function(values, raw, form, part) {
  if (isTRUE(attr(values, "is_asked"))) {
    values
  } else if (form$is_logical) {
    as.character(values) == "true"
  } else if (is.name(part) || any(grepl("factor$|^relevel$|^interaction$|^fct_", calls_in(part)))) {
    values
  } else if (form$is_text) {
    if (is.factor(values)) as.character(values) else replace(as.character(raw), is.na(values), NA)
  } else if (is.factor(values) && !is.null(form$codes) && !grepl("\"", deparse1(part))) {
    unname(unclass(form$codes)[as.character(values)])
  } else {
    if (form$is_ordered) structure(values, class = c("ordered", "factor")) else values
  }
}

# `rows` are those from which centres and knots are taken. A fitted `expansion` has its own.
model_frame <- function(expansion, data, prepared, rows = NULL) {
  size <- NROW(data[[1L]])
  if (is.null(rows)) rows <- seq_len(size)
  parts <- parts_of(expansion$terms)
  calls <- if (is.null(expansion$calls)) parts else expansion$calls
  is_used <- rowSums(attr(expansion$terms, "factors")[, !expansion$is_plain, drop = FALSE]) > 0L
  env <- environment(expansion$terms)
  frame <- rep(list(numeric(size)), length(parts))
  for (at in which(is_used)) {
    find <- function(name) {
      if (name %in% names(prepared)) {
        as_used(prepared[[name]], data[[name]], expansion$forms[[name]], parts[[at]])
      } else if (name %in% names(data)) {
        data[[name]]
      } else if (is.null(expansion$calls) && size > 1L && NROW(get0(name, env)) == size) {
        get(name, env)
      }
    }
    columns <- Filter(Negate(is.null), sapply(all.vars(parts[[at]]), find, simplify = FALSE))
    found <- worked_out(on_rows(calls[[at]], columns, rows, env), parts[[at]])
    calls[[at]] <- stats::makepredictcall(found$value, calls[[at]])
    value <- with_levels(found$value, expansion$levels[[at]], parts[[at]])
    frame[[at]] <- take_rows(value, match(seq_len(size), found$rows))
  }
  structure(
    frame,
    names = vapply(parts, deparse1, ""), class = "data.frame", row.names = seq_len(size),
    terms = expansion$terms, calls = calls
  )
}

take_rows <- function(x, rows) if (is.null(dim(x))) x[rows] else x[rows, , drop = FALSE]

# A function that refuses missing values, as poly() does, gets the rows that have none.
on_rows <- function(call, columns, rows, env) {
  evaluate <- function(rows) {
    value <- eval(call, lapply(columns, take_rows, rows), env)
    if (NROW(value) != length(rows)) stop("it does not give one value for each row")
    list(value = value, rows = rows)
  }
  tryCatch(evaluate(rows), error = function(condition) {
    if (length(columns) == 0L) stop(condition)
    evaluate(intersect(rows, which(do.call(stats::complete.cases, unname(columns)))))
  })
}

with_levels <- function(value, fitted, part) {
  if (is.null(fitted)) {
    return(if (is.factor(value) || is.character(value)) factor(value) else value)
  }
  for (level in setdiff(as.character(value), c(fitted, NA))) {
    refuse(sprintf("%s is '%s' in newdata, which it never was in the fit", deparse1(part), level))
  }
  factor(as.character(value), fitted)
}

# R only warns of arithmetic with a factor, such as a column that `breaks` has cut.
worked_out <- function(value, part) {
  fail <- function(condition) {
    refuse(sprintf("R cannot work out %s: %s", deparse1(part), conditionMessage(condition)))
  }
  is_of_factor <- function(condition) grepl("^Ops\\.", called(conditionCall(condition)))
  tryCatch(
    withCallingHandlers(value, warning = function(it) if (is_of_factor(it)) stop(it$message)),
    error = fail
  )
}
