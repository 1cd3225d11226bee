# Written by tools/generate.R.

#' Estimate R0 from a transmission experiment, and compare treatments
#'
#' The data have one of two layouts:
#'
#' Groups: susceptible, infectives, infected, and optionally treatment, count, size, and
#' `used_infectivity` or `last_generation`.
#'
#' Animals: group, index, infected, and optionally treatment.
#'
#' If the animals were sampled during the trial, `samples()` can use those times.
#'
#' @param data The table of groups or of animals. A data frame, or the path of a file.
#' @param period Infectious period: `"constant:MEAN"`, `"exponential:MEAN"` or
#'   `"gamma:SHAPE,SCALE"`. Default: `"exponential:1"`.
#' @param reference The treatment with which the others are compared. Default: the first in the
#'   data.
#' @param interval The interval of each R0. One of `"auto"` (Exact, unless an outbreak took off
#'   in a group of more than 50 susceptibles), `"exact"` (The tail interval on the total
#'   infected: always valid, but wide in a large group with few infectives), `"profile"` (The
#'   profile likelihood: too narrow after a minor outbreak). Default: `"auto"`.
#' @param fix Hold an estimate at a value, by its name in `coef()`, as in
#'   `c("relative_susceptibility[sex=M]" = 1)`. A vector gives several.
#' @param contrast Estimate the first over the second, and test that they are equal. A vector
#'   gives several.
#' @param column The data call a column something else, as in `c(household = "family_no")`;
#'   `c(count = "none")` says that no column has that role, and `c(household =
#'   "site+household")` that two name it together. A vector gives several.
#' @param where Read only the rows with this value, as in `c(region = "North")`: any of the
#'   values of one column, and all of the columns. A vector gives several.
#' @param yes One more word for yes, beside 1, yes and true; `c(infected = 2)` holds for one
#'   column. A vector gives several.
#' @param no One more word for no, beside 0, no and false; `c(infected = 1)` holds for one
#'   column. A vector gives several.
#' @param missing One more word for a missing value, beside NA, '.' and an empty cell;
#'   `c(infected = 9)` holds for one column, and only so for labels. A vector gives several.
#' @param blank A label that stands for an empty cell among groups or types, such as NA or
#'   `c(class = "NA")`. A vector gives several.
#' @param breaks Cut a numeric type column into classes: `c(18, 65)` gives 0-17, 18-64 and 65+.
#'   With a name, as in `list(age = c(18, 65))`, it cuts that covariate. A vector gives
#'   several.
#' @param date_order The order in dates such as 01/02/2020 or 200102, where the data leave it
#'   open. One of `"dmy"`, `"mdy"`, `"ymd"`.
#' @param decimal The decimal mark in numbers such as 1,234, where the data leave it open. One
#'   of `"point"`, `"comma"`.
#' @param label_case Whether labels that differ only in case, or as 1 and 01 do, are one label
#'   or several. One of `"merge"`, `"distinct"`.
#' @param encoding The code page of text that is not Unicode, such as windows-1250. Default:
#'   guessed.
#' @param sheet The sheet of a workbook. Default: the only one with the columns.
#' @param replicate Read one replicate of a file that holds several.
#' @param skip_invalid Logical. Drop impossible rows and warn, instead of refusing the data.
#' @param report Also write one self-contained page with the estimates and plots.
#' @param all_rows Logical. Show long tables in full, in the text and on the page.
#' @param level Level of all intervals. Default: `0.95`.
#' @param threads Threads to use; results never depend on it. Default: all cores.
#' @param seed Seed of the random numbers. Default: fixed for estimates, drawn for simulations.
#' @return An [epifit_fit].
#' @examples
#' experiments(example_data("vaccine-trial"), reference = "control")
#' @export
experiments <- function(
  data, period = NULL, reference = NULL, interval = NULL, column = NULL, yes = NULL, no = NULL,
  missing = NULL, blank = NULL, breaks = NULL, date_order = NULL, decimal = NULL,
  label_case = NULL, encoding = NULL, sheet = NULL, replicate = NULL, skip_invalid = FALSE,
  report = NULL, all_rows = FALSE, level = NULL, threads = NULL, seed = NULL, fix = NULL,
  contrast = NULL, where = NULL
) {
  run_command("experiments")
}
