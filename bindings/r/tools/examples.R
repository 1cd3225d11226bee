# The example on the help page of each command.
list(
  households = c(
    'households(example_data("tecumseh-by-size"), period = "constant:4.1")',
    'people <- example_data("household-vaccine")',
    "households(people, susceptibility = ~ vaccinated + age, infectivity = ~vaccinated)"
  ),
  onsets = 'onsets(example_data("household-onsets"), external = TRUE, susceptibility = ~child)',
  samples = 'samples(example_data("swabs"), positive_below = 35, latent = 1)',
  experiments = 'experiments(example_data("vaccine-trial"), reference = "control")',
  multitype = c(
    'multitype(example_data("school-dates"))',
    'multitype(example_data("herd"), population = 60)'
  ),
  network = 'network(example_data("village"), edges = example_data("village-edges"))',
  clustering = 'clustering(example_data("families"), group = "household", permutations = 999)',
  final_size = "final_size(susceptibles = 4, infectives = 1, rates = 0.2)",
  power_experiments =
    "power_experiments(susceptibles = 5, infectives = 5, groups = c(2, 4), r0 = 0.5)",
  predict_outbreak =
    "predict_outbreak(c(child = 400, adult = 600), susceptibility = c(2, 1), r0 = 2)",
  simulate_multitype = "head(simulate_multitype(population = 100, r0 = 2, min_attack = 0.1))",
  simulate_network = c(
    "nodes <- simulate_network(",
    "  random_graph = c(300, 6), contact_rate = 3, min_attack = 0.1, write_edges = TRUE",
    ")",
    'network(nodes, edges = attr(nodes, "write_edges"))'
  ),
  simulate_families =
    'head(simulate_families(sizes = "4x50", community_rate = 1, within_rate = 1))',
  simulate_households =
    "simulate_households(susceptibles = 3, rates = 0.2, escape = 0.85, households = 500)",
  simulate_onsets =
    'head(simulate_onsets(sizes = "4x50", rate = 0.2, serial_interval = c(3, 1.5)))',
  simulate_samples = "head(simulate_samples(r0 = c(3, 0.5), latent = 1))"
)
