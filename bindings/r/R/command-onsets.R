# Written by tools/generate.R.

#' Fit transmission to the days on which cases fell ill
#'
#' @param data One row a person: onset (blank for none), and optionally id, household, index,
#'   infected, start, end, `onset_earliest` and `onset_latest`. Or one row a day: date and
#'   cases. A data frame, or the path of a file.
#' @param serial_interval From a case's onset to that of someone it infects, as in `c(3, 1.5)`
#'   or `"1:0.2,0.5,0.3"`. Two numbers are a mean and a standard deviation.
#' @param incubation From infection to onset; with `infectious`, in place of a serial interval.
#'   Two numbers are a mean and a standard deviation.
#' @param infectious Infectiousness by day from the onset, which may start before it, as in
#'   `"-1:1,2,2,1"`; or constant until the case's removal, as in `"2:until-removal"`. Two
#'   numbers are a mean and a standard deviation.
#' @param follow_up Follow-up ends so many days after the index case's onset. Default: the
#'   outbreak is over.
#' @param until Follow-up ends with this day or date, for everyone. Default: the outbreak is
#'   over.
#' @param external Logical. Also fit a daily hazard from outside; follow-up then needs an end.
#' @param change Transmission changes from this day or date on. A vector gives several.
#' @param size_scaling For separate households: divide the rate by (n - 1) to this power, or
#'   `"estimate"` the power. Default: 0.
#' @param dispersion Superspreading: the shape of the gamma by which cases differ in
#'   infectiousness, such as 0.3, or estimate it. Default: none.
#' @param sources Write each case's likely sources, with their probabilities. The path of a
#'   file, or `TRUE` for a data frame in `fit$tables$sources`.
#' @param risks Write each person's own reproduction number, and their chance of infection so
#'   far. The path of a file, or `TRUE` for a data frame in `fit$tables$risks`.
#' @param group A column that names each person's group, where a blank means none. A vector
#'   gives several.
#' @param edges Contacts in place of, or beside, groups: two ids a row, and optionally a
#'   weight. A data frame, or the path of a file.
#' @param edges_header Whether the first line of the edges is a header. One of `"yes"`, `"no"`.
#'   Default: if neither name occurs again.
#' @param kernel Spread by distance, from the columns x and y, or longitude and latitude. One
#'   of `"power"` (1 / (1 + (d / scale)^power), the usual one for farms), `"exponential"`
#'   (exp(-d / scale)), `"inverse"` (d^-power).
#' @param no_community Logical. Only the groups, edges and kernel carry infection.
#' @param scaling What the extra rate in a group is a rate of. One of `"per-group"` (An
#'   infective's contacts, shared among the rest of the group), `"per-pair"` (The contacts of
#'   each pair in a group). Default: `"per-group"`.
#' @param population The number of people, cases included; those without a row escaped.
#'   Default: the rows, or unlimited if they are all cases and there are no groups.
#' @param presence Logical. Read the columns arrival and removal, or one of them: outside those
#'   days nobody infects or is infected.
#' @param switch A covariate whose column holds each person's date, or a blank for never. It
#'   counts as 1 from so many days after that, as in `c(vaccinated = 14)`. A vector gives
#'   several.
#' @param susceptibility Columns that change all of a person's risk of infection, such as `~
#'   age + sex`. A one-sided formula, or names; see [epifit-package].
#' @param infectivity Columns that change how infectious a person is. A one-sided formula, or
#'   names; see [epifit-package].
#' @param exposure Columns that change a person's risk from outside. A one-sided formula, or
#'   names; see [epifit-package].
#' @param contact Columns that change a person's risk from other cases only, such as a mask
#'   worn at home. A one-sided formula, or names; see [epifit-package].
#' @param factor A covariate whose numbers are labels. A vector gives several.
#' @param baseline The level with which the others are compared, as in `c(sex = "F")`. A vector
#'   gives several. Default: the lowest class or number, else the first label in sorted order.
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
#' onsets(example_data("household-onsets"), external = TRUE, susceptibility = ~child)
#' @export
onsets <- function(
  data, serial_interval = NULL, incubation = NULL, infectious = NULL, follow_up = NULL,
  until = NULL, external = FALSE, change = NULL, size_scaling = NULL, sources = NULL,
  group = NULL, edges = NULL, edges_header = NULL, scaling = NULL, population = NULL,
  susceptibility = NULL, infectivity = NULL, exposure = NULL, factor = NULL, baseline = NULL,
  column = NULL, yes = NULL, no = NULL, missing = NULL, blank = NULL, breaks = NULL,
  date_order = NULL, decimal = NULL, label_case = NULL, encoding = NULL, sheet = NULL,
  replicate = NULL, skip_invalid = FALSE, report = NULL, all_rows = FALSE, level = NULL,
  threads = NULL, seed = NULL, fix = NULL, contrast = NULL, robust = FALSE, cluster = NULL,
  simulate = NULL, replicates = NULL, plan = NULL, assume = NULL, where = NULL, contact = NULL,
  dispersion = NULL, risks = NULL, kernel = NULL, no_community = FALSE, presence = FALSE,
  switch = NULL
) {
  run_command("onsets")
}
