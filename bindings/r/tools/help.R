# The help of the catalogue, which speaks of flags and files, in the words of R.

internal <- asNamespace("epifit")

# A value of the command line, such as age=18,65, as R writes it.
value_in_r <- function(text) {
  atom <- function(x) ifelse(grepl("^-?[0-9.]+$", x), x, sprintf("\"%s\"", x))
  vector <- function(x) if (length(x) == 1L) atom(x) else sprintf("c(%s)", toString(atom(x)))
  name <- function(x) ifelse(make.names(x) == x, x, sprintf("\"%s\"", x))
  parts <- strsplit(text, ",", fixed = TRUE)[[1L]]
  is_named <- grepl("=", parts, fixed = TRUE)
  names <- name(sub("=[^=]*$", "", parts[is_named]))
  values <- sub(".*=", "", parts)
  if (grepl("^[-0-9.,]+;[-0-9.,;]+$", text)) {
    rows <- strsplit(strsplit(text, ";", fixed = TRUE)[[1L]], ",", fixed = TRUE)
    sprintf("rbind(%s)", toString(vapply(rows, vector, "")))
  } else if (all(is_named)) {
    sprintf("c(%s)", toString(paste(names, "=", atom(values))))
  } else if (is_named[1L]) {
    sprintf("list(%s = %s)", names, vector(values))
  } else if (grepl(":|[0-9]x[0-9]", text)) {
    atom(text)
  } else {
    vector(parts)
  }
}

word_in_r <- function(word) {
  end <- regmatches(word, regexpr("[.,;:)]*$", word))
  bare <- gsub("^\"|\"$", "", substr(word, 1L, nchar(word) - nchar(end)))
  is_value <- grepl("[^ ]=[^ ]|[[:alnum:]][,:][-[:alnum:]]", bare) &&
    !grepl("^[0-9]{1,2},[0-9]{3}$", bare)
  if (is_value) {
    sprintf("`%s`%s", value_in_r(bare), end)
  } else if (grepl("^[a-z]+(_[a-z]+)+$", bare)) {
    sprintf("`%s`%s", bare, end)
  } else {
    gsub("([][*])", "\\\\\\1", word)
  }
}

mention_in_r <- function(mention) {
  code <- gsub("^['`](.*)['`]$", "\\1", .Call(internal$C_spell, mention))
  if (grepl("^\\w+\\(\\)$", code)) code <- paste0(internal$function_of(sub("..$", "", code)), "()")
  sprintf("`%s`", code)
}

phrases <- c(
  "by its name in the JSON" = "by its name in `coef()`",
  "The file calls" = "The data call", "The file has" = "The data have",
  "The file is" = "The data are", "The file then" = "The data then",
  "the file leaves" = "the data leave", "(refusing|in) the file" = "\\1 the data",
  "one a type separated by ';'" = "a vector with one for each type",
  "one for each with ';' between them" = "a vector with one for each",
  ",? to this CSV file" = "",
  "(number,? or)( the word)? estimate" = "\\1 `\"estimate\"`",
  "or estimate the power" = "or `\"estimate\"` the power",
  "MEAN,SD for a gamma" = "a gamma", "FIRST:W,W,\\.\\.\\. for" = "`\"FIRST:W,W\"` for",
  "two ids a line" = "two ids a row",
  "such as age,sex" = "such as `~ age + sex`", "1,2,\\.\\.\\." = "1, 2 and so on"
)

in_r <- function(text) {
  mentions <- gregexpr("`[^`]+`", text)
  regmatches(text, mentions) <- list(vapply(regmatches(text, mentions)[[1L]], mention_in_r, ""))
  for (old in names(phrases)) text <- gsub(old, phrases[[old]], text)
  words <- gregexpr("`[^`]+`|[^[:space:]`]+", text)
  plain <- function(word) if (startsWith(word, "`")) word else word_in_r(word)
  regmatches(text, words) <- list(vapply(regmatches(text, words)[[1L]], plain, ""))
  text
}

kind_in_r <- function(option, command) {
  if (option$name %in% internal$covariate_options(command$name) && !command$is_simulator) {
    return("A one-sided formula, or names; see [epifit-package].")
  }
  if (option$placeholder == "DELAY" && !command$is_simulator) {
    return("Two numbers are a mean and a standard deviation.")
  }
  switch(option$kind,
    table = "A data frame, or the path of a file.",
    side_table = sprintf(
      "The path of a file, or `TRUE` for a data frame in %s.",
      if (command$is_simulator) "this attribute" else sprintf("`fit$tables$%s`", option$name)
    ),
    if (option$is_repeatable) "A vector gives several."
  )
}

parameter <- function(option, command) {
  parts <- strsplit(sub("]$", "", option$help), " [default", fixed = TRUE)[[1L]]
  meaning <- in_r(if (length(parts) > 1L) parts[[1L]] else option$help)
  if (option$kind == "switch") meaning <- paste0("Logical. ", meaning)
  choices <- vapply(option$choices, function(choice) {
    paste0("`\"", choice$name, "\"`", if (nzchar(choice$help)) sprintf(" (%s)", in_r(choice$help)))
  }, "")
  paste(c(
    "@param", internal$argument_of(option), paste0(meaning, "."), kind_in_r(option, command),
    if (length(choices) > 0L) sprintf("One of %s.", toString(choices)),
    if (!is.null(option$default)) sprintf("Default: `%s`.", value_in_r(option$default)),
    if (option$name == "seed" && command$is_simulator) {
      "Without one, [set.seed()] governs it."
    } else if (length(parts) > 1L) {
      paste0("Default", in_r(parts[[2L]]), ".")
    }
  ), collapse = " ")
}
