# Written by tools/generate.R.

#' Animals sampled during a trial, for samples()
#'
#' One replicate is a whole trial, with one row an animal. A sample is 1, 0, dead, or empty if
#' it was missed.
#'
#' @param r0 R0 under each treatment, such as `c(3, 0.5)`.
#' @param treatments Names of the treatments. A vector gives several. Default: control, then
#'   treated, or treated1, treated2 and so on.
#' @param period Infectious period: one for all treatments, or a vector with one for each.
#'   Default: `"gamma:4,1.25"`.
#' @param latent Time from infection to the start of shedding. Default: `0`.
#' @param groups Pens for each treatment. Default: `4`.
#' @param infectives Inoculated animals in a pen. Default: `5`.
#' @param susceptibles Contact animals in a pen. Default: `5`.
#' @param every Time between samples; the first is at 0, the time of inoculation. Default: `1`.
#' @param until No samples are taken after this time. Default: `28`.
#' @param times The sampling times themselves, such as `c(1, 2, 3, 5, 7, 10, 14)`.
#' @param stagger The inoculations take hold at random over this time. Default: the first
#'   sampling interval.
#' @param missed The chance that a sample is missed. Default: `0`.
#' @param fatality The chance that a spell of shedding ends in death. Default: `0`.
#' @param vaccinated Vaccinate this share of the inoculated and of the contact animals within
#'   every pen.
#' @param relative_susceptibility Susceptibility of those vaccinated animals, against the
#'   others. Default: `1`.
#' @param relative_infectivity Infectivity of those vaccinated animals, against the others.
#'   Default: `1`.
#' @param index_infectivity Infectivity of the inoculated animals, against contact animals.
#'   Default: `1`.
#' @param r0_between R0 between the pens of a room: one for all treatments, or one for each.
#'   Default: none.
#' @param room_size Pens in a room. Default: all of a treatment.
#' @param seeded Pens of each room that have inoculated animals; the others hold as many
#'   contact animals in their place. Default: all.
#' @param replicates Outbreaks to simulate; rows then start with a replicate column. Default:
#'   1.
#' @param first_replicate Number of the first replicate, to split one study over several jobs.
#'   Default: 0.
#' @param min_attack Redraw outbreaks that reach less than this fraction of the people.
#'   Default: `0`.
#' @param summary Logical. Give one row a replicate: infected (without the initial infectives),
#'   duration and peak.
#' @param output Write the rows to this file instead.
#' @param threads Threads to use; results never depend on it. Default: all cores.
#' @param seed Seed of the random numbers. Without one, [set.seed()] governs it.
#' @return A data frame, with the seed and any further tables as attributes.
#' @examples
#' head(simulate_samples(r0 = c(3, 0.5), latent = 1))
#' @export
simulate_samples <- function(
  r0, treatments = NULL, period = NULL, latent = NULL, groups = NULL, infectives = NULL,
  susceptibles = NULL, every = NULL, until = NULL, times = NULL, stagger = NULL, missed = NULL,
  fatality = NULL, vaccinated = NULL, relative_susceptibility = NULL,
  relative_infectivity = NULL, replicates = NULL, first_replicate = NULL, min_attack = NULL,
  summary = FALSE, output = NULL, threads = NULL, seed = NULL, index_infectivity = NULL,
  r0_between = NULL, room_size = NULL, seeded = NULL
) {
  run_command("simulate samples")
}
