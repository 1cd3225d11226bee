# Data frames as typed columns.

# The row names of a matrix, such as one of contacts, become its first column.
as_table <- function(value, argument) {
  if (is.matrix(value)) {
    columns <- as.data.frame(unclass(value), optional = TRUE)
    return(if (is.null(rownames(value))) columns else cbind(row = rownames(value), columns))
  }
  if (!is.list(value) || is.null(names(value)) || length(unique(vapply(value, NROW, 1))) > 1L) {
    refuse(sprintf("'%s' must be a data frame, or the path of a file", argument))
  }
  value
}

as_columns <- function(table) {
  described <- function(name, values) c(list(name = name), as_column(values))
  unname(Map(described, as_utf8(names(table)), table))
}

as_column <- function(values) {
  numbers <- function(kind, values, ...) list(kind = kind, values = as.double(values), ...)
  if (inherits(values, c("haven_labelled", "labelled")) && !is.null(attr(values, "labels"))) {
    labelled_column(values)
  } else if (is.factor(values)) {
    labels <- levels(values)
    codes <- replace(seq_along(labels) - 1L, is.na(labels), NA)
    numbers("categories", codes[as.integer(values)], labels = as_utf8(labels))
  } else if (inherits(values, "Date")) {
    numbers("dates", unclass(values))
  } else if (inherits(values, "POSIXt")) {
    clock <- as.POSIXlt(values)
    hours <- 24 * unclass(as.Date(clock)) + clock$hour
    numbers(
      "moments", 3600 * hours + 60 * clock$min + clock$sec,
      utc = as.double(as.POSIXct(values)), zone = c(attr(values, "tzone"), "")[[1L]]
    )
  } else if (inherits(values, "difftime")) {
    numbers("numbers", as.numeric(values, units = "days"))
  } else {
    plain_column(values)
  }
}

plain_column <- function(values) {
  if (NCOL(values) != 1L) {
    values <- apply(as.matrix(values), 1L, toString)
  } else if (is.list(values)) {
    values <- vapply(values, toString, "")
  }
  # Without its package, such a column would give its bits as a tiny number.
  if (inherits(values, "integer64")) loadNamespace("bit64")
  if (is.logical(values)) {
    list(kind = "booleans", values = as.double(values))
  } else if (is.numeric(values) && !inherits(values, "integer64")) {
    list(kind = "numbers", values = as.double(values))
  } else {
    list(kind = "text", values = .Call(C_join_text, as.character(values)))
  }
}

# A column from Stata or SPSS. The codes that SPSS declares missing are missing.
labelled_column <- function(values) {
  labels <- attr(values, "labels")
  range <- attr(values, "na_range")
  codes <- as.vector(unclass(values))
  codes[codes %in% attr(values, "na_values")] <- NA
  if (!is.null(range)) codes[which(codes >= range[1L] & codes <= range[2L])] <- NA
  if (is.character(codes)) {
    words <- names(labels)[match(codes, labels)]
    return(plain_column(ifelse(is.na(words), codes, words)))
  }
  list(
    kind = "labelled", values = as.double(codes),
    codes = as.double(labels), labels = as_utf8(names(labels))
  )
}

# Bytes that are no text are spelt out, so that different labels stay different.
as_utf8 <- function(text) {
  text <- enc2utf8(text)
  broken <- !validUTF8(text)
  if (any(broken)) text[broken] <- iconv(text[broken], "UTF-8", "UTF-8", sub = "byte")
  text
}
