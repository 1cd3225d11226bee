//! How a network turns into rates of contact (Shang).

use crate::error::{DataError, non_negative, positive, same_length};
use crate::network::Network;

/// What the contact rate Γ is a rate of.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum ContactMode {
    /// An infective v makes contacts at rate Γ Γ_v in all, shared among its neighbours.
    #[default]
    PerNode,
    /// An infective v meets each neighbour at rate Γ Γ_v.
    PerEdge,
}

/// A network with the known individual factors Γ_v and β_v, which are 1 unless given.
///
/// Where the network has weights, they multiply the rate along each edge. Per node, they
/// decide how an infective's contacts are shared.
///
/// ```
/// use epifit_events::{ContactMode, ContactNetwork, Network};
///
/// let star = Network::new(3, &[(0, 1), (0, 2)])?;
/// let contacts = ContactNetwork::new(star, ContactMode::PerNode).with_immune(vec![false, false, true])?;
/// // The centre shares its contacts between both neighbours, though one is immune.
/// assert_eq!(contacts.edge_factor(0), 0.5);
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct ContactNetwork {
    network: Network,
    mode: ContactMode,
    contact_factors: Option<Vec<f64>>,
    removal_factors: Option<Vec<f64>>,
    /// Empty if nobody is.
    immune: Vec<bool>,
}

impl ContactNetwork {
    /// A network in which everyone has the factors 1.
    pub fn new(network: Network, mode: ContactMode) -> Self {
        Self {
            network,
            mode,
            contact_factors: None,
            removal_factors: None,
            immune: Vec::new(),
        }
    }

    /// Sets each node's factor Γ_v on the contact rate.
    ///
    /// # Errors
    ///
    /// Unless there is one factor a node, each finite and at least 0.
    pub fn with_contact_factors(self, factors: Vec<f64>) -> Result<Self, DataError> {
        same_length(
            "contact factors, one a node",
            self.network.node_count(),
            factors.len(),
        )?;
        factors
            .iter()
            .try_for_each(|&factor| non_negative("a contact factor", factor).map(drop))?;
        Ok(Self {
            contact_factors: Some(factors),
            ..self
        })
    }

    /// Sets each node's factor β_v on the removal rate, which divides its infectious period.
    ///
    /// # Errors
    ///
    /// Unless there is one factor a node, each finite and above 0.
    pub fn with_removal_factors(self, factors: Vec<f64>) -> Result<Self, DataError> {
        same_length(
            "removal factors, one a node",
            self.network.node_count(),
            factors.len(),
        )?;
        factors
            .iter()
            .try_for_each(|&factor| positive("a removal factor", factor).map(drop))?;
        Ok(Self {
            removal_factors: Some(factors),
            ..self
        })
    }

    /// Says of each node whether it is immune. Such a node cannot be infected, but still takes up its
    /// share of a neighbour's contacts.
    ///
    /// # Errors
    ///
    /// If there is not one entry a node.
    pub fn with_immune(self, mut immune: Vec<bool>) -> Result<Self, DataError> {
        same_length(
            "marks of immunity, one a node",
            self.network.node_count(),
            immune.len(),
        )?;
        if !immune.contains(&true) {
            immune = Vec::new();
        }
        Ok(Self { immune, ..self })
    }

    /// Whether a node cannot be infected.
    #[inline]
    pub fn is_immune(&self, node: usize) -> bool {
        self.immune.get(node).is_some_and(|&immune| immune)
    }

    /// The nodes that cannot be infected, in order.
    pub fn immune(&self) -> impl Iterator<Item = usize> {
        (0..self.immune.len()).filter(|&node| self.immune[node])
    }

    pub(crate) fn susceptible_count(&self) -> usize {
        self.network.node_count() - self.immune().count()
    }

    /// The network.
    #[inline]
    pub fn network(&self) -> &Network {
        &self.network
    }

    /// What the contact rate is a rate of.
    pub fn mode(&self) -> ContactMode {
        self.mode
    }

    /// Γ_v.
    #[inline]
    pub fn contact_factor(&self, node: usize) -> f64 {
        factor(&self.contact_factors, node)
    }

    /// β_v.
    #[inline]
    pub fn removal_factor(&self, node: usize) -> f64 {
        factor(&self.removal_factors, node)
    }

    /// The rate from an infective `node` along an edge of weight 1, when Γ = 1.
    #[inline]
    pub fn edge_factor(&self, node: usize) -> f64 {
        let shared_among = match (self.mode, self.network.weights(node)) {
            (ContactMode::PerEdge, _) => 1.0,
            (ContactMode::PerNode, Some(weights)) => weights.iter().sum(),
            (ContactMode::PerNode, None) => self.network.neighbours(node).len() as f64,
        };
        if shared_among > 0.0 {
            self.contact_factor(node) / shared_among
        } else {
            0.0
        }
    }
}

#[inline]
fn factor(factors: &Option<Vec<f64>>, node: usize) -> f64 {
    factors
        .as_ref()
        .and_then(|factors| factors.get(node))
        .copied()
        .unwrap_or(1.0)
}
