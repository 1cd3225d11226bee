//! What a fit expects of each member of any households.

use std::collections::BTreeMap;

use epifit_events::{HouseholdMembers, Multiplier};
use epifit_simulate::Stream;
use epifit_stats::FitError;

use super::law::{Laws, is_summed};
use super::{DRAWS, SIMULATED_MEMBERS};
use crate::fit::RegressionFit;
use crate::panels::{Panel, Selection, compose};
use crate::parameters::{CONTACT, INFECTIVITY, SUSCEPTIBILITY};
use crate::sums::Rates;

/// A household that must have a case needs some hazard from outside, however little.
const LEAST_HAZARD: f64 = 1e-12;

impl RegressionFit {
    /// For each row of covariates, the chance that such a susceptible tests positive in a household
    /// that was recruited like the study's; NaN if none is tested. The `data` have the fit's terms in
    /// its order, and their outcomes do not matter. Large households are simulated.
    ///
    /// # Errors
    ///
    /// If the work is cancelled.
    #[doc(hidden)]
    pub fn chances_of_a_positive(&self, data: &HouseholdMembers) -> Result<Vec<f64>, FitError> {
        let options = &self.options;
        let mut sizes: Vec<usize> = data.households().iter().map(|it| it.size()).collect();
        sizes.sort_unstable();
        sizes.dedup();
        let (profiles, rates) = self.rates_of(data, &sizes);
        let (mut laws, mut known) = (Laws::new(&sizes), BTreeMap::new());
        let mut chances = Vec::with_capacity(profiles.len());
        let draws = (SIMULATED_MEMBERS / profiles.len().max(1)).clamp(10 * DRAWS.0, DRAWS.1);
        for (household, first) in data.with_first_rows() {
            options.progress.check()?;
            let kind = |row: usize| (profiles[row], options.accuracy.of_row(data, row));
            let kinds: Vec<_> = (first..first + household.parts()).map(kind).collect();
            let panel = Panel {
                composition: compose(household, &kinds),
                tallies: Vec::new(),
                selection: options.selection().of(household),
            };
            let composition = &panel.composition;
            if composition.tested() > 0 && !known.contains_key(composition) {
                let stream = &mut Stream::new(options.seed, 0);
                let law = match is_summed(composition) {
                    true => laws.summed(&panel, &rates),
                    false => laws.simulated(&panel, &rates, (draws, stream), &options.progress)?,
                };
                known.insert(composition.clone(), law.positives);
            }
            let chance = |kind: &(usize, _)| {
                let mut all = composition.susceptibles.iter().zip(known.get(composition)?);
                let (alike, mean) = all.find(|it| (it.0.profile, it.0.accuracy) == *kind)?;
                Some(mean / alike.tested as f64)
            };
            chances.extend(kinds.iter().map(|kind| chance(kind).unwrap_or(f64::NAN)));
        }
        Ok(chances)
    }

    /// The profile of each row, and the fitted rates of those profiles in households of these sizes.
    fn rates_of(&self, data: &HouseholdMembers, sizes: &[usize]) -> (Vec<usize>, Rates) {
        let layout = self.fitted().model().layout();
        let mut at = self.fitted().maximum().parameters().to_vec();
        let is_affected = self.options.selection() == Selection::Affected;
        if let Some(place) = layout.outside.place().filter(|_| is_affected) {
            at[place] = at[place].max(LEAST_HAZARD);
        }
        let routes = [
            (layout.of_contact, &[SUSCEPTIBILITY, CONTACT][..]),
            (INFECTIVITY, &[INFECTIVITY]),
            (
                layout.of_outside,
                &[SUSCEPTIBILITY, Multiplier::Exposure.index()],
            ),
        ];
        let baselines = routes.map(|route| layout.design.log_multiplier(route.0, &[])(&at));
        let (mut known, mut multipliers) = (BTreeMap::new(), <[Vec<f64>; 3]>::default());
        let profile = |row: usize| {
            let columns = data.covariates().columns();
            let values: Vec<(&str, f64)> = columns.map(|it| (it.1, it.3[row])).collect();
            let (key, next) = (values.iter().map(|it| it.1.to_bits()), known.len());
            *known.entry(key.collect::<Vec<_>>()).or_insert_with(|| {
                let effect = |part: &usize| -> f64 {
                    let loadings = layout.design.loadings(*part, &values).into_iter();
                    (loadings
                        .zip(&at[layout.design.places()])
                        .map(|(x, b)| x * b))
                    .sum()
                };
                for (route, all) in multipliers.iter_mut().enumerate() {
                    let log = baselines[route] + routes[route].1.iter().map(effect).sum::<f64>();
                    all.push(log.min(200.0).exp());
                }
                next
            })
        };
        let profiles = (0..data.covariates().rows()).map(profile).collect();
        let pressure = |&size: &usize| layout.pressure.hazard(&at) * layout.size_factor(size, &at);
        let rates = Rates {
            pressures: sizes.iter().map(pressure).collect(),
            ..layout.rates(&at, &multipliers)
        };
        (profiles, rates)
    }
}
