# Three commands share a name with a function of R's own, and pass on the calls that are meant for
# it. `first` is the first argument, if that has been evaluated already.
forward <- function(target, first = NULL) {
  call <- match.call(function(...) NULL, sys.call(sys.parent()), envir = parent.frame(2L))
  call[[1L]] <- target
  unnamed <- if (is.null(names(call))) 2L else match("", names(call)[-1L]) + 1L
  if (!is.null(first) && !is.na(unnamed)) call[[unnamed]] <- first
  eval(call, parent.frame(2L))
}

is_model <- function(value) is.object(value) && !inherits(value, c("table", "noquote"))
