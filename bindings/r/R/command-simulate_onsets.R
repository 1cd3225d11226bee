# Written by tools/generate.R.

#' Dates of onset, for onsets()
#'
#' @param sizes Separate households: `"4x500,2x100"` is 500 of four people and 100 of two.
#' @param rate In them, the whole hazard from one illness to each other member.
#' @param size_scaling Divide that rate by (n - 1) to this power. Default: `0`.
#' @param enrolment Spread the onsets of their index cases over so many days from day 0.
#'   Default: `1`.
#' @param initial The cases on day 0, in each household or in the outbreak. Default: `1`.
#' @param follow_up The record ends so many days after their onset. Default: when the outbreak
#'   is over.
#' @param external_rate Each person's daily hazard from outside; in an unlimited population,
#'   the infections a day. Default: `0`.
#' @param change From this day on, transmission is so many times that at first, as in `c("30" =
#'   0.4)`. A vector gives several.
#' @param dispersion Superspreading: the shape of the gamma by which cases differ in
#'   infectiousness. Default: none.
#' @param undated Hide the date of this share of the onsets. Default: `0`.
#' @param min_cases Redraw outbreaks with fewer cases than this. Default: `0`.
#' @param serial_interval From a case's onset to that of someone it infects, as in `c(3, 1.5)`
#'   or `"1:0.2,0.5,0.3"`.
#' @param incubation From infection to onset; with `infectious`, in place of a serial interval.
#' @param infectious Infectiousness by day from the onset, which may start before it, as in
#'   `"-1:1,2,2,1"`; or constant until the case's removal, as in `"2:until-removal"`.
#' @param community_rate In place of `sizes`: the whole hazard from one illness to everyone
#'   else together.
#' @param population The number of people. Default: those of the groups or edges, or else
#'   unlimited.
#' @param group Groups, as in `c(household = "4x250")`. The first grouping takes people in
#'   order, and later ones take evenly spaced people, so that they cut across it. A vector
#'   gives several.
#' @param edges Contacts: two ids a row. A data frame, or the path of a file.
#' @param within_rate The extra rate in a grouping or along the edges, as in `c(household =
#'   0.5)` or `c(edges = 0.2)`. A vector gives several.
#' @param scaling What the extra rate in a group is a rate of. One of `"per-group"` (An
#'   infective's contacts, shared among the rest of the group), `"per-pair"` (The contacts of
#'   each pair in a group). Default: `"per-group"`.
#' @param kernel For one outbreak: scatter everyone over a square, and add spread by distance.
#'   One of `"power"` (1 / (1 + (d / scale)^power), the usual one for farms), `"exponential"`
#'   (exp(-d / scale)), `"inverse"` (d^-power).
#' @param map_side The side of that square. Default: `100`.
#' @param spatial_rate The rate from a case to another person, before the kernel multiplies it.
#' @param kernel_scale The scale of the power or the exponential kernel.
#' @param kernel_power The power of the power or the inverse kernel.
#' @param removal From a case's onset to its removal, as by culling or isolation.
#' @param stay Everyone arrives on a random day of the record, and stays so long.
#' @param covariate A column in which this share of the people have a 1 and the rest a 0, as in
#'   `c(vaccinated = 0.4)`. A vector gives several.
#' @param susceptibility What a 1 does to all of a person's risk, as in `c(vaccinated = 0.3)`.
#'   A vector gives several.
#' @param infectivity What it does to how infectious they are. A vector gives several.
#' @param exposure What it does to their risk from outside. A vector gives several.
#' @param contact What it does to their risk from other cases. A vector gives several.
#' @param switch The 1 comes on so long after the first cases' onset, and the column holds that
#'   day, as in `list(vaccinated = c(5, 2))`. A vector gives several.
#' @param switch_after_onset The same, from the person's own onset, as in `list(isolated = c(2,
#'   1))`. A vector gives several.
#' @param replicates Outbreaks to simulate; rows then start with a replicate column. Default:
#'   1.
#' @param first_replicate Number of the first replicate, to split one study over several jobs.
#'   Default: 0.
#' @param min_attack Redraw outbreaks that reach less than this fraction of the people.
#'   Default: `0`.
#' @param summary Logical. Give one row a replicate: infected (without the initial infectives),
#'   duration and peak.
#' @param output Write the rows to this file instead.
#' @param weighted Logical. A third column scales each edge's rate.
#' @param edges_header Whether the first line is a header. One of `"yes"`, `"no"`. Default: if
#'   its names do not occur again.
#' @param blank An id that stands for no contact, such as NA. A vector gives several.
#' @param label_case Whether ids that differ only in case are one node or several. One of
#'   `"merge"`, `"distinct"`.
#' @param encoding The code page of text that is not Unicode, such as windows-1250. Default:
#'   guessed.
#' @param skip_invalid Logical. Drop impossible lines and warn, instead of refusing the data.
#' @param threads Threads to use; results never depend on it. Default: all cores.
#' @param seed Seed of the random numbers. Without one, [set.seed()] governs it.
#' @return A data frame, with the seed and any further tables as attributes.
#' @examples
#' head(simulate_onsets(sizes = "4x50", rate = 0.2, serial_interval = c(3, 1.5)))
#' @export
simulate_onsets <- function(
  sizes = NULL, rate = NULL, size_scaling = NULL, enrolment = NULL, initial = NULL,
  follow_up = NULL, external_rate = NULL, change = NULL, undated = NULL, min_cases = NULL,
  serial_interval = NULL, incubation = NULL, infectious = NULL, community_rate = NULL,
  population = NULL, group = NULL, edges = NULL, within_rate = NULL, scaling = NULL,
  covariate = NULL, susceptibility = NULL, infectivity = NULL, exposure = NULL,
  replicates = NULL, first_replicate = NULL, min_attack = NULL, summary = FALSE, output = NULL,
  weighted = FALSE, edges_header = NULL, blank = NULL, label_case = NULL, encoding = NULL,
  skip_invalid = FALSE, threads = NULL, seed = NULL, dispersion = NULL, contact = NULL,
  kernel = NULL, map_side = NULL, spatial_rate = NULL, kernel_scale = NULL, kernel_power = NULL,
  removal = NULL, stay = NULL, switch = NULL, switch_after_onset = NULL
) {
  run_command("simulate onsets")
}
