//! The household fit as a model: what is reported, each household's term, and how the study is drawn again.

use std::collections::BTreeMap;

use epifit_events::{HouseholdCell, HouseholdData, MAX_INDIVIDUALS};
use epifit_simulate::Stream;
use epifit_stats::{FitError, Maximum, Model, Progress, Reported, Study, Units};

use super::likelihood::HouseholdLikelihood;
use super::rows::{Kind, rows};
use super::search::{fit_structures, fresh_starts};
use super::study::{Composition, Observation, Panel, any, locate, possible_results, result_grid};

impl Model for HouseholdLikelihood {
    fn starts(&self) -> Vec<Vec<f64>> {
        fresh_starts(self)
    }

    fn reported(&self, _: &Maximum) -> Vec<Reported> {
        rows(self).into_iter().map(|row| row.reported).collect()
    }

    fn maximise(&self, progress: &Progress) -> Result<Maximum, FitError> {
        Ok(fit_structures(self, false, progress)?
            .swap_remove(0)
            .maximum)
    }

    fn units(&self) -> Option<Units> {
        let counts = self.data.cells().iter().map(HouseholdCell::count);
        Some(Units::new("households", counts.collect()))
    }

    fn terms(&self, parameters: &[f64], units: &[usize]) -> Vec<f64> {
        let (spread, mut solved) = (self.spread_at(parameters), BTreeMap::new());
        let mut term = |unit: usize| {
            let cell = self.data.cells().get(unit)?;
            let Some((place, panel)) = locate(&self.compositions, cell) else {
                return Some(0.0);
            };
            let solve = || spread.as_ref()?.solve(&self.compositions[place]);
            let probabilities = solved
                .entry(place)
                .or_insert_with(solve)
                .as_ref()?
                .probabilities();
            let log = |observation: &Observation| observation.probability(probabilities).ln();
            let results = possible_results(cell, &self.options).ok()?;
            let tally = panel
                .tallies
                .iter()
                .find(|tally| tally.results == results)?;
            Some(log(&tally.observation) - panel.recorded_if.as_ref().map_or(0.0, log))
        };
        let terms = units
            .iter()
            .map(|&unit| term(unit).filter(|term| !term.is_nan()));
        terms
            .map(|term| term.unwrap_or(f64::NEG_INFINITY))
            .collect()
    }
}

/// A drawn study keeps the order of the cells, and splits each by its new outcomes. None is pooled.
impl Study for HouseholdLikelihood {
    type Data = HouseholdData;

    fn parameter_names(&self) -> Vec<String> {
        let mut rows = rows(self);
        rows.retain(|row| !row.hidden && ![Kind::Rate, Kind::Escape].contains(&row.kind));
        // With ratios, or one rate for all, the first attack rate settles the others.
        let is_general = self.layout.links.len() == self.layout.types().pow(2);
        let kept = rows
            .into_iter()
            .enumerate()
            .filter(|(place, row)| is_general || *place == 0 || row.kind != Kind::AttackRate);
        kept.map(|(_, row)| row.name).collect()
    }

    fn draw(
        &self,
        parameters: &[f64],
        size: Option<usize>,
        seed: u64,
        replicate: u64,
    ) -> Result<HouseholdData, FitError> {
        if size.unwrap_or(self.data.household_count()) > MAX_INDIVIDUALS {
            return Err(FitError::TooLarge(format!(
                "a simulated study can have at most {MAX_INDIVIDUALS} households"
            )));
        }
        let mut stream = Stream::new(seed, replicate);
        let counts = self
            .units()
            .map(|units| units.copies(size, |n| stream.below(n)));
        let (mut cells, mut laws) = (Vec::new(), BTreeMap::new());
        for (cell, count) in self
            .data
            .cells()
            .iter()
            .zip(counts.unwrap_or_default())
            .filter(|part| part.1 > 0)
        {
            self.options.progress.check()?;
            let mut drawn = BTreeMap::new();
            if let Some((place, panel)) = locate(&self.compositions, cell) {
                let chances =
                    || self.cumulative_chances(parameters, &self.compositions[place], panel);
                let law = laws.entry((place, cell.tested())).or_insert_with(chances);
                let law = law.as_ref().map_err(FitError::clone)?;
                let mut tally = vec![0; law.len()];
                for _ in 0..count {
                    let level = stream.uniform() * law[law.len() - 1].1;
                    tally[law.partition_point(|step| step.1 < level)] += 1;
                }
                drawn.extend(
                    law.iter()
                        .map(|step| step.0.clone())
                        .zip(tally)
                        .filter(|part| part.1 > 0),
                );
            } else {
                drawn.insert(vec![0; cell.tested().len()], count);
            }
            cells.extend(drawn.into_iter().map(|(positives, count)| {
                HouseholdCell::new(
                    cell.susceptibles().to_vec(),
                    cell.infectives().to_vec(),
                    positives,
                    count,
                )?
                .with_tested(cell.tested().to_vec())
            }));
        }
        let data = cells
            .into_iter()
            .collect::<Result<_, _>>()
            .and_then(|cells| HouseholdData::new(self.data.types().to_vec(), cells));
        data.map_err(|error| FitError::UnsuitableData(error.to_string()))
    }

    fn with_data(&self, data: &HouseholdData) -> Result<Self, FitError> {
        Self::new(data, &self.options)
    }
}

impl HouseholdLikelihood {
    /// Each result that could be recorded, with the chance of it and those before.
    fn cumulative_chances(
        &self,
        parameters: &[f64],
        composition: &Composition,
        panel: &Panel,
    ) -> Result<Vec<(Vec<usize>, f64)>, FitError> {
        let unusable = || {
            FitError::InvalidOption(
                "no household like those of this study can be drawn at these values; assume others"
                    .into(),
            )
        };
        let solution = self
            .spread_at(parameters)
            .and_then(|spread| spread.solve(composition))
            .ok_or_else(unusable)?;
        let (mut steps, mut total) = (Vec::new(), 0.0);
        for result in result_grid(panel)?
            .outcomes()
            .filter(|result| panel.recorded_if.is_none() || any(result))
        {
            let observation = Observation::new(
                &composition.solver,
                &composition.susceptibles,
                &panel.tested,
                std::slice::from_ref(&result),
            );
            let chance = observation.probability(solution.probabilities());
            total += chance;
            steps.extend((chance > 0.0).then_some((result, total)));
        }
        Some(steps)
            .filter(|steps| !steps.is_empty())
            .ok_or_else(unusable)
    }
}
