//! A final-state fit in words and numbers.

use epifit_events::FinalState;
use epifit_likelihood::TypeEstimates;
use epifit_stats::{Answer, Estimate, Summary, Unit, Warning, WarningCode, indexed_name};

use super::FinalStateFit;

pub(crate) const SCALE_NOTE: &str = "Susceptibility is the force of infection that this whole outbreak put on one person, and sets the scale of infectivity. Between outbreaks, compare R0 and the ratios.";

/// Which rates differ between types, in a sentence.
pub(crate) fn describe_model(types: usize, equal_infectivity: bool) -> String {
    match (types, equal_infectivity) {
        (1, _) => "One type of person.",
        (_, true) => "Each type has its own susceptibility, and all are equally infectious.",
        (_, false) => "Each type has its own susceptibility and infectivity.",
    }
    .into()
}

/// The numbers of people and cases, in a sentence.
pub(crate) fn describe_counts(state: &FinalState) -> String {
    let (population, cases) = (state.population(), state.cases());
    let total: usize = cases.iter().sum();
    let noun = if total == 1 { "case" } else { "cases" };
    let overall = format!("{total} {noun} among {} people", population.total());
    if cases.len() == 1 {
        return overall + ".";
    }
    let of_type = |i: usize| {
        let (name, size) = (&population.names()[i], population.sizes()[i]);
        format!("{name} {} of {size}", cases[i])
    };
    let by_type: Vec<String> = (0..cases.len()).map(of_type).collect();
    format!("{overall}: {}.", by_type.join(", "))
}

/// The model can stop an outbreak only by chance or by a lack of susceptibles. This note is for one
/// so small that chance may well have done it, so that none of the `warnings` speaks of its end.
pub(crate) fn low_attack_note(state: &FinalState, warnings: &[Warning]) -> Option<String> {
    let is_said = (warnings.iter()).any(|warning| {
        matches!(
            warning.code(),
            WarningCode::Controlled | WarningCode::Unfinished
        )
    });
    (!is_said && 20 * state.cases().iter().sum::<usize>() < state.population().total()).then(|| {
        "Fewer than 5% were infected, which the model explains by an R0 near or below 1. If control measures ended the outbreak, or few of these people were at risk, R0 was higher.".into()
    })
}

impl FinalStateFit {
    /// The fit in the form that every output format renders.
    pub fn summary(&self) -> Summary {
        let title = "Spread in a mixing population, from final counts";
        let mut summary = Summary::new(title, "multitype", "final-state", self.level);
        summary.data.push(describe_counts(&self.state));
        summary.description.push(describe_model(
            self.susceptibility().len(),
            self.equal_infectivity,
        ));
        let intervals = if self.is_profiled {
            "profile intervals where cases are few"
        } else {
            "Wald intervals"
        };
        summary.description.push(format!(
            "Method: martingale estimates from the final counts, with {intervals}."
        ));
        summary.answer = match self.equal_infectivity {
            true => Answer::default().text("R0 is ").estimate("r0").text("."),
            false => Answer::default()
                .text("Depending on which types spread the infection, R0 lies between ")
                .estimate("r0_min")
                .text(" and ")
                .estimate("r0_max")
                .text("."),
        };
        summary.assumptions = self.assumptions();
        summary.warnings = self.warnings().to_vec();
        summary.observations = Some(self.state.population().total());
        summary.parameters = Some(
            self.susceptibility()
                .iter()
                .filter_map(Estimate::value)
                .count(),
        );
        self.add_estimates(&mut summary);
        self.add_covariance(&mut summary);
        summary
            .notes
            .extend((self.susceptibility().len() > 1).then(|| SCALE_NOTE.into()));
        summary
            .notes
            .extend(low_attack_note(&self.state, self.warnings()));
        if !self.equal_infectivity {
            summary.notes.push(
                "The intervals of the susceptibilities and of the range of R0 are wider than need be: they allow for the type with fewest cases having done all the spreading. Those of the ratios are not affected.".into(),
            );
        }
        summary
    }

    fn add_estimates(&self, summary: &mut Summary) {
        summary.add_estimate("r0", "Basic reproduction number R0", "", self.r0());
        summary.add_estimate("r0_min", "Least possible R0", "", self.r0_min());
        summary.add_estimate("r0_max", "Greatest possible R0", "", self.r0_max());
        let first_unknown = summary.estimates.len();
        summary.add_estimate(
            "infectious_period",
            "Mean infectious period",
            Unit::Time.text(),
            Estimate::UNIDENTIFIABLE,
        );
        let names = self.state.population().names();
        let unknown = vec![Estimate::UNIDENTIFIABLE; names.len()];
        let by_type = TypeEstimates {
            susceptibility: self.susceptibility(),
            infectivity: &unknown,
            relative_susceptibility: self.relative_susceptibility(),
            relative_infectivity: if self.equal_infectivity {
                &[]
            } else {
                &unknown
            },
            mean_infectivity: Estimate::UNIDENTIFIABLE,
        };
        by_type.add_to(summary, names, "");
        // One warning names all that final counts can never give.
        for row in &mut summary.estimates[first_unknown..] {
            row.hidden = !row.name.starts_with("susceptibility[")
                && !row.name.starts_with("relative_susceptibility");
        }
        if self.equal_infectivity {
            ["r0_min", "r0_max"]
                .into_iter()
                .for_each(|name| summary.hide_estimate(name));
        }
    }

    /// Every estimate is a function of the susceptibilities.
    fn add_covariance(&self, summary: &mut Summary) {
        let (population, cases) = (self.state.population(), self.state.cases());
        let (names, sizes) = (population.names(), population.sizes());
        let value = |i: usize| self.susceptibility()[i].value().unwrap_or(0.0);
        let alone =
            |i: usize| -> Vec<f64> { (0..names.len()).map(|j| f64::from(j == i)).collect() };
        let mut gradients = vec![(
            "r0".to_owned(),
            sizes.iter().map(|&size| size as f64).collect(),
        )];
        for i in 0..names.len() {
            gradients.push((indexed_name("susceptibility", names, i), alone(i)));
            let mut ratio = alone(i);
            ratio[0] -= value(i) / value(0);
            gradients.push((indexed_name("relative_susceptibility", names, i), ratio));
            let if_sole_spreader = Some(value(i) * (sizes[i] as f64 / cases[i] as f64));
            for (name, extreme) in [("r0_min", self.r0_min()), ("r0_max", self.r0_max())] {
                gradients.extend(
                    (extreme.value() == if_sole_spreader).then(|| (name.to_owned(), alone(i))),
                );
            }
        }
        summary.add_covariance(self.covariance(), gradients);
    }

    fn assumptions(&self) -> Vec<String> {
        let mut assumptions = vec![
            "The outbreak has ended, and every case was counted.",
            "The population is closed and mixes evenly, and nobody in it was immune at the start.",
            "The intervals hold for an exponential infectious period. One that varies less makes them too wide.",
        ];
        if self.equal_infectivity && self.susceptibility().len() > 1 {
            assumptions.push("All types are equally infectious.");
        }
        assumptions.into_iter().map(String::from).collect()
    }
}
