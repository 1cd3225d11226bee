# Three functions share a name with one of R's own, and pass on the calls that are meant for it.

#' Names that mask R's own functions
#'
#' `predict()`, `power()` and `example()` are the older names of [predict_outbreak()],
#' [power_experiments()] and [example_data()]. Any call that is not meant for those goes on,
#' unchanged, to the function that would have had it without epifit. To attach the package without
#' them, use `library(epifit, exclude = c("predict", "power", "example"))`.
#'
#' @param object A fitted model of any package, or the `population` of [predict_outbreak()].
#' @param name The name of an example of epifit, or a topic for [utils::example()].
#' @inheritParams power_experiments
#' @param ... Further arguments of either function.
#' @return What that function gives.
#' @examples
#' predict(lm(dist ~ speed, cars), data.frame(speed = 10))
#' power(lambda = 1 / 3)
#' @name masks
#' @export
predict <- function(object, ...) {
  named <- setdiff(...names(), "")
  is_ours <- !anyNA(pmatch(named, names(formals(predict_outbreak))))
  if (missing(object)) {
    return(forward(if (is_ours) predict_outbreak else masked("predict", "stats")))
  }
  is_ours <- is_ours && (inherits(object, c("table", "noquote")) || is_plain_value(object))
  forward(if (is_ours) predict_outbreak else masked("predict", "stats"), list(object), is_ours)
}

is_plain_value <- function(x) {
  !is.object(x) && (is.numeric(x) || is.character(x) || (is.list(x) && is.numeric(unlist(x))))
}

#' @rdname masks
#' @export
power <- function(susceptibles, infectives, groups = NULL, r0, reference_r0 = NULL, period = NULL,
                  report = NULL, all_rows = FALSE, level = NULL, threads = NULL, seed = NULL, ...) {
  is_ours <- nargs() > 1L && !"lambda" %in% ...names()
  forward(if (is_ours) power_experiments else masked("power", "stats"))
}

# The function that comes next on the search path, such as another package's S4 generic.
masked <- function(name, package) {
  place <- match("package:epifit", search())
  found <- if (!is.na(place)) get0(name, as.environment(place + 1L), mode = "function")
  if (is.null(found)) getExportedValue(package, name) else found
}

# Repeats the caller's call with another function, where it was made. `object` holds the argument
# of that name, which has been evaluated already.
forward <- function(target, object = NULL, drops_name = FALSE) {
  call <- match.call(function(...) NULL, sys.call(sys.parent()), envir = parent.frame(2L))
  # A name keeps the call readable in messages.
  name <- Find(function(it) identical(get(it), target), c("predict_outbreak", "power_experiments"))
  call[[1L]] <- if (is.null(name)) target else call("::", quote(epifit), as.name(name))
  if (!is.null(object)) {
    names <- if (is.null(names(call))) character(length(call) - 1L) else names(call)[-1L]
    at <- 1L + c(which(nzchar(names) & startsWith("object", names)), match("", names))[[1L]]
    if (is.call(call[[at]])) {
      call[at] <- if (is.language(object[[1L]])) list(call("quote", object[[1L]])) else object
    }
    if (drops_name && !is.null(names(call))) names(call)[at] <- ""
  }
  eval(call, parent.frame(2L))
}
