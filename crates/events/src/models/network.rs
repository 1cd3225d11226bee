//! An epidemic on a contact network (Shang).

use super::{InitialInfectives, checked_rate};
use crate::contacts::ContactNetwork;
use crate::error::{DataError, require};
use crate::period::InfectiousPeriod;

/// An infective v meets its neighbours at the contact rate Γ, scaled as its [`ContactNetwork`] says.
/// It stays infectious for the period divided by its removal factor.
///
/// ```
/// use epifit_events::{ContactMode, ContactNetwork, InfectiousPeriod, Network, NetworkModel};
///
/// let chain = ContactNetwork::new(Network::new(3, &[(0, 1), (1, 2)])?, ContactMode::PerEdge);
/// let model = NetworkModel::new(chain, 0.4, InfectiousPeriod::exponential(3.0)?)?;
/// assert_eq!(model.initial().count(), 1);
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct NetworkModel {
    contacts: ContactNetwork,
    contact_rate: f64,
    period: InfectiousPeriod,
    latent_period: Option<InfectiousPeriod>,
    initial: InitialInfectives,
}

impl NetworkModel {
    /// The outbreak starts with one node, drawn at random.
    ///
    /// # Errors
    ///
    /// If nobody could be infected, or a rate or factor is out of range.
    pub fn new(
        contacts: ContactNetwork,
        contact_rate: f64,
        period: InfectiousPeriod,
    ) -> Result<Self, DataError> {
        let nodes = contacts.network().node_count();
        if contacts.susceptible_count() == 0 {
            return Err(DataError::Invalid(
                "the network is empty; it needs at least one node that is not immune".into(),
            ));
        }
        for node in 0..nodes {
            checked_rate("a contact factor", contacts.contact_factor(node))?;
            let factor = contacts.removal_factor(node);
            require(
                (1e-40..=1e40).contains(&factor),
                "a removal factor",
                "lie between 1e-40 and 1e40",
                factor,
            )?;
            for &weight in contacts.network().weights(node).unwrap_or_default() {
                checked_rate("an edge's weight", weight)?;
            }
        }
        Ok(Self {
            contacts,
            contact_rate: checked_rate("the contact rate", contact_rate)?,
            period,
            latent_period: None,
            initial: InitialInfectives::Random(1),
        })
    }

    /// Sets who starts the outbreak.
    ///
    /// # Errors
    ///
    /// If there are none, or they cannot be found among the people.
    pub fn with_initial(self, initial: InitialInfectives) -> Result<Self, DataError> {
        let initial = initial.checked(self.contacts.network().node_count())?;
        let is_possible = match &initial {
            InitialInfectives::People(chosen) => {
                !chosen.iter().any(|&it| self.contacts.is_immune(it))
            }
            _ => initial.count() <= self.contacts.susceptible_count(),
        };
        if !is_possible {
            return Err(DataError::Invalid(
                "the initial infectives must be found among those who are not immune; start with fewer, or with others".into(),
            ));
        }
        Ok(Self { initial, ..self })
    }

    /// Adds a latent period, between a person's exposure and the start of their infectiousness.
    /// The initial infectives are then exposed at time 0.
    #[must_use]
    pub fn with_latent_period(self, period: InfectiousPeriod) -> Self {
        Self {
            latent_period: Some(period),
            ..self
        }
    }

    /// The latent period, if there is one.
    #[inline]
    pub fn latent_period(&self) -> Option<InfectiousPeriod> {
        self.latent_period
    }

    /// The network and its individual factors.
    pub fn contacts(&self) -> &ContactNetwork {
        &self.contacts
    }

    /// The contact rate Γ.
    pub fn contact_rate(&self) -> f64 {
        self.contact_rate
    }

    /// The infectious period of a node with removal factor 1.
    pub fn period(&self) -> InfectiousPeriod {
        self.period
    }

    /// Who starts the outbreak.
    pub fn initial(&self) -> &InitialInfectives {
        &self.initial
    }
}
