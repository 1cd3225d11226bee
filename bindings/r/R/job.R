# Waits for work on another thread. An interrupt leaves this loop, and so stops the work.
finish <- function(job) {
  on.exit(.Call(C_stop_job, job))
  bar <- progress_bar()
  on.exit(bar$close(), add = TRUE)
  warnings <- list()
  repeat {
    news <- jsonlite::parse_json(.Call(C_poll_job, job))
    warnings <- c(warnings, news$warnings)
    for (note in news$notes) message(note)
    if (news$has_ended) break
    bar$show(news)
    # This is where R notices an interrupt.
    Sys.sleep(0.001)
  }
  if (!is.null(news$error)) refuse(news$error$message, news$error$kind)
  list(value = .Call(C_collect, job), warnings = warnings)
}

# Shows nothing for the first second, or unless someone is watching.
progress_bar <- function() {
  start <- Sys.time()
  width <- 0L
  write_over <- function(line) {
    cat("\r", formatC(line, width = -width), "\r", sep = "", file = stderr())
    width <<- nchar(line)
  }
  list(
    show = function(news) {
      is_wanted <- isTRUE(getOption("epifit.progress", interactive()))
      if (is_wanted && difftime(Sys.time(), start, units = "secs") > 1) {
        share <- if (news$total > 0) sprintf(": %.0f%%", 100 * news$done / news$total)
        write_over(paste0(if (nzchar(news$task)) news$task else "Working", share))
      }
    },
    close = function() if (width > 0L) write_over("")
  )
}

refuse <- function(message, kind = "usage") {
  stop(errorCondition(message, class = c(sprintf("epifit_%s_error", kind), "epifit_error")))
}

pass_on <- function(warnings) {
  for (entry in warnings) {
    warning(warningCondition(
      sprintf("[%s] %s", entry$code, entry$message),
      code = entry$code,
      class = c(paste0("epifit_", entry$code), "epifit_warning")
    ))
  }
}
