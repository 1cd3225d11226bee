#' Example data
#'
#' `examples()` lists the data that come with the package, and `example_data()` gives one.
#'
#' @param name The name of an example, such as `"tecumseh-by-size"`.
#' @return A data frame.
#' @examples
#' examples()$name
#' head(example_data("vaccine-trial"))
#' @export
example_data <- function(name) {
  found <- example_named(name)
  if (is.null(found)) {
    refuse(sprintf(
      "there is no example '%s'; choose from %s", toString(name), toString(examples()$name)
    ))
  }
  read_example(found$text)
}

example_named <- function(name) {
  Find(function(it) identical(it$name, chartr("_", "-", name)), catalogue()$examples)
}

#' @rdname masks
#' @export
example <- function(name, ...) {
  if (nargs() == 0L) {
    return(examples())
  }
  word <- if (!missing(name)) tryCatch(name, error = function(condition) NULL)
  is_word <- is.character(word) && length(word) == 1L && ...length() == 0L
  if (is_word && (!is.null(example_named(word)) || length(utils::help((word))) == 0L)) {
    return(example_data(word))
  }
  forward(masked("example", "utils"))
}

#' @rdname example_data
#' @export
examples <- function() named_rows(catalogue()$examples, NULL, c("name", "description"))

read_example <- function(text) {
  cells <- utils::read.csv(
    text = text, colClasses = "character", na.strings = "", check.names = FALSE
  )
  list2DF(lapply(cells, function(column) {
    values <- utils::type.convert(column, as.is = TRUE, tryLogical = FALSE)
    given <- !is.na(column)
    if (is.double(values)) {
      # R's own reading of a number can differ in the last digit.
      values[given] <- as_numbers(jsonlite::parse_json(sprintf("[%s]", toString(column[given]))))
    } else if (is.character(values) && all(grepl("^\\d{4}-\\d\\d-\\d\\d$", column[given]))) {
      values <- as.Date(column)
    }
    values
  }))
}
