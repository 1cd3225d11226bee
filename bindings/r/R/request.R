# From the arguments of a call to a request, and from its outcome to R's objects.

catalogue <- local({
  known <- NULL
  function() {
    if (is.null(known)) known <<- jsonlite::parse_json(.Call(C_catalogue))
    known
  }
})

command_named <- function(name) {
  Find(function(command) command$name == name, catalogue()$commands)
}

# Two commands have a longer name here, since R has functions of their own names.
function_of <- function(command) {
  switch(command,
    predict = "predict_outbreak",
    power = "power_experiments",
    gsub("[ -]", "_", command)
  )
}

argument_of <- function(option) if (option$name == "file") "data" else option$name

# The body of every command's function.
run_command <- function(name) {
  caller <- parent.frame()
  call <- match.call(sys.function(sys.parent()), sys.call(sys.parent()), envir = parent.frame(2L))
  command <- command_named(name)
  request <- list(command = name, options = list(), tables = list(), call = call_text(call))
  for (option in command$options) {
    argument <- argument_of(option)
    if (eval(call("missing", as.name(argument)), caller)) next
    request <- with_argument(request, option, caller[[argument]], call[[argument]])
  }
  run_request(request)
}

# `written` is the expression that gave the value.
with_argument <- function(request, option, value, written) {
  request$tables[[option$name]] <- request$options[[option$name]] <- NULL
  if (option$kind == "table" && !is.null(value) && !is.character(value)) {
    argument <- argument_of(option)
    source <- if (is.name(written)) as.character(written) else argument
    request$tables[[option$name]] <- list(name = source, data = as_table(value, argument))
  } else if (!isFALSE(value) || !option$kind %in% c("switch", "side_table")) {
    is_path <- is.character(value) && option$kind %in% c("table", "path", "side_table")
    request$options[[option$name]] <- if (is_path) path.expand(value) else value
  }
  request
}

run_request <- function(request) {
  is_simulator <- command_named(request$command)$is_simulator
  draws <- is_simulator || !is.null(request$options[["simulate"]])
  if (draws && is.null(request$options[["seed"]])) {
    request$options$seed <- sample.int(.Machine$integer.max, 1L)
  }
  if (is_simulator) simulate_rows(request) else new_fit(expand_formulas(request))
}

# A data frame that do.call() put into the call is not spelt out.
call_text <- function(call) {
  parts <- lapply(call, function(part) {
    if (is.language(part) || (is.atomic(part) && length(part) <= 20L)) part else quote(...)
  })
  paste(trimws(deparse(as.call(parts), width.cutoff = 500L)), collapse = " ")
}

start <- function(request) {
  options <- Map(as_option, request$options, names(request$options))
  formulas <- list(
    prepare = isTRUE(request[["prepare"]]),
    variables = as.list(request[["variables"]]), terms = as.list(request[["terms"]])
  )
  written <- list(command = request$command, options = as_object(options), formulas = formulas)
  if (!is.null(request[["derived"]])) {
    data <- as.list(request$tables$file$data)
    request$tables$file$data <- replace(data, names(request$derived), request$derived)
  }
  json <- jsonlite::toJSON(written, auto_unbox = TRUE, digits = I(17L))
  tables <- lapply(request$tables, function(table) {
    if (is.null(table$data)) table else list(name = table$name, columns = as_columns(table$data))
  })
  .Call(C_start_request, enc2utf8(as.character(json)), as_utf8(request$call), as_object(tables))
}

as_object <- function(entries) stats::setNames(entries, as.character(names(entries)))

# A vector becomes a list, names become a map, and a matrix becomes a list of its rows.
as_option <- function(value, name) {
  if (inherits(value, c("Date", "POSIXt", "factor"))) {
    value <- stats::setNames(as.character(value), names(value))
  } else if (inherits(value, "difftime")) {
    value <- as.numeric(value, units = "days")
  }
  if (inherits(value, "epifit_fit")) value <- as_delay(value, name)
  if (is.matrix(value)) {
    return(lapply(seq_len(nrow(value)), function(row) as.list(unname(value[row, ]))))
  }
  if (!(is.list(value) || is.atomic(value)) || anyNA(value)) {
    refuse(sprintf("'%s' must hold numbers, text or dates, with none missing", name))
  }
  if (is.atomic(value) && length(value) == 1L && is.null(names(value))) {
    return(if (is.infinite(value)) as.character(value) else as.vector(value))
  }
  as_map(lapply(as.list(value), as_option, name))
}

# A fit of delays(), or of chains() with onsets, stands for its delay.
as_delay <- function(fit, name) {
  text <- fit$json[["delay"]]
  if (!is.character(text)) {
    refuse(sprintf("'%s' takes a fit only if it has one delay, as from delays()", name))
  }
  text
}

# Names that repeat, or stand on some entries only, give each entry a map of its own.
as_map <- function(entries) {
  labels <- names(entries)
  if (is.null(labels) || (all(nzchar(labels)) && !anyDuplicated(labels))) {
    return(entries)
  }
  lapply(seq_along(entries), function(at) if (nzchar(labels[at])) entries[at] else entries[[at]])
}

simulate_rows <- function(request) {
  outcome <- finish(start(request))
  pass_on(outcome$warnings)
  tables <- lapply(outcome$value$tables, list2DF)
  rows <- tables[["output"]]
  if (is.null(rows)) {
    return(invisible(if (length(tables) > 0L) tables))
  }
  for (name in setdiff(names(tables), "output")) attr(rows, name) <- tables[[name]]
  structure(rows, seed = outcome$value$seed)
}
