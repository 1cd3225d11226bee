# Written by tools/generate.R.

#' Fit one outbreak in a mixing population of one or more types
#'
#' @param data One row a person, with `infection_time`, `removal_time` or infected, and
#'   optionally id, type and index; or one row a type, with type, susceptible, infectives and
#'   infected. A data frame, or the path of a file.
#' @param population Sizes, initial infectives included, such as 120 or `c(child = 40, adult =
#'   80)`. The data then need list only the cases. The first type is the reference.
#' @param observed How much of the record to use. One of `"complete"` (Infection and removal
#'   times), `"removals"` (Removal times of an outbreak that has ended), `"final-state"` (The
#'   final counts). Default: the most that the columns allow.
#' @param until Observation stopped at this time or date; later events are ignored. Complete
#'   data only.
#' @param equal_infectivity Logical. All types are equally infectious.
#' @param period_cv A gamma infectious period with this coefficient of variation; a number, or
#'   `"estimate"`. Complete data only. Default: an exponential period.
#' @param method For removal times. One of `"exact"` (The exact likelihood, with profile
#'   intervals), `"pseudo"` (Britton's pseudo-likelihood for large outbreaks, with bootstrap
#'   intervals). Default: exact, up to a number of cases that depends on the types.
#' @param bootstrap Simulated outbreaks behind the intervals of the pseudo-likelihood; 0 for
#'   none. Default: `999`.
#' @param ties For events that share a time. One of `"counted"` (Each time stands for its whole
#'   day, week or other unit), `"simultaneous"` (No time passed between them), `"spread"` (The
#'   times were rounded, so space them evenly over the day or other unit). Default: counted,
#'   where the times are whole days or other units.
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
#' multitype(example_data("school-dates"))
#' multitype(example_data("herd"), population = 60)
#' @export
multitype <- function(
  data, population = NULL, observed = NULL, until = NULL, equal_infectivity = FALSE,
  method = NULL, bootstrap = NULL, ties = NULL, column = NULL, yes = NULL, no = NULL,
  missing = NULL, blank = NULL, breaks = NULL, date_order = NULL, decimal = NULL,
  label_case = NULL, encoding = NULL, sheet = NULL, replicate = NULL, skip_invalid = FALSE,
  report = NULL, all_rows = FALSE, level = NULL, threads = NULL, seed = NULL, period_cv = NULL,
  fix = NULL, contrast = NULL, where = NULL
) {
  run_command("multitype")
}
