#' Example data
#'
#' `examples()` lists the data that come with the package, and `example()` gives one. Any other
#' call of `example()` goes on to [utils::example()].
#'
#' @param name The name of an example, such as `"tecumseh-by-size"`.
#' @param ... Arguments of [utils::example()].
#' @return A data frame.
#' @examples
#' examples()$name
#' head(example("vaccine-trial"))
#' @export
example <- function(name, ...) {
  if (nargs() == 0L) {
    return(examples())
  }
  word <- if (!missing(name)) tryCatch(name, error = function(condition) NULL)
  is_word <- is.character(word) && length(word) == 1L && ...length() == 0L
  found <- if (is_word) Find(function(it) it$name == chartr("_", "-", word), catalogue()$examples)
  if (!is.null(found)) {
    return(read_example(found$text))
  }
  if (is_word && length(utils::help((word))) == 0L) {
    refuse(sprintf("there is no example '%s'; choose from %s", word, toString(examples()$name)))
  }
  forward(quote(utils::example))
}

#' @rdname example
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
