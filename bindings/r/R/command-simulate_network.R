# Written by tools/generate.R.

#' A contact network, for network()
#'
#' @param edges The network, as a list of edges or a Matrix Market file; or give
#'   `random_graph`. A data frame, or the path of a file.
#' @param random_graph Draw one Erdős–Rényi graph from the seed, which all replicates share.
#' @param write_edges Save the random graph, which the estimator needs. The path of a file, or
#'   `TRUE` for a data frame in this attribute.
#' @param contact_rate Rate of contacts, per unit of time.
#' @param contacts What `contact_rate` is a rate of. One of `"per-node"` (An infective's
#'   contacts, shared among its neighbours), `"per-edge"` (The contacts along each edge).
#'   Default: `"per-node"`.
#' @param period Infectious period: `"constant:MEAN"`, `"exponential:MEAN"` or
#'   `"gamma:SHAPE,SCALE"`. Default: `"exponential:1"`.
#' @param latent Latent period: a number for a constant one, `"exponential:MEAN"` or
#'   `"gamma:SHAPE,SCALE"`. Default: none.
#' @param initial Initial infectives, drawn at random for each outbreak. Default: `1`.
#' @param immune Make this fraction of the nodes immune, drawn once for all replicates.
#' @param people Who is immune: a table with the columns id and immune. A data frame, or the
#'   path of a file.
#' @param cases_only Logical. Leave out the nodes that escape, unless they are immune.
#' @param whole_days Logical. Write each time as the number of its day, as a real record would.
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
#' nodes <- simulate_network(
#'   random_graph = c(300, 6), contact_rate = 3, min_attack = 0.1, write_edges = TRUE
#' )
#' network(nodes, edges = attr(nodes, "write_edges"))
#' @export
simulate_network <- function(
  edges = NULL, random_graph = NULL, write_edges = NULL, contact_rate, contacts = NULL,
  period = NULL, latent = NULL, initial = NULL, immune = NULL, people = NULL, cases_only = FALSE,
  whole_days = FALSE, replicates = NULL, first_replicate = NULL, min_attack = NULL,
  summary = FALSE, output = NULL, weighted = FALSE, edges_header = NULL, blank = NULL,
  label_case = NULL, encoding = NULL, skip_invalid = FALSE, threads = NULL, seed = NULL
) {
  run_command("simulate network")
}
