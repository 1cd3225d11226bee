//! What given parameters lead to in a large population, and how well observing it would recover them.

mod precision;

use epifit_simulate::{DeterministicLimit, LimitState, Peak, Trajectory};
use epifit_stats::{
    Answer, ConfidenceLevel, Estimate, Figure, Mark, Summary, Warning, WarningCode, indexed_name,
};

use crate::multitype::TypeEstimates;
use crate::rates::TIME;
use crate::wording::{SMALL_OUTBREAK, counted};
pub use precision::Precision;

const CURVE_POINTS: usize = 300;
/// With more types than this, the figures show only the whole population.
const MOST_CURVES: usize = 8;

/// Gathers what the deterministic limit predicts. What it cannot give for this model is absent, and the summary says why.
///
/// ```
/// use epifit_events::{InfectiousPeriod, MultitypeModel, Population};
/// use epifit_simulate::DeterministicLimit;
///
/// let period = InfectiousPeriod::exponential(1.0)?;
/// let model = MultitypeModel::new(Population::single(1000)?, vec![1.0], vec![2.0], vec![period])?;
/// let prediction = epifit_likelihood::predict(&DeterministicLimit::major_outbreak(&model));
///
/// // About 797 cases would give R0 = 2 to within 2 √(2/797).
/// let se = prediction.precision().and_then(|precision| precision.r0().se());
/// assert!(se.is_some_and(|se| (se - 0.1002).abs() < 1e-4));
/// # Ok::<(), epifit_events::DataError>(())
/// ```
pub fn predict(limit: &DeterministicLimit) -> Prediction {
    let mut prediction = Prediction {
        limit: limit.clone(),
        trajectory: None,
        precision: None,
        gap: None,
    };
    match limit.trajectory() {
        Ok(trajectory) => {
            match trajectory.information() {
                Ok(information) => prediction.precision = Some(Precision::new(limit, &information)),
                Err(reason) => {
                    prediction.gap = Some(format!("There are no standard errors: {reason}."))
                }
            }
            prediction.trajectory = Some(trajectory);
        }
        Err(reason) => {
            prediction.gap = Some(format!(
                "There is no peak, and there are no standard errors: {reason}."
            ))
        }
    }
    prediction
}

/// The result of [`predict`].
#[derive(Debug, Clone, PartialEq)]
pub struct Prediction {
    limit: DeterministicLimit,
    trajectory: Option<Trajectory>,
    precision: Option<Precision>,
    /// What is absent, and why.
    gap: Option<String>,
}

impl Prediction {
    /// The limit, which gives the attack rates and the probability of a major outbreak.
    pub fn limit(&self) -> &DeterministicLimit {
        &self.limit
    }

    /// The peak. It needs exponential periods, and an outbreak.
    pub fn peak(&self) -> Option<Peak> {
        self.trajectory.as_ref().map(Trajectory::peak)
    }

    /// The standard errors of complete observation. They also need one period for all types.
    pub fn precision(&self) -> Option<&Precision> {
        self.precision.as_ref()
    }

    /// What a reader must know before trusting the prediction.
    pub fn warnings(&self) -> Vec<Warning> {
        let cases = self.limit.attack_rate() * self.limit.model().population().total() as f64;
        let small = (cases > 0.0 && cases < SMALL_OUTBREAK as f64).then(|| {
            let message = format!(
                "These are the values of a very large population. With about {}, single outbreaks differ widely from them; simulate some to see how.",
                counted(cases.round().max(1.0) as usize, "case", "cases")
            );
            Warning::new(WarningCode::SmallOutbreak, message)
        });
        let is_lost = |estimate: &Estimate| {
            estimate.value().is_some_and(|value| value > 0.0) && estimate.se().is_none()
        };
        let weak = self.precision.as_ref().filter(|precision| precision.infectivity().iter().any(is_lost)).map(|_| {
            let message = "Some infectivities have no standard error. Even complete data barely tell apart those of types with about equal susceptibility, and say nothing of a type without cases.";
            Warning::new(WarningCode::WeaklyIdentified, message)
        });
        weak.into_iter().chain(small).collect()
    }

    /// The prediction in the form that every output format renders.
    pub fn summary(&self) -> Summary {
        let mut summary = Summary::new(
            "Predicted outbreak in a mixing population",
            "multitype",
            "deterministic-limit",
            ConfidenceLevel::default(),
        );
        self.add_model(&mut summary);
        self.add_outcome(&mut summary);
        summary.answer = self.answer();
        if let Some(precision) = &self.precision {
            summary.add_estimate(
                "infectious_period",
                "Mean infectious period",
                TIME,
                precision.infectious_period(),
            );
            let estimates = TypeEstimates {
                susceptibility: precision.susceptibility(),
                infectivity: precision.infectivity(),
                relative_susceptibility: precision.relative_susceptibility(),
                relative_infectivity: precision.relative_infectivity(),
                mean_infectivity: precision.mean_infectivity(),
            };
            estimates.add_to(&mut summary, self.names(), " (rescaled)");
            if let Some(rate) = precision.transmission_rate() {
                TypeEstimates::add_transmission_rate(&mut summary, rate);
            }
            precision.add_covariance(&mut summary);
            summary.notes.push(
                "The standard errors are those that observing every infection and removal of such an outbreak would give. Susceptibility and infectivity are rescaled as that fit would report them.".into(),
            );
        }
        summary.notes.extend(self.gap.clone());
        summary.warnings = self.warnings();
        summary
    }

    fn answer(&self) -> Answer {
        let answer = Answer::default().text("R0 is ").estimate("r0");
        if self.limit.attack_rate() == 0.0 {
            return answer.text(", so there is no major outbreak.");
        }
        let outbreak = match self.limit.starts_from_initial() {
            true => ". The outbreak infects ",
            false => ". A major outbreak infects ",
        };
        let answer = answer
            .text(outbreak)
            .estimate("attack_rate")
            .text(" of the people");
        match self.trajectory {
            Some(_) => answer
                .text(", and peaks after ")
                .estimate("peak_time")
                .text("."),
            None => answer.text("."),
        }
    }

    fn names(&self) -> &[String] {
        self.limit.model().population().names()
    }

    fn add_model(&self, summary: &mut Summary) {
        let model = self.limit.model();
        let initial = counted(
            model.initial().iter().sum(),
            "initial infective",
            "initial infectives",
        );
        summary.data.push(format!(
            "{} of {}, including {initial}.",
            counted(model.population().total(), "person", "people"),
            counted(self.names().len(), "type", "types"),
        ));
        let outbreak = if self.limit.starts_from_initial() {
            "The outbreak that starts from the initial infectives, who count in the attack rates"
        } else {
            "A major outbreak, should there be one"
        };
        summary.description.push(format!(
            "{outbreak}, in the limit of a large population (Britton 1998)."
        ));
        summary
            .description
            .extend(model.latent_period().map(|latent| {
                format!(
                    "The latent period is {}, also for the initial infectives.",
                    latent.in_words()
                )
            }));
        summary.assumptions.push(match model.contact_matrix() {
            Some(_) => "The population is closed, and all of it susceptible at the start. A person meets each type as often as their row of the contact matrix says, and anyone of that type alike.".into(),
            None => crate::multitype::MIXING_ASSUMPTION.into(),
        });
        summary
            .assumptions
            .push("The parameters are known, and stay the same throughout the outbreak.".into());
    }

    fn add_outcome(&self, summary: &mut Summary) {
        let (limit, names) = (&self.limit, self.names());
        let r0 = self
            .precision
            .as_ref()
            .map_or(Estimate::point(limit.model().r0()), Precision::r0);
        summary.add_estimate("r0", "Basic reproduction number R0", "", r0);
        let mut add = |name: String, label: String, unit: &str, value: f64| {
            summary.add_estimate(name, label, unit, Estimate::point(value))
        };
        add(
            "major_outbreak_probability".into(),
            "Chance of a major outbreak".into(),
            "probability",
            limit.major_outbreak_probability(),
        );
        add(
            "attack_rate".into(),
            "Attack rate".into(),
            "share",
            limit.attack_rate(),
        );
        for (i, rate) in limit
            .attack_rates()
            .into_iter()
            .enumerate()
            .filter(|_| names.len() > 1)
        {
            add(
                indexed_name("attack_rate", names, i),
                format!("Attack rate of {}", names[i]),
                "share",
                rate,
            );
        }
        if let Some(peak) = self.peak() {
            add(
                "peak_prevalence".into(),
                "Infectious at the peak".into(),
                "share",
                peak.infectious(),
            );
            add(
                "peak_time".into(),
                "Time from the start to the peak".into(),
                TIME,
                peak.time(),
            );
        }
    }

    /// The people infectious and the people infected so far, over time; nothing where there is no peak.
    pub fn figures(&self) -> Vec<Figure> {
        let Some(trajectory) = &self.trajectory else {
            return Vec::new();
        };
        let curve = trajectory.curve(CURVE_POINTS);
        let (people, names) = (self.limit.model().population().total() as f64, self.names());
        let figure = |title: &str, share: &dyn Fn(&LimitState, usize) -> f64| {
            let line = |types: std::ops::Range<usize>| {
                let point = |state: &LimitState| {
                    (
                        state.time(),
                        people * types.clone().map(|i| share(state, i)).sum::<f64>(),
                    )
                };
                Mark::Line(curve.iter().map(point).collect())
            };
            let shown = if (2..=MOST_CURVES).contains(&names.len()) {
                names
            } else {
                &[]
            };
            let whole = Figure::new(title, "Time", "People")
                .with_caption("The course in a large population. In a real outbreak, chance in the first cases shifts the whole curve in time.")
                .with_series(if shown.is_empty() { "" } else { "All types" }, line(0..names.len()));
            shown.iter().enumerate().fold(whole, |figure, (i, name)| {
                figure.with_series(name, line(i..i + 1))
            })
        };
        vec![
            figure("People infectious", &|state, i| state.infectious()[i]),
            figure("People infected so far", &|state, i| {
                state.exposed()[i] + state.infectious()[i] + state.removed()[i]
            }),
        ]
    }
}
