# Writes a function for each command into R/, from the catalogue of the installed package.
# `./check --update` runs it, and then writes the help pages.

internal <- asNamespace("epifit")
examples <- source("tools/examples.R", local = TRUE)$value

help <- new.env()
sys.source("tools/help.R", help)

comment <- function(text, exdent = 2L) strwrap(text, 96L, prefix = "#' ", exdent = exdent)

formal <- function(option) {
  default <- if (option$kind == "switch") " = FALSE" else if (!option$is_required) " = NULL"
  paste0(internal$argument_of(option), default)
}

definition <- function(command, name) {
  value <- if (command$is_simulator) {
    "A data frame, with the seed and any further tables as attributes."
  } else {
    "An [epifit_fit]."
  }
  formals <- vapply(command$options, formal, "")
  # A script may give any argument by position, so new ones go last.
  earlier <- if (exists(name, internal, inherits = FALSE)) names(formals(internal[[name]]))
  formals <- formals[order(match(sub(" = .*", "", formals), earlier))]
  details <- strsplit(command$details, "\n(?=\n|  [A-Z][^:.]*:)", perl = TRUE)[[1L]]
  c(
    "# Written by tools/generate.R.", "",
    comment(gsub("`", "", help$in_r(command$about)), 0L), "#'",
    unlist(lapply(details, function(paragraph) c(comment(help$in_r(trimws(paragraph)), 0L), "#'"))),
    unlist(lapply(command$options, function(option) comment(help$parameter(option, command)))),
    comment(paste("@return", value)),
    "#' @examples", paste("#'", examples[[name]]), "#' @export",
    sprintf("%s <- function(", name),
    gsub("~", " ", strwrap(toString(gsub(" ", "~", formals)), 98L, indent = 2L, exdent = 2L)),
    ") {", sprintf("  run_command(\"%s\")", command$name), "}"
  )
}

unlink(Sys.glob("R/command-*.R"))
for (command in internal$catalogue()$commands) {
  name <- internal$function_of(command$name)
  stopifnot("tools/examples.R lacks a command" = name %in% names(examples))
  writeLines(definition(command, name), sprintf("R/command-%s.R", name))
}
