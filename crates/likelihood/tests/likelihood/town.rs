//! One outbreak in the forms that the three fits take.

use epifit_events::{
    Case, ClusteredOutbreak, ContactMode, ContactNetwork, EventHistory, Groups, InfectiousPeriod,
    Network, NetworkModel, Observation, Population, Structure, TypedHistory,
};
use epifit_likelihood::{
    ClusteringOptions, MultitypeOptions, NetworkOptions, Ties, fit_clustering, fit_multitype,
    fit_network,
};
use epifit_simulate::{Simulation, Stream, random_graph};
use epifit_stats::Summary;

/// People with two types, families, classes and a network, all of which follow them when they are renumbered.
#[derive(Clone)]
pub struct Town {
    pub history: EventHistory,
    /// Each person's first number.
    names: Vec<usize>,
    edges: Vec<(u32, u32)>,
}

impl Town {
    pub fn new(history: EventHistory, network: &Network) -> Self {
        let nodes = 0..network.node_count() as u32;
        let edges = nodes.flat_map(|a| network.neighbours(a as usize).iter().map(move |&b| (a, b)));
        Self {
            names: (0..history.people()).collect(),
            edges: edges.collect(),
            history,
        }
    }

    pub fn simulated(people: usize) -> Self {
        let contacts = ContactNetwork::new(
            random_graph::erdos_renyi(people, 6.0, 1).unwrap(),
            ContactMode::PerEdge,
        );
        let model =
            NetworkModel::new(contacts, 0.2, InfectiousPeriod::exponential(3.0).unwrap()).unwrap();
        let history = Simulation::new(&model, 1)
            .with_min_attack(0.3)
            .unwrap()
            .history(0)
            .unwrap();
        Self::new(history, model.contacts().network())
    }

    pub fn with(&self, history: EventHistory) -> Self {
        Self {
            history,
            ..self.clone()
        }
    }

    pub fn shuffled(&self) -> Self {
        let mut places: Vec<usize> = (0..self.names.len()).collect();
        Stream::new(3, 0).shuffle(&mut places);
        let mut names = self.names.clone();
        places
            .iter()
            .enumerate()
            .for_each(|(name, &place)| names[place] = name);
        let moved = |case: &Case| {
            Case::new(places[case.person()], case.infection(), case.removal()).unwrap()
        };
        let place = |node: u32| places[node as usize] as u32;
        Self {
            history: EventHistory::new(
                names.len(),
                self.history.cases().iter().map(moved).collect(),
            )
            .unwrap(),
            edges: self
                .edges
                .iter()
                .map(|&(a, b)| (place(a), place(b)))
                .collect(),
            names,
        }
    }

    pub fn typed(&self) -> TypedHistory {
        let half = self.names.len() / 2;
        let cases = self
            .history
            .cases()
            .iter()
            .map(|case| (self.names[case.person()] % 2, *case));
        let outbreak =
            TypedHistory::from_cases(Population::new([("a", half), ("b", half)]).unwrap(), cases);
        outbreak
            .unwrap()
            .until(self.history.end())
            .unwrap()
            .with_time_unit(self.history.time_grid().map_or(0.0, |grid| grid.unit()))
    }

    pub fn contacts(&self) -> ContactNetwork {
        ContactNetwork::new(
            Network::new(self.names.len(), &self.edges).unwrap(),
            ContactMode::PerEdge,
        )
    }

    pub fn clustered(&self) -> ClusteredOutbreak {
        let groups = |label: fn(usize) -> usize| {
            let labels: Vec<_> = self.names.iter().map(|&name| Some(label(name))).collect();
            Structure::Groups(Groups::new(&labels).unwrap())
        };
        let structures = vec![
            ("family".to_owned(), groups(|name| name / 4)),
            ("class".to_owned(), groups(|name| name % 5)),
            (
                "edges".to_owned(),
                Structure::Network(self.contacts().network().clone()),
            ),
        ];
        ClusteredOutbreak::new(Observation::Times(self.history.clone()), structures).unwrap()
    }

    pub fn summaries(&self, ties: Ties) -> [Summary; 3] {
        let clustering = ClusteringOptions::default()
            .with_ties(ties)
            .with_permutations(0);
        [
            fit_multitype(&self.typed(), &MultitypeOptions::default().with_ties(ties))
                .unwrap()
                .summary(),
            fit_network(
                &self.contacts(),
                &self.history,
                &NetworkOptions::default().with_ties(ties),
            )
            .unwrap()
            .summary(),
            fit_clustering(&self.clustered(), &clustering)
                .unwrap()
                .summary(),
        ]
    }
}
