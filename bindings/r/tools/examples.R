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
  trend = c(
    'cases <- example_data("two-waves")',
    "fit <- trend(cases, serial_interval = c(5, 2.5), forecast = 7)",
    "tail(fit$tables$curve)",
    "plot(fit, which = 1)"
  ),
  chains = c(
    'chains(example_data("cluster-sizes"))',
    'chains(example_data("traced-cases"), until = as.Date("2024-04-09"), infectivity = ~isolated)'
  ),
  delays = 'delays(example_data("incubation"), distribution = "lognormal")',
  simulate_trend =
    'head(simulate_trend(r = c("30" = 1.6, "31" = 0.8), serial_interval = c(5, 2.5), days = 60))',
  simulate_chains = 'head(simulate_chains(r = 0.7, dispersion = 0.3, layout = "clusters"))',
  simulate_delays = "head(simulate_delays(mean = 6, sd = 3))",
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
