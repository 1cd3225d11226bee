# Written by tools/generate.R.

#' Estimate R over time from counts of cases
#'
#' @param data One row a case, with onset or date. Or one row a report: date (or day, or ISO
#'   weeks) and cases. Optionally imported. A data frame, or the path of a file.
#' @param serial_interval From a case's day to that of someone it infects: a gamma, as in `c(5,
#'   2.5)`, `"lognormal:MEAN,SD"`, `"weibull:MEAN,SD"`, or `"FIRST:W,W"` for weights by day.
#'   Two numbers are a mean and a standard deviation.
#' @param row_covers The days of a row, its own included. One of `"day"` (Its own day; one that
#'   is left out had no case), `"since-previous"` (The days since the row before),
#'   `"until-next"` (The days until the next row). Default: day, unless the dates look like
#'   reports.
#' @param cumulative Logical. The counts are running totals.
#' @param reporting_delay From a case's day until it is known, which leaves the last days
#'   incomplete. It is written like the serial interval. Two numbers are a mean and a standard
#'   deviation.
#' @param until The data were drawn at the end of this day or date, and later rows are left
#'   out. Default: that of the last row.
#' @param dispersion Superspreading: the k of the offspring distribution, as from `chains()`.
#'   Default: none.
#' @param by Fit one curve for each label of this column, such as a region.
#' @param forecast Also forecast the reports of so many days.
#' @param window Sliding windows of so many days, as in EpiEstim, in place of the smooth curve.
#' @param prior The gamma prior of R in a window. Default: `c(5, 5)`.
#' @param curve Write R for each day. The path of a file, or `TRUE` for a data frame in
#'   `fit$tables$curve`.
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
#' cases <- example_data("two-waves")
#' fit <- trend(cases, serial_interval = c(5, 2.5), forecast = 7)
#' tail(fit$tables$curve)
#' plot(fit, which = 1)
#' @export
trend <- function(
  data, serial_interval, row_covers = NULL, cumulative = FALSE, reporting_delay = NULL,
  until = NULL, dispersion = NULL, by = NULL, forecast = NULL, window = NULL, prior = NULL,
  curve = NULL, column = NULL, where = NULL, yes = NULL, no = NULL, missing = NULL, blank = NULL,
  breaks = NULL, date_order = NULL, decimal = NULL, label_case = NULL, encoding = NULL,
  sheet = NULL, replicate = NULL, skip_invalid = FALSE, report = NULL, all_rows = FALSE,
  level = NULL, threads = NULL, seed = NULL
) {
  run_command("trend")
}
