//! The estimates by type, as rows of a summary.

use epifit_stats::{Estimate, Summary, indexed_name};

use crate::rates::PER_TIME;

/// The rows that all multitype fits and predictions have in common. Those of the reference type
/// against itself are left out, and a list of ratios may be empty.
#[doc(hidden)]
#[derive(Debug, Clone, Copy)]
pub struct TypeEstimates<'a> {
    pub susceptibility: &'a [Estimate],
    pub infectivity: &'a [Estimate],
    pub relative_susceptibility: &'a [Estimate],
    pub relative_infectivity: &'a [Estimate],
    pub mean_infectivity: Estimate,
}

impl TypeEstimates<'_> {
    /// `remark` follows the labels of the estimates that depend on the scale.
    pub fn add_to(&self, summary: &mut Summary, names: &[String], remark: &str) {
        for (name, word, estimates) in [
            (
                "relative_susceptibility",
                "Susceptibility",
                self.relative_susceptibility,
            ),
            (
                "relative_infectivity",
                "Infectivity",
                self.relative_infectivity,
            ),
        ] {
            for (i, &estimate) in estimates.iter().enumerate().skip(1) {
                summary.add_estimate(
                    indexed_name(name, names, i),
                    format!("{word}, {} against {}", names[i], names[0]),
                    "ratio",
                    estimate,
                );
            }
        }
        for (name, word, unit, estimates) in [
            ("susceptibility", "Susceptibility", "", self.susceptibility),
            ("infectivity", "Infectivity", PER_TIME, self.infectivity),
        ] {
            for (i, &estimate) in estimates.iter().enumerate() {
                let label = if names.len() > 1 {
                    format!("{word} of {}", names[i])
                } else {
                    word.to_owned()
                };
                summary.add_estimate(indexed_name(name, names, i), label + remark, unit, estimate);
            }
        }
        summary.add_estimate(
            "mean_infectivity",
            format!("Mean infectivity{remark}"),
            PER_TIME,
            self.mean_infectivity,
        );
    }

    /// With one type, shows R0 over the period in place of the rows that only split it in two.
    pub fn add_transmission_rate(summary: &mut Summary, rate: Estimate) {
        summary.add_estimate("transmission_rate", "Transmission rate", PER_TIME, rate);
        for name in ["susceptibility", "infectivity", "mean_infectivity"] {
            summary.hide_estimate(name);
        }
    }
}
