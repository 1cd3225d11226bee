# Written by tools/generate.R.

#' Estimate R0 from animals that were sampled again and again in a trial
#'
#' The data have one of three layouts, each with an optional treatment, and the first two with
#' a room:
#'
#' Animals: group, index, optionally id, and a column for each sampling time, such as day3.
#'
#' Samples: group, id, index, time, status.
#'
#' Intervals: susceptible, infectious, cases, size (or S, I, C, N), and optionally duration.
#'
#' @param data The table of animals, of samples or of intervals. A data frame, or the path of a
#'   file.
#' @param latent Time from infection to the start of shedding. Default: none, with a warning.
#' @param pressure What is taken to happen between two samples. One of `"linear"` (The share of
#'   infectious animals changes linearly), `"start"` (It keeps its value at the first sample,
#'   as in the usual GLM), `"sparse"` (Also allows for missed spells, and for when the
#'   inoculated animals started to shed), `"missed"` (As linear, but between each animal's own
#'   samples, for when many were missed). Default: linear.
#' @param period Take the infectious period as known: one for all treatments, or a vector with
#'   one for each. Default: estimated from the samples.
#' @param reference The treatment with which the others are compared. Default: the first in the
#'   data.
#' @param between_pens Logical. Also fit spread between the pens of one room, or without a
#'   column room of one treatment.
#' @param intervals Also write the table of intervals that the samples imply. The path of a
#'   file, or `TRUE` for a data frame in `fit$tables$intervals`.
#' @param positive_below Samples are measured values, and those below this are positive, as for
#'   Ct.
#' @param positive_above Samples are measured values, and those above this are positive, as for
#'   titres.
#' @param dead One more word for a dead animal, beside dead and died. A vector gives several.
#' @param removed One more word for an animal that was taken out alive, beside removed and
#'   culled. A vector gives several.
#' @param sample_columns The headers of the samples, with \* for the time, as in 'throat_\*'.
#'   Default: all that hold a number or a date.
#' @param combine Join several rows or samples of one animal and time, such as two kinds of
#'   swab. One of `"any"` (The animal is positive if any of them is), `"all"` (It is positive
#'   if all that were taken are).
#' @param confirm A positive sample counts only in a run of so many, missed samples aside.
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
#' samples(example_data("swabs"), positive_below = 35, latent = 1)
#' @export
samples <- function(
  data, latent = NULL, pressure = NULL, period = NULL, reference = NULL, intervals = NULL,
  positive_below = NULL, positive_above = NULL, dead = NULL, removed = NULL,
  sample_columns = NULL, susceptibility = NULL, infectivity = NULL, exposure = NULL,
  factor = NULL, baseline = NULL, column = NULL, yes = NULL, no = NULL, missing = NULL,
  blank = NULL, breaks = NULL, date_order = NULL, decimal = NULL, label_case = NULL,
  encoding = NULL, sheet = NULL, replicate = NULL, skip_invalid = FALSE, report = NULL,
  all_rows = FALSE, level = NULL, threads = NULL, seed = NULL, fix = NULL, contrast = NULL,
  robust = FALSE, cluster = NULL, simulate = NULL, replicates = NULL, plan = NULL, assume = NULL,
  where = NULL, contact = NULL, between_pens = FALSE, combine = NULL, confirm = NULL
) {
  run_command("samples")
}
