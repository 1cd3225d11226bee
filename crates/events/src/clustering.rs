//! An outbreak together with the structures that it may have followed.

use crate::MAX_STRUCTURES;
use crate::error::{DataError, distinct_labels, same_length};
use crate::groups::Groups;
use crate::history::EventHistory;
use crate::network::Network;

/// What had become of a person by the end of an outbreak.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// Never infected.
    Escaped,
    /// Infected in the course of the outbreak.
    Infected,
    /// An initial infective.
    Index,
}

/// What was recorded of each person.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Observation {
    /// Infection and removal times.
    Times(EventHistory),
    /// Only the outcome.
    Outcomes(Vec<Outcome>),
}

impl Observation {
    /// The number of people.
    pub fn people(&self) -> usize {
        match self {
            Self::Times(history) => history.people(),
            Self::Outcomes(outcomes) => outcomes.len(),
        }
    }
}

/// A route along which there may be extra spread.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Structure {
    /// Families, classes or pens.
    Groups(Groups),
    /// A contact network, with or without weights.
    Network(Network),
}

/// An outbreak and one or more named contact structures on the same people.
///
/// ```
/// use epifit_events::{Case, ClusteredOutbreak, EventHistory, Groups, Observation, Structure};
///
/// let history = EventHistory::new(8, vec![Case::new(0, 0.0, Some(3.0))?])?;
/// let families = Structure::Groups(Groups::from_sizes(&[(4, 2)])?);
/// let outbreak = ClusteredOutbreak::new(Observation::Times(history), vec![("family".into(), families)])?;
/// assert_eq!(outbreak.observation().people(), 8);
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct ClusteredOutbreak {
    observation: Observation,
    structures: Vec<(String, Structure)>,
    types: Option<Groups>,
}

impl ClusteredOutbreak {
    /// Joins what was recorded with the structures.
    ///
    /// # Errors
    ///
    /// Unless there are 1 to 20 structures with different names, each of which covers the same people.
    pub fn new(
        observation: Observation,
        structures: Vec<(String, Structure)>,
    ) -> Result<Self, DataError> {
        let names: Vec<String> = structures.iter().map(|(name, _)| name.clone()).collect();
        distinct_labels("contact structures", MAX_STRUCTURES, &names)?;
        for (_, structure) in &structures {
            let people = match structure {
                Structure::Groups(groups) => groups.people(),
                Structure::Network(network) => network.node_count(),
            };
            same_length(
                "people in each contact structure",
                observation.people(),
                people,
            )?;
        }
        Ok(Self {
            observation,
            structures,
            types: None,
        })
    }

    /// Records each person's type, so that a test can shuffle people within types.
    /// People in none of these groups form one more type.
    ///
    /// # Errors
    ///
    /// If `types` has another number of people.
    pub fn with_types(self, types: Groups) -> Result<Self, DataError> {
        same_length(
            "people with a type",
            self.observation.people(),
            types.people(),
        )?;
        Ok(Self {
            types: Some(types),
            ..self
        })
    }

    /// What was recorded.
    pub fn observation(&self) -> &Observation {
        &self.observation
    }

    /// The structures and their names.
    pub fn structures(&self) -> &[(String, Structure)] {
        &self.structures
    }

    /// The people of each type, if types were recorded.
    pub fn types(&self) -> Option<&Groups> {
        self.types.as_ref()
    }
}
