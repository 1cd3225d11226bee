# Writes a function for each command into R/, from the catalogue of the installed package.
# `./check --update` runs it, and then writes the help pages.

internal <- asNamespace("epifit")
examples <- source("tools/examples.R", local = TRUE)$value

# What R takes, beyond the text of the command line.
kinds <- c(
  table = "A data frame, or the path of a file.",
  side_table = "The path of a file, or `TRUE` for a data frame in the result."
)

# The first lines of the functions that share their name with one of R's own.
forwards <- list(
  predict = c(
    "  if (...length() > 0L || (!missing(population) && is_model(population))) {",
    "    return(forward(quote(stats::predict), if (!missing(population)) population))",
    "  }"
  ),
  power = c("  if (nargs() <= 1L) {", "    return(forward(quote(stats::power)))", "  }")
)

spelt <- function(text) {
  mentions <- gregexpr("`[^`]+`", text)
  spell <- function(found) vapply(found, function(one) .Call(internal$C_spell, one), "")
  code <- lapply(regmatches(text, mentions), function(found) {
    sprintf("`%s`", gsub("^['`](.*)['`]$", "\\1", spell(found)))
  })
  regmatches(text, mentions) <- code
  gsub("([][])", "\\\\\\1", text)
}

comment <- function(text, exdent = 2L) strwrap(text, 96L, prefix = "#' ", exdent = exdent)

parameter <- function(option, command) {
  choices <- vapply(option$choices, function(choice) {
    paste0("`\"", choice$name, "\"`", if (nzchar(choice$help)) sprintf(" (%s)", spelt(choice$help)))
  }, "")
  is_covariate <- identical(option$heading, "Covariates") && option$placeholder == "COLUMNS"
  comment(paste(c(
    "@param", internal$argument_of(option), paste0(spelt(option$help), "."),
    if (option$kind %in% names(kinds)) kinds[[option$kind]],
    if (length(choices) > 0L) sprintf("One of %s.", toString(choices)),
    if (is_covariate) "A one-sided formula, or names.",
    if (option$is_repeatable && !is_covariate) "A vector gives several.",
    if (!is.null(option$default)) sprintf("Default: `\"%s\"`.", option$default),
    if (option$name == "seed" && command$is_simulator) "Without one, [set.seed()] governs it."
  ), collapse = " "))
}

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
  formals <- c(vapply(command$options, formal, ""), if (name == "predict") "...")
  # A script may give any argument by position, so new ones go last.
  earlier <- if (exists(name, internal, inherits = FALSE)) methods::formalArgs(internal[[name]])
  formals <- formals[order(match(sub(" = .*", "", formals), earlier))]
  details <- strsplit(spelt(command$details), "\n(?=\n|  [A-Z][^:.]*:)", perl = TRUE)[[1L]]
  c(
    "# Written by tools/generate.R.", "",
    comment(gsub("`", "", spelt(command$about)), 0L), "#'",
    unlist(lapply(details, function(paragraph) c(comment(trimws(paragraph), 0L), "#'"))),
    if (name %in% names(forwards)) {
      c(sprintf("#' A call that is meant for [stats::%s()] goes on to it.", name), "#'")
    },
    unlist(lapply(command$options, parameter, command)),
    if (name == "predict") "#' @param ... Arguments of [stats::predict()].",
    comment(paste("@return", value)),
    "#' @examples", paste("#'", examples[[name]]), "#' @export",
    sprintf("%s <- function(", name),
    gsub("~", " ", strwrap(toString(gsub(" ", "~", formals)), 98L, indent = 2L, exdent = 2L)),
    ") {", forwards[[name]], sprintf("  run_command(\"%s\")", command$name), "}"
  )
}

unlink(Sys.glob("R/command-*.R"))
for (command in internal$catalogue()$commands) {
  name <- gsub("[ -]", "_", command$name)
  stopifnot("tools/examples.R lacks a command" = name %in% names(examples))
  writeLines(definition(command, name), sprintf("R/command-%s.R", name))
}
