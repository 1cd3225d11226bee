//! What a reader of a multitype fit must know.

use epifit_stats::{Estimate, Summary, Warning, WarningCode, indexed_name};

use super::{MOST_PROFILED_TYPES, MultitypeFit};
use crate::control::{ChangePoint, controlled};
use crate::periods::not_exponential;
use crate::wording::{self, listed};

/// Two susceptibilities count as close within this many standard errors.
const CLOSE: f64 = 3.0;

impl MultitypeFit<'_> {
    pub(super) fn add_warnings(&self, summary: &mut Summary) {
        let history = self.outbreak.history();
        let cases = history.cases().len();
        let sizes = self.outbreak.population().sizes();
        let by_type = self.outbreak.count_by_type(history.cases());
        summary
            .warnings
            .extend(controlled(self.fall(), history, &by_type, sizes));
        let bias = match self.likelihood().columns() {
            1 => "the transmission rate comes out too high while the outbreak grows",
            _ => "the types that fall ill first come out too infectious, often several times",
        };
        summary
            .warnings
            .extend(self.timing.warnings(history, self.likelihood().tied, bias));
        let warnings = [
            self.shape_of_period(),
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
                self.likelihood().introductions,
                "If there are many, cases may have been missed.",
            ),
            wording::small_outbreak(cases, "The standard errors and intervals"),
        ];
        summary.warnings.extend(warnings.into_iter().flatten());
    }

    fn shape_of_period(&self) -> Option<Warning> {
        if self.search.periods.is_none() {
            let affected =
                "R0 is off by as much. Give `--period-cv estimate` to fit a gamma period.";
            return not_exponential(
                self.outbreak.history(),
                self.timing.counted(),
                |_| 1.0,
                affected,
            );
        }
        let cv = self.period_cv()?.value()?;
        self.maximum.is_on_bound(self.search.last() + 1).then(|| {
            let message = format!("The period's coefficient of variation lies at the end of its range, {cv}. Quote its interval, not its value.");
            Warning::new(WarningCode::Boundary, message)
        })
    }

    fn fall(&self) -> Option<ChangePoint> {
        let (outbreak, history) = (&self.outbreak, self.outbreak.history());
        let (infectivity, susceptibility) = self
            .maximum
            .parameters()
            .split_at(self.likelihood().columns());
        let of_source = |case| infectivity[self.search.column_of(outbreak.type_of(case))];
        let sizes = outbreak.population().sizes().iter();
        let mut susceptible: f64 = sizes
            .zip(susceptibility)
            .map(|(&size, rate)| size as f64 * rate)
            .sum();
        let (mut infectious, mut pressure, mut total, mut clock) = (0, 0.0, 0.0, history.start());
        let mut course = Vec::new();
        for moment in history.moments() {
            total +=
                susceptible * pressure * (moment.time - std::mem::replace(&mut clock, moment.time));
            for case in moment.exposures {
                susceptible -= susceptibility[outbreak.type_of(case)];
                if infectious > 0 && !self.given.contains(&outbreak.type_of(case)) {
                    course.push((clock, total));
                }
            }
            pressure += moment.infections.iter().map(of_source).sum::<f64>();
            pressure -= moment.removals.iter().map(of_source).sum::<f64>();
            infectious = infectious + moment.infections.len() - moment.removals.len();
        }
        ChangePoint::find(
            history,
            &course,
            total + susceptible * pressure * (history.end() - clock),
        )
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
        self.relative_infectivity().iter().any(is_unbounded).then(|| {
            let message = "The data cannot rule out that some type infects nobody, so a ratio of infectivities is unbounded on one side. Read its interval, not its value or standard error.";
            Warning::new(WarningCode::WeaklyIdentified, message)
        })
    }

    /// Remark 1 of the paper. The variance of log(β_i / β_j) is close to 1/N_i + 1/N_j.
    fn close_susceptibilities(&self) -> Option<Warning> {
        let (columns, counts) = (
            self.likelihood().columns(),
            &self.likelihood().terms.infections,
        );
        let is_free =
            |j| !(self.applied).is_held(&indexed_name("relative_infectivity", self.names(), j));
        (1..columns).any(is_free).then_some(())?;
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
