#' The result of an analysis
#'
#' A fit answers like any other model. Estimates keep the names of the command's JSON, such as
#' `sar` or `relative_susceptibility[sex=M]`. It can be stored with [saveRDS()].
#'
#' It is a list with these parts:
#'
#' * `answer`: the result in one or two sentences.
#' * `estimates`, `tests`, `warnings`: data frames, with one row each. What the data do not
#'   identify is `NA`.
#' * `tables`: further results as data frames, such as observed and expected counts.
#' * `json`: everything that the command gives with `--json`, as lists.
#'
#' @param x,object A fit.
#' @param parm Names or positions of estimates; by default all.
#' @param level The level of the intervals. One that differs from the fit's runs it again.
#' @param row.names,optional,... Not used.
#' @return `vcov()` has `NA` for an estimate with no standard error, such as one on a bound.
#'   `confint()` gives the fit's own intervals, which as a rule are profile-likelihood intervals.
#'   In `tidy()`, `statistic` and `p.value` are those of the fit's own test of no effect: for a
#'   covariate, the likelihood-ratio chi-squared for a ratio of 1, or its robust form. They are `NA`
#'   where there is no such test, as for a rate.
#' @seealso [plot.epifit_fit()], [autoplot.epifit_fit()], [write_html()], [anova.epifit_fit()],
#'   [update.epifit_fit()], [predict.epifit_fit()], [fitted.epifit_fit()], [simulate.epifit_fit()]
#' @examples
#' fit <- households(example_data("tecumseh-by-size"), period = "constant:4.1")
#' fit
#' confint(fit, "sar")
#' AIC(fit)
#' tidy(fit)
#' @name epifit_fit
NULL

new_fit <- function(request) {
  job <- start(request)
  outcome <- finish(job)
  result <- jsonlite::parse_json(outcome$value$json)
  layout <- jsonlite::parse_json(outcome$value$layout)
  has_columns <- function(rows) all(lengths(lapply(rows, names)) > 0L)
  tables <- Filter(has_columns, result[names(layout$tables)])
  numbers <- c("value", "se", "lower", "upper")
  fit <- list(
    title = layout$title,
    answer = result$answer,
    estimates = named_rows(result$estimates, numbers, c("label", "unit")),
    tests = named_rows(result$tests, c("statistic", "df", "p"), "label"),
    warnings = named_rows(result$warnings, NULL, c("code", "message")),
    tables = lapply(c(lapply(tables, table_rows), lapply(outcome$value$tables, list2DF)), dated),
    json = result,
    text = outcome$value$text,
    hidden = as.character(layout$hidden),
    tested = named_rows(layout$terms, c("statistic", "p", "is_derived"), NULL),
    request = repeatable(request),
    cache = list2env(list(job = job), parent = emptyenv())
  )
  if (!is.null(request$options[["report"]])) finish(.Call(C_start_page, job, ""))
  pass_on(c(outcome$warnings, result$warnings))
  structure(fit, class = "epifit_fit")
}

# The JSON has null for a number that is not available, and "Inf" for infinity.
as_numbers <- function(entries) {
  vapply(entries, function(x) if (is.null(x)) NA_real_ else as.double(x), 1, USE.NAMES = FALSE)
}

named_rows <- function(rows, numbers, texts) {
  entries <- function(name) lapply(rows, `[[`, name)
  columns <- c(
    lapply(numbers, function(name) as_numbers(entries(name))),
    lapply(texts, function(name) as.character(entries(name)))
  )
  structure(
    list2DF(stats::setNames(columns, c(numbers, texts))),
    row.names = if (is.null(names(rows))) seq_along(rows) else names(rows)
  )
}

table_rows <- function(rows) {
  column <- function(name) {
    entries <- lapply(rows, `[[`, name)
    is_number <- function(x) is.null(x) || is.numeric(x) || x %in% c("Inf", "-Inf")
    if (any(vapply(entries, is.list, NA))) {
      lapply(entries, unlist)
    } else if (all(vapply(entries, is_number, NA))) {
      as_numbers(entries)
    } else {
      vapply(entries, function(x) if (is.null(x)) NA_character_ else as.character(x), "")
    }
  }
  list2DF(sapply(names(rows[1L][[1L]]), column, simplify = FALSE))
}

dated <- function(table) {
  if (is.character(table[["date"]])) table$date <- like(table$date, Sys.Date())
  table
}

# The request with its files read into it and no file to write, so that it can run again anywhere.
repeatable <- function(request) {
  for (option in command_named(request$command)$options) {
    path <- request$options[[option$name]]
    if (!is.character(path) || !option$kind %in% c("table", "path", "side_table")) next
    if (option$kind == "table") {
      size <- file.size(path)
      if (!isTRUE(size > 0 && size < 2e8)) next
      bytes <- readBin(path, raw(), size)
      request$tables[[option$name]] <- list(name = as_utf8(path), bytes = bytes)
    }
    request$options[[option$name]] <- NULL
  }
  idle <- if (is.null(request$options[["plan"]])) c("assume", "replicates")
  request$options[c("simulate", idle)] <- NULL
  request
}

# The fit again with some options changed. Its warnings were given the first time.
refit <- function(fit, ...) {
  request <- current(fit$request)
  changes <- list(...)
  for (name in names(changes)) request$options[[name]] <- changes[[name]]
  suppressWarnings(new_fit(request), classes = "epifit_warning")
}

at_level <- function(fit, level) {
  if (identical(level, fit$json$level)) {
    return(fit)
  }
  refit(fit, level = level, plan = NULL, assume = NULL, replicates = NULL)
}

# A stored fit has lost the compiled object that computes its figures, and makes it again.
live_job <- function(fit) {
  if (inherits(try(.Call(C_poll_job, fit$cache$job), silent = TRUE), "try-error")) {
    again <- refit(fit)
    # Another version may add estimates, and it or another processor moves the last digits.
    kept <- rownames(fit$estimates)
    kept <- kept[kept %in% rownames(again$estimates) | !startsWith(kept, "sar_at_size[")]
    if (!isTRUE(all.equal(coef(again)[kept], coef(fit)[kept], tolerance = 1e-6))) {
      refuse("the data or the version of epifit have changed since this fit; run it again", "data")
    }
    fit$cache$job <- again$cache$job
  }
  fit$cache$job
}

#' Write a fit's page
#'
#' One self-contained HTML page with the estimates and plots, which can be mailed or archived.
#'
#' @param fit The result of an analysis.
#' @param path The file to write.
#' @return The path, invisibly.
#' @examples
#' write_html(experiments(example_data("vaccine-trial")), tempfile(fileext = ".html"))
#' @export
write_html <- function(fit, path) {
  if (!inherits(fit, "epifit_fit") || !is.character(path) || !isTRUE(nzchar(path))) {
    refuse("give a fit and the name of one file, as in write_html(fit, \"fit.html\")")
  }
  finish(.Call(C_start_page, live_job(fit), as_utf8(path.expand(path))))
  invisible(path)
}
