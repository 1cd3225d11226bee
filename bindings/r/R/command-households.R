# Written by tools/generate.R.

#' Fit transmission within and between households to their final outcomes
#'
#' The data have one of two layouts:
#'
#' Counts: susceptible, infected, and optionally infectives, count and pool. With types,
#' `susceptible_child`, `infected_child` and so on.
#'
#' People: household, infected, and optionally type and index. A blank infected means untested.
#'
#' A covariate, a scaling with size, superspreading, an imperfect test or a way of recruitment
#' selects the regression, in which type is a covariate like any other. In a table of counts a
#' further column describes the whole household.
#'
#' @param data The table of households or of people. A data frame, or the path of a file.
#' @param period Infectious period: `"constant:MEAN"`, `"exponential:MEAN"` or
#'   `"gamma:SHAPE,SCALE"`; one for all types, or a vector with one for each type. Default:
#'   `"constant:1"`.
#' @param mixing Structure of the rates between types. One of `"general"`, `"susceptibility"`,
#'   `"infectivity"`, `"proportional"`, `"homogeneous"`. Default: `"general"`.
#' @param common_escape Logical. Fit one escape probability for all types.
#' @param no_community Logical. Assume no infection from outside the household.
#' @param affected_only Logical. Only households with a case were recorded.
#' @param compare Logical. Fit all mixing structures, with AIC and likelihood-ratio tests.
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
#' @param size_scaling Divide the rate in a household of n by (n - 1) to this power; a number,
#'   or `"estimate"`.
#' @param period_cv A gamma period with the mean of `period` and this coefficient of variation;
#'   a number, or `"estimate"`.
#' @param dispersion Superspreading: each case's infectiousness is gamma with this shape k; a
#'   number, or `"estimate"`.
#' @param sensitivity The chance that someone infected tests positive, or a column with each
#'   person's. Default: 1.
#' @param specificity The chance that someone not infected tests negative, or a column with
#'   each person's. Default: 1.
#' @param recruited_by With `no_community = TRUE`: whether a household was found through its
#'   first case, or through any case who sought care. One of `"first-case"`, `"any-case"`.
#'   Default: `"first-case"`.
#' @param sought_care With `recruited_by = "any-case"`: the share of all cases who sought care
#'   or a test. Default: a small share.
#' @param pairs A table of pairs of people, for whom to predict the secondary attack rate and
#'   the community risk. A data frame, or the path of a file.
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
#' households(example_data("tecumseh-by-size"), period = "constant:4.1")
#' people <- example_data("household-vaccine")
#' households(people, susceptibility = ~ vaccinated + age, infectivity = ~vaccinated)
#' @export
households <- function(
  data, period = NULL, mixing = NULL, common_escape = FALSE, no_community = FALSE,
  affected_only = FALSE, compare = FALSE, susceptibility = NULL, infectivity = NULL,
  exposure = NULL, factor = NULL, baseline = NULL, size_scaling = NULL, period_cv = NULL,
  sensitivity = NULL, specificity = NULL, pairs = NULL, column = NULL, yes = NULL, no = NULL,
  missing = NULL, blank = NULL, breaks = NULL, date_order = NULL, decimal = NULL,
  label_case = NULL, encoding = NULL, sheet = NULL, replicate = NULL, skip_invalid = FALSE,
  report = NULL, all_rows = FALSE, level = NULL, threads = NULL, seed = NULL, fix = NULL,
  contrast = NULL, robust = FALSE, cluster = NULL, simulate = NULL, replicates = NULL,
  plan = NULL, assume = NULL, where = NULL, contact = NULL, dispersion = NULL,
  recruited_by = NULL, sought_care = NULL
) {
  run_command("households")
}
