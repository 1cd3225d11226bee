quietly <- function(fit) suppressWarnings(fit, classes = "epifit_warning")

as_file <- function(rows) {
  path <- tempfile(fileext = ".csv")
  utils::write.csv(rows, path, row.names = FALSE, na = "")
  path
}

# The command that EPIFIT names, with the text of an example as its file.
from_command <- function(name, ...) {
  testthat::skip_if(Sys.getenv("EPIFIT") == "", "EPIFIT does not name the command")
  path <- tempfile()
  system2(Sys.getenv("EPIFIT"), c("example", name), stdout = path)
  jsonlite::parse_json(system2(Sys.getenv("EPIFIT"), c(..., path, "--json"), stdout = TRUE))
}
