# Written by tools/generate.R.

#' Estimate an incubation period, a serial interval or another delay
#'
#' One row a pair of events: from, or `from_earliest` and `from_latest`; and likewise to. Or
#' just delay. A column count is optional. For `robust = TRUE` and `plan`, the units are the
#' pairs.
#'
#' @param data The table of pairs of events, or of delays. A data frame, or the path of a file.
#' @param distribution The law to report; all four are compared. One of `"gamma"`,
#'   `"lognormal"`, `"weibull"`, `"normal"` (It allows negative delays, as when a case falls
#'   ill before its infector). Default: `"gamma"`.
#' @param until The data were drawn at the end of this day or date, so pairs whose second event
#'   came later are missing. Default: none is missing.
#' @param growth_rate The rate at which first events grow, per day or unit of time; it weights
#'   each within its window. Default: `0`.
#' @param by A column of groups, each with a delay of its own.
#' @param quantiles Further quantiles to report beside 0.95, as in `c(0.025, 0.975)`.
#' @param ties What dates and whole numbers stand for. One of `"counted"` (Their whole day),
#'   `"simultaneous"` (Exact moments). Default: `"counted"`.
#' @param fix Hold an estimate at a value, by its name in `coef()`, as in
#'   `c("relative_susceptibility[sex=M]" = 1)`. A vector gives several.
#' @param contrast Estimate the first over the second, and test that they are equal. A vector
#'   gives several.
#' @param robust Logical. Intervals and tests that let households or pens differ more than the
#'   model allows.
#' @param cluster As `robust = TRUE`, for the larger units that this column names, such as
#'   villages or rooms.
#' @param simulate Write the study again with outcomes drawn from the fit; the same command
#'   reads it. The path of a file, or `TRUE` for a data frame in `fit$tables$simulate`.
#' @param replicates The studies that `simulate` writes, or that `plan` fits at each size.
#'   Default: 1, and 500 for a plan.
#' @param plan Power and precision with so many households, or pens a treatment, as in `c(100,
#'   200, 400)`.
#' @param assume For `simulate` and `plan`: take this as true, in place of the estimate. A
#'   vector gives several.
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
#' delays(example_data("incubation"), distribution = "lognormal")
#' @export
delays <- function(
  data, distribution = NULL, until = NULL, growth_rate = NULL, by = NULL, quantiles = NULL,
  ties = NULL, fix = NULL, contrast = NULL, robust = FALSE, cluster = NULL, simulate = NULL,
  replicates = NULL, plan = NULL, assume = NULL, column = NULL, where = NULL, yes = NULL,
  no = NULL, missing = NULL, blank = NULL, breaks = NULL, date_order = NULL, decimal = NULL,
  label_case = NULL, encoding = NULL, sheet = NULL, replicate = NULL, skip_invalid = FALSE,
  report = NULL, all_rows = FALSE, level = NULL, threads = NULL, seed = NULL
) {
  run_command("delays")
}
