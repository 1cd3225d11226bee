//! A multitype fit in words and figures.

use epifit_events::{InfectiousPeriod, MultitypeModel};
use epifit_stats::{Estimate, Figure, FitError, Summary, Table, Warning, WarningCode};

use super::{MOST_PROFILED_TYPES, MultitypeFit, TypeEstimates};
use crate::curve::{infection_figure, profile_figures};
use crate::rates::TIME;
use crate::wording::{self, listed};

/// Two susceptibilities count as close within this many standard errors.
const CLOSE: f64 = 3.0;
/// The relative infectivities of at most this many types get a plot.
const MOST_PROFILES: usize = 4;

pub(crate) const MIXING_ASSUMPTION: &str = "Everyone mixes evenly in a closed population, all of it susceptible at the start. A pair meets at a rate proportional to the infectivity of one times the susceptibility of the other.";

impl MultitypeFit<'_> {
    /// What a reader must know before trusting the estimates.
    pub fn warnings(&self) -> Vec<Warning> {
        self.summary().warnings
    }

    /// The fit in the form that every output format renders.
    pub fn summary(&self) -> Summary {
        let mut summary = Summary::new(
            "Spread in a mixing population",
            "multitype",
            "complete",
            self.inference.level,
        );
        summary
            .data
            .push(wording::describe(self.outbreak.history()));
        self.add_model(&mut summary);
        self.add_estimates(&mut summary);
        summary.log_likelihood = Some(self.log_likelihood());
        if self.names().len() > 1 {
            summary.tables.push(self.type_table());
        }
        self.add_warnings(&mut summary);
        summary
    }

    /// The epidemic curve beside simulations from the fit, and profile likelihoods.
    pub fn figures(&self, seed: u64) -> Result<Vec<Figure>, FitError> {
        let columns =
            Some(self.likelihood().columns()).filter(|&columns| columns <= MOST_PROFILED_TYPES);
        let relative = (1..columns.unwrap_or(0)).take(MOST_PROFILES).map(|j| {
            (
                format!(
                    "Infectivity of {} against {}",
                    self.names()[j],
                    self.names()[0]
                ),
                self.search.relative_infectivity(j),
            )
        });
        let quantities = [("R0".to_owned(), self.search.r0(self.outbreak.population()))]
            .into_iter()
            .chain(relative);
        let mut figures = vec![infection_figure(
            self.outbreak.history(),
            self.model(),
            seed,
        )];
        figures.extend(profile_figures(
            &self.maximum,
            &self.search,
            self.inference.level,
            quantities,
        )?);
        Ok(figures)
    }

    fn model(&self) -> Option<MultitypeModel> {
        self.given.is_empty().then_some(())?;
        let (infectivity, rest) = self
            .maximum
            .parameters()
            .split_at(self.likelihood().columns());
        let (removal_rate, susceptibility) = rest.split_last()?;
        let infectivity = (0..susceptibility.len())
            .map(|i| infectivity[self.search.column_of(i)])
            .collect();
        let period = InfectiousPeriod::exponential(removal_rate.recip()).ok()?;
        let model = MultitypeModel::new(
            self.outbreak.population().clone(),
            susceptibility.to_vec(),
            infectivity,
            vec![period],
        );
        model
            .ok()?
            .with_initial(
                self.outbreak
                    .count_by_type(self.outbreak.history().initial_infectives()),
            )
            .ok()
    }

    fn names(&self) -> &[String] {
        self.outbreak.population().names()
    }

    fn add_model(&self, summary: &mut Summary) {
        let model = match (self.names().len(), self.likelihood().columns()) {
            (1, _) => "One type of person.",
            (_, 1) => "Each type has its own susceptibility, and all are equally infectious.",
            _ => "Each type has its own susceptibility and infectivity.",
        };
        summary.description.push(format!(
            "{model} Maximum likelihood from the infection and removal times, with profile-likelihood intervals (Britton 1998)."
        ));
        summary.assumptions.push(MIXING_ASSUMPTION.into());
        summary
            .assumptions
            .push("All types have the same mean infectious period.".into());
        summary
            .assumptions
            .extend(wording::TIME_ASSUMPTIONS.map(String::from));
        summary.notes.push(
            "Only products of infectivity and susceptibility matter, so their scale is set by this outbreak's size. Between outbreaks, compare R0 and the ratios.".into(),
        );
    }

    fn add_estimates(&self, summary: &mut Summary) {
        summary.add_estimate("r0", "Basic reproduction number R0", "", self.r0);
        summary.add_estimate(
            "infectious_period",
            "Mean infectious period",
            TIME,
            self.infectious_period(),
        );
        let estimates = TypeEstimates {
            susceptibility: &self.susceptibility,
            infectivity: &self.infectivity,
            relative_susceptibility: &self.relative_susceptibility,
            relative_infectivity: &self.relative_infectivity[..self.likelihood().columns()],
            mean_infectivity: self.mean_infectivity,
        };
        estimates.add_to(summary, self.names(), "");
    }

    fn type_table(&self) -> Table {
        let columns = [
            ("type", "Type"),
            ("people", "People"),
            ("cases", "Cases"),
            ("attack_rate", "Attack rate"),
        ];
        let mut table = Table::new("types", "Cases by type", &columns);
        let cases = self.outbreak.count_by_type(self.outbreak.history().cases());
        for ((name, &people), cases) in self
            .names()
            .iter()
            .zip(self.outbreak.population().sizes())
            .zip(cases)
        {
            table.rows.push(vec![
                name.as_str().into(),
                people.into(),
                cases.into(),
                (cases as f64 / people as f64).into(),
            ]);
        }
        table
    }

    fn add_warnings(&self, summary: &mut Summary) {
        let history = self.outbreak.history();
        let cases = history.cases().len();
        let warnings = [
            wording::on_boundary(&summary.estimates),
            wording::everyone_infected(
                cases,
                history.people(),
                "The times still determine the estimates, but R0 is far too high if people who escaped were left out of the population.",
            ),
            wording::unidentifiable(&summary.estimates, &self.reasons_for_gaps()),
            self.close_susceptibilities()
                .or_else(|| self.unbounded_infectivities()),
            self.too_many_types(),
            wording::introductions(
                history,
                self.likelihood().with_source,
                "If there are many, cases may have been missed.",
            ),
            wording::ties(history, self.likelihood().tied, ""),
            wording::small_outbreak(cases, "The standard errors and intervals"),
        ];
        summary.warnings.extend(warnings.into_iter().flatten());
    }

    fn reasons_for_gaps(&self) -> Vec<String> {
        if self.given.is_empty()
            && !(0..self.names().len()).any(|i| self.search.shows_susceptibility(i))
        {
            return vec![
                "No infective and susceptible were observed together for any length of time."
                    .to_owned(),
            ];
        }
        let of_types = |lacks: &dyn Fn(usize) -> bool| {
            let names: Vec<String> = (0..self.names().len())
                .filter(|&i| lacks(i))
                .map(|i| format!("'{}'", self.names()[i]))
                .collect();
            (!names.is_empty()).then(|| listed(&names))
        };
        let silent = of_types(&|i| !self.search.shows_infectivity(self.search.column_of(i))).map(|types| {
            format!("Nobody of type {types} was infectious while anyone was susceptible; the other estimates and intervals count such a type as not infectious.")
        });
        let unexposed =
            of_types(&|i| !self.search.shows_susceptibility(i) && !self.given.contains(&i)).map(
                |types| {
                    format!("Nobody of type {types} was susceptible while anyone was infectious.")
                },
            );
        let exhausted = of_types(&|i| self.given.contains(&i)).map(|types| {
            format!("Everyone of type {types} was infected before some other type became infectious, so no susceptibility is too high for them; their infections are taken as given.")
        });
        let mut reasons: Vec<String> = silent
            .into_iter()
            .chain(unexposed)
            .chain(exhausted)
            .collect();
        if !reasons.is_empty() {
            reasons.push("Merging it with a similar type avoids this.".into());
        }
        reasons
    }

    fn too_many_types(&self) -> Option<Warning> {
        (self.likelihood().columns() > MOST_PROFILED_TYPES && !self.inference.without_intervals).then(|| {
            let message = format!(
                "With more than {MOST_PROFILED_TYPES} types, the estimates for each type have standard errors but no intervals. To get them, merge types or take the infectivities as equal."
            );
            Warning::new(WarningCode::Approximate, message)
        })
    }

    fn unbounded_infectivities(&self) -> Option<Warning> {
        let is_unbounded = |ratio: &Estimate| {
            ratio.value().is_some_and(f64::is_normal)
                && (ratio.lower() == Some(0.0) || ratio.upper() == Some(f64::INFINITY))
        };
        self.relative_infectivity.iter().any(is_unbounded).then(|| {
            let message = "The data cannot rule out that some type infects nobody, so a ratio of infectivities is unbounded on one side. Read its interval, not its value or standard error.";
            Warning::new(WarningCode::WeaklyIdentified, message)
        })
    }

    /// Remark 1 of the paper. The variance of log(β_i / β_j) is close to 1/N_i + 1/N_j.
    fn close_susceptibilities(&self) -> Option<Warning> {
        let (columns, counts) = (self.likelihood().columns(), &self.likelihood().infections);
        let rates = &self.maximum.parameters()[columns..];
        let types: Vec<usize> = (0..columns)
            .filter(|&i| counts[i] > 0.0 && self.search.shows_infectivity(i))
            .collect();
        let close = |i: usize, j: usize| {
            i != j
                && (rates[i] / rates[j]).ln().abs()
                    < CLOSE * (counts[i].recip() + counts[j].recip()).sqrt()
        };
        let blurred = types
            .iter()
            .filter(|&&i| types.iter().any(|&j| close(i, j)));
        let names: Vec<String> = blurred.map(|&i| format!("'{}'", self.names()[i])).collect();
        (!names.is_empty()).then(|| {
            let message = format!(
                "The infectivities of {} are barely identified, because their susceptibilities cannot be told apart and such types rise and fall together. \
                 Read the intervals, not the values. R0 and the mean infectivity are less affected.",
                listed(&names)
            );
            Warning::new(WarningCode::WeaklyIdentified, message)
        })
    }
}
