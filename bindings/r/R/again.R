#' Fit again with other arguments
#'
#' The fit's own data are used, so this also works for a fit that was stored.
#'
#' @param object A fit.
#' @param ... Arguments of the function that made it; `NULL` takes one away. In a formula, a dot
#'   stands for the old one. A formula needs no name if the fit has only one.
#' @param evaluate If `FALSE`, the call is returned and not run.
#' @return An [epifit_fit].
#' @examples
#' fit <- households(example_data("household-vaccine"), no_community = TRUE, susceptibility = ~age)
#' update(fit, susceptibility = ~ . + vaccinated)
#' @importFrom stats update
#' @export
update.epifit_fit <- function(object, ..., evaluate = TRUE) {
  request <- as_given(current(object$request))
  options <- command_named(request$command)$options
  names(options) <- vapply(options, argument_of, "")
  changes <- list(...)
  written <- as.list(substitute(list(...)))[-1L]
  call <- str2lang(request$call)
  for (at in seq_along(changes)) {
    name <- c(names(changes)[at], "")[[1L]]
    value <- changes[[at]]
    if (inherits(value, "formula")) {
      used <- intersect(covariate_options(request$command), names(request$options))
      if (!nzchar(name) && length(used) == 1L) name <- used
      written[[at]] <- value <- updated_formula(request$options[[name]], value)
    }
    if (!name %in% names(options)) {
      refuse(sprintf(
        "%s; name each change, as in update(fit, susceptibility = ~ . + age)",
        if (nzchar(name)) sprintf("there is no argument '%s'", name) else "a change has no name"
      ))
    }
    request <- with_argument(request, options[[name]], value, written[[at]])
    if (!is.null(value) || name %in% names(call)) call[[name]] <- if (!is.null(value)) written[[at]]
  }
  request$call <- call_text(call)
  if (evaluate) run_request(request) else call
}

updated_formula <- function(old, new) {
  if (length(new) == 3L && identical(new[[2L]], quote(.))) new <- new[-2L]
  if (!"." %in% all.vars(new)) {
    return(new)
  }
  if (!inherits(old, "formula")) {
    names <- sprintf("`%s`", trimws(unlist(strsplit(as.character(old), ","))))
    old <- stats::reformulate(c("1", names), env = environment(new))
  }
  structure(stats::update(old, new), .Environment = environment(old))
}

# The request before its formulas were worked out.
as_given <- function(request) {
  request$options[names(request$formulas)] <- request$formulas
  has_cluster <- function(formula) "cluster" %in% calls_in(formula)
  if (any(vapply(request$formulas, has_cluster, NA))) request$options$cluster <- NULL
  request
}

# A request that version 0.1.0 stored has only the terms of its formulas, and their columns.
current <- function(request) {
  if (!is.null(request$formulas)) {
    return(request)
  }
  for (name in names(request$expansions)) {
    old <- request$expansions[[name]]
    request$options[[name]] <- stats::formula(old$terms)
  }
  expand_formulas(request)
}

#' Draw the study again from a fit
#'
#' Each study has the same people, covariates and index cases as the real one, and new outcomes.
#' It works for [households()], [onsets()] in households, [samples()] of animals and [chains()].
#'
#' @param object A fit.
#' @param nsim The number of studies.
#' @param seed A whole number. Without one, [set.seed()] governs the draws.
#' @param ... Not used.
#' @param assume Values to take as true in place of the estimates, as in `c(sar = 0.2)`.
#' @return A list of `nsim` data frames like that of the fit, with the attribute `seed`.
#' @examples
#' fit <- households(example_data("tecumseh-by-size"))
#' studies <- simulate(fit, 2, seed = 1)
#' coef(update(fit, data = studies[[1]]))
#' @importFrom stats simulate
#' @export
simulate.epifit_fit <- function(object, nsim = 1, seed = NULL, ..., assume = NULL) {
  command <- object$request$command
  if (!"simulate" %in% vapply(command_named(command)$options, `[[`, "", "name")) {
    refuse(sprintf("a fit of %s() cannot be drawn again; ?epifit lists the simulators", command))
  }
  if (is.null(seed)) seed <- sample.int(.Machine$integer.max, 1L)
  again <- refit(
    object, simulate = TRUE, replicates = nsim, seed = seed, assume = assume, plan = NULL
  )
  rows <- again$tables$simulate
  data <- object$request$tables$file$data
  study <- rows[-1L]
  study <- study[setdiff(names(study), names(again$request$derived))]
  for (name in intersect(names(study), names(data))) {
    study[[name]] <- like(study[[name]], data[[name]])
  }
  studies <- lapply(split(study, rows[[1L]]), `rownames<-`, NULL)
  structure(studies, names = paste0("sim_", seq_along(studies)), seed = seed)
}

# The core gives text and numbers. They get the type of the user's column, unless that loses one.
like <- function(values, original) {
  if (is.character(values)) values[!nzchar(values)] <- NA
  labels <- if (is.factor(original)) levels(original) else names(sort(attr(original, "labels")))
  typed <- if (!is.null(labels)) {
    factor(values, labels, ordered = is.ordered(original))
  } else if (inherits(original, "Date")) {
    as.Date(as.character(values), "%Y-%m-%d")
  } else if (is.logical(original)) {
    unname(c(true = TRUE, false = FALSE, `1` = TRUE, `0` = FALSE)[as.character(values)])
  } else if (is.integer(original) && is.numeric(values)) {
    as.integer(values)
  } else {
    values
  }
  if (identical(is.na(typed), is.na(values))) typed else values
}
