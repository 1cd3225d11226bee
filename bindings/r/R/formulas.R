# One-sided formulas of covariates. A plain column is passed by name. For anything else the core
# first reads the variables under all the options, and R makes further columns of those.

covariate_options <- function(command) {
  names_columns <- function(it) identical(it$heading, "Covariates") && it$placeholder == "COLUMNS"
  vapply(Filter(names_columns, command_named(command)$options), `[[`, "", "name")
}

# Gives each option the names of its columns, and the request what the core must know of them.
expand_formulas <- function(request) {
  data <- request$tables$file$data
  request$formulas <- Filter(function(value) inherits(value, "formula"), request$options)
  request[c("expansions", "derived", "variables", "terms")] <- NULL
  expansions <- list()
  for (name in names(request$formulas)) {
    terms <- checked_terms(request$formulas[[name]], data, name)
    request$options$cluster <- cluster_of(terms, request$options[["cluster"]])
    terms <- without_cluster(terms)
    parts <- lapply(attr(terms, "term.labels"), str2lang)
    is_plain <- vapply(parts, is_column, NA, data, environment(terms))
    request$options[[name]] <- if (any(is_plain)) vapply(parts[is_plain], as.character, "")
    if (all(is_plain)) next
    if (is.null(data) || !name %in% covariate_options(request$command)) {
      refuse(sprintf(
        "'%s' has a term that R can work out only for covariates in a data frame; %s", name,
        "read the file first, or name plain columns"
      ))
    }
    expansions[[name]] <- list(terms = terms, is_plain = is_plain)
    request$variables <- c(request$variables, variables_of(terms, is_plain, data, name))
  }
  if (length(expansions) > 0L) request <- with_expansions(request, expansions)
  for (name in setdiff(covariate_options(request$command), names(expansions))) {
    columns <- trimws(unlist(strsplit(as.character(unlist(request$options[[name]])), ",")))
    request$terms <- c(request$terms, lapply(columns, function(it) term_of(name, it, it, it)))
  }
  request
}

term_of <- function(option, label, columns, variables) {
  list(option = option, label = label, columns = as.list(columns), variables = as.list(variables))
}

# Unless the formula's environment has such a vector and the data do not, the core looks for it.
is_column <- function(part, data, env) {
  is.name(part) && (
    is.null(data) || as.character(part) %in% names(data) ||
      NROW(get0(as.character(part), env)) != NROW(data[[1L]])
  )
}

called <- function(part) if (is.call(part)) sub(".*::", "", deparse1(part[[1L]])) else ""

parts_of <- function(terms) as.list(attr(terms, "variables"))[-1L]

checked_terms <- function(formula, data, name) {
  terms <- stats::terms(formula, data = data)
  if (attr(terms, "response") != 0L) {
    refuse(sprintf("'%s' needs a one-sided formula, such as ~ age + sex", name))
  }
  specials <- c(
    "offset", "strata", "frailty", "frailty.gamma", "frailty.gaussian", "frailty.t", "tt", "ridge",
    "pspline", "s", "te", "ti", "t2", "Error", "Surv", "weights", "|", "||"
  )
  for (part in Filter(function(part) called(part) %in% specials, parts_of(terms))) {
    refuse(sprintf(
      "'%s' cannot have the term %s. %s", name, deparse1(part),
      "Use cluster() for groups that are alike, splines::ns() for a curve, or 'fix' for an offset"
    ))
  }
  terms
}

is_cluster <- function(terms) {
  vapply(attr(terms, "term.labels"), function(it) "cluster" %in% calls_in(str2lang(it)), NA)
}

calls_in <- function(part) {
  if (is.call(part)) c(called(part), unlist(lapply(as.list(part)[-1L], calls_in)))
}

cluster_of <- function(terms, given) {
  for (part in lapply(attr(terms, "term.labels")[is_cluster(terms)], str2lang)) {
    columns <- paste(all.vars(part), collapse = "+")
    if (called(part) != "cluster" || !all(calls_in(part)[-1L] == "+") || !nzchar(columns)) {
      refuse("cluster() must be a term of its own that names columns, as in ~ age + cluster(site)")
    }
    if (is.language(given)) given <- all.vars(given)
    if (!is.null(given) && !identical(given, columns)) {
      refuse(sprintf("%s is not the only cluster that is given; keep one", deparse1(part)))
    }
    given <- columns
  }
  given
}

without_cluster <- function(terms) {
  labels <- attr(terms, "term.labels")[!is_cluster(terms)]
  stats::terms(stats::reformulate(c("1", labels), env = environment(terms)))
}

# The columns that the core is to read for the terms that are not plain. Times stay as they are.
variables_of <- function(terms, is_plain, data, option) {
  is_used <- rowSums(attr(terms, "factors")[, !is_plain, drop = FALSE]) > 0L
  parts <- parts_of(terms)[is_used]
  bare <- Filter(function(part) is_column(part, data, environment(terms)), parts)
  names <- union(
    intersect(unlist(lapply(parts, all.vars)), names(data)), unlist(lapply(bare, all.vars))
  )
  stays <- function(x) inherits(x, c("Date", "POSIXt", "difftime")) || is.list(x) || is.matrix(x)
  lapply(names[!vapply(names, function(it) stays(data[[it]]), NA)], function(it) list(option, it))
}

with_expansions <- function(request, expansions) {
  data <- request$tables$file$data
  prepared <- list()
  if (length(request$variables) > 0L) {
    first <- request
    first$prepare <- TRUE
    prepared <- prepared_variables(finish(start(first))$value$tables, NROW(data[[1L]]))
  }
  for (name in names(expansions)) {
    expansion <- expansions[[name]]
    expansion$forms <- sapply(names(prepared), function(it) form_of(data[[it]]), simplify = FALSE)
    frame <- model_frame(expansion, data, prepared, attr(prepared, "rows"))
    expansion[c("calls", "levels")] <- list(attr(frame, "calls"), lapply(frame, levels))
    columns <- term_columns(expansion, frame)
    # Without its main effects, the cells of an interaction add up to the baseline rate.
    is_whole <- function(it) length(it) > 1L && all(Reduce(`+`, it) == 1, na.rm = TRUE)
    columns <- lapply(columns, function(it) if (is_whole(it)) it[-1L] else it)
    labels <- attr(expansion$terms, "term.labels")
    for (at in seq_along(labels)) {
      label <- if (length(columns[[at]]) == 1L && is.name(str2lang(labels[at]))) {
        names(columns[[at]])
      } else {
        without_commas(labels[at])
      }
      used <- all.vars(str2lang(labels[at]))
      used <- intersect(used, c(names(data), names(prepared), names(frame)))
      request$terms <- c(request$terms, list(term_of(name, label, names(columns[[at]]), used)))
    }
    derived <- do.call(c, columns[!expansion$is_plain])
    request$derived[names(derived)] <- derived
    request$options[[name]] <- unlist(lapply(columns, names))
    request$expansions[[name]] <- expansion
  }
  request
}

# A comma would separate two names.
without_commas <- function(names) gsub(",", ";", names, fixed = TRUE)

# The columns of each term. A lone variable stays one column, so that a factor has its levels.
# Interactions and bases, such as poly(), are the columns of the model matrix.
term_columns <- function(expansion, frame) {
  terms <- expansion$terms
  is_labelled <- vapply(frame, function(x) is.factor(x) || is.logical(x), NA)
  contrasts <- lapply(frame[is_labelled], function(x) "contr.treatment")
  matrix <- worked_out(
    stats::model.matrix(terms, frame, contrasts.arg = if (any(is_labelled)) contrasts), terms[[2L]]
  )
  lapply(seq_along(attr(terms, "term.labels")), function(term) {
    variables <- which(attr(terms, "factors")[, term] > 0L)
    if (length(variables) == 1L && NCOL(frame[[variables]]) == 1L) {
      columns <- as.list(frame)[variables]
    } else {
      own <- matrix[, attr(matrix, "assign") == term, drop = FALSE]
      columns <- lapply(asplit(own, 2L), as.vector)
    }
    stats::setNames(columns, without_commas(names(columns)))
  })
}
