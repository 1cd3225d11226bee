#' Estimate how an infection spreads from outbreak data
#'
#' Each command of epifit is a function, which takes a data frame or the path of a CSV file or
#' workbook. Start from what you recorded:
#'
#' | You have | Function |
#' |---|---|
#' | Who was infected in many households | [households()] |
#' | The day on which each case fell ill | [onsets()] |
#' | Cases by day or week, for R over time | [trend()] |
#' | Who infected whom, or the sizes of clusters | [chains()] |
#' | The times of two events, such as exposure and onset | [delays()] |
#' | Animals tested again and again | [samples()] |
#' | Final counts in pens with inoculated animals | [experiments()] |
#' | Times of infection or removal in one outbreak | [multitype()], [network()], [clustering()] |
#'
#' [examples()] lists data to try, and [epifit_fit] describes the results. [predict_outbreak()],
#' [final_size()] and [power_experiments()] work from given values, as do the simulators, such as
#' [simulate_households()] and [simulate_multitype()].
#'
#' @section Arguments:
#' Every argument also takes its text from the command line, as in `period = "gamma:2,2.05"`.
#' A repeatable one takes a vector, and one of names and values a named vector or list.
#' The first level of a factor is its baseline.
#'
#' @section Formulas:
#' Covariates are named by one-sided formulas, as in `susceptibility = ~ vaccinated * log(age + 1)`.
#' The options `breaks`, `factor`, `baseline`, `missing` and `label_case` act on a column before the
#' formula does. Contrasts are always with the first level. A term `cluster(village)` stands for
#' `cluster = "village"`. Interactions and transformations need a data frame.
#'
#' @section Conditions:
#' A warning has the classes `epifit_warning` and, by its `code`, such as `epifit_boundary`.
#' An error has the classes `epifit_error` and `epifit_usage_error` or `epifit_data_error`.
#'
#' @keywords internal
#' @useDynLib epifit, .registration = TRUE, .fixes = "C_"
"_PACKAGE"
