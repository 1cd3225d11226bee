//! What a reader of a clustering analysis must know.

use epifit_stats::{Summary, Warning, WarningCode};

use super::aliasing::Overlap;
use super::{ClusteringFit, Headline, PermutationTest, StructureFit};
use crate::control::controlled;
use crate::periods::not_exponential;
use crate::wording::{self, counted};

/// The normal approximation of the final outcome takes the initial infectives for ordinary cases.
/// That matters once several make up this share of the cases.
const MANY_INITIAL: f64 = 0.05;

impl ClusteringFit<'_> {
    pub(super) fn add_notes(&self, summary: &mut Summary) {
        let several = self.structures.len() > 1;
        let headline = match self.headline() {
            Headline::Score => "The headline is the score test, whose p-value is exact.",
            Headline::LikelihoodRatio if several || self.options.external => {
                "The headline is the likelihood ratio, which allows for the other routes. The score and final-outcome tests do not: they reject for any departure from even mixing."
            }
            Headline::LikelihoodRatio => {
                "Without permutations, the headline is the likelihood ratio."
            }
            Headline::FinalOutcome if several => {
                "Each test ignores the other structures, and rejects for any departure from even mixing: it may blame families for spread in the classes around them."
            }
            Headline::FinalOutcome => {
                "The headline is the permutation test, whose p-value is exact."
            }
        };
        summary.notes.push(format!(
            "A small p-value speaks for extra spread. {headline}"
        ));
        if self.rates.is_some() {
            summary.notes.push(if self.structures.iter().any(|structure| structure.score_normal.p().is_some()) {
                "The score's normal approximation is meant for many small groups, and even then rejects too often: about 12% of true hypotheses at the 5% level.".into()
            } else {
                "The score's normal approximation needs groups, and an outbreak with R0 above 1 that is well under way.".into()
            });
        }
        summary.notes.extend(self.options.inference.holds().then(|| {
            "The likelihood ratios allow for what is held. The score and final-outcome tests are of even mixing, whatever the rates.".into()
        }));
        summary.notes.extend(self.permutation_note());
    }

    fn permutation_note(&self) -> Option<String> {
        let mut tests = self
            .structures
            .iter()
            .flat_map(|structure| [&structure.score, &structure.final_outcome]);
        let drawn = tests
            .clone()
            .map(|test| test.values().len())
            .filter(|&drawn| drawn > 0);
        let (fewest, asked) = (drawn.min()?, self.options.permutations);
        let within = if self.outbreak.types().is_some() {
            ", within their types"
        } else {
            ""
        };
        let (up_to, early) = match fewest < asked {
            true => (
                "Up to ",
                format!(
                    " A test stopped once its p-value was settled, the first after {fewest}; the p-values allow for that."
                ),
            ),
            false => ("", String::new()),
        };
        let is_least = |test: &PermutationTest| {
            test.test().p() == Some(1.0 / (test.values().len() + 1) as f64)
        };
        let least = tests.find(|test| is_least(test)).map_or(String::new(), |test| {
            format!(" A p-value of 1 in {} is the least that they can give: none reached the observed value.", test.values().len() + 1)
        });
        let permutations = counted(asked, "permutation", "permutations");
        Some(format!(
            "{up_to}{permutations} shuffled everyone but the initial infectives{within}.{early}{least}"
        ))
    }

    pub(super) fn add_warnings(&self, summary: &mut Summary) {
        let mut warnings = vec![
            wording::on_boundary(&summary.estimates),
            wording::everyone_infected(
                self.cases,
                self.people(),
                "The final outcome then says nothing, so its tests are not available.",
            ),
            wording::unidentifiable(&summary.estimates, &self.reasons_for_gaps()),
        ];
        if let (Some(history), Some(rates)) = (self.history(), &self.rates) {
            let early = controlled(rates.fall, history, &[self.cases], &[self.people()]);
            let bias = "the extra rates come out too low and the community rate too high, by about a quarter in that case";
            summary.warnings.extend(
                early
                    .into_iter()
                    .chain(rates.timing.warnings(history, rates.tied, bias)),
            );
            let affected = "The rates of infection and the tests hold. For the mean period, fit the same cases with `epifit multitype` and `--period-cv estimate`.";
            warnings.push(not_exponential(
                history,
                rates.timing.counted(),
                |_| 1.0,
                affected,
            ));
            let cure = "If there are many, fit a rate from outside with `--external`.";
            warnings.push(wording::introductions(rates.introductions, cure));
            warnings.push(wording::small_outbreak(
                self.cases,
                "The intervals, and the tests other than those by permutation,",
            ));
        } else {
            warnings.push(wording::small_outbreak(self.cases, "The normal p-values"));
        }
        let untested = self
            .structures
            .iter()
            .filter(|own| own.route.is_out_of_reach);
        warnings.extend(untested.map(|own| {
            Some(Warning::out_of_reach(&format!(
                "likelihood_ratio[{}]",
                own.name
            )))
        }));
        warnings.push(self.many_initial_infectives());
        summary.warnings.extend(warnings.into_iter().flatten());
    }

    fn reasons_for_gaps(&self) -> Vec<String> {
        let reason = |(index, structure): (usize, &StructureFit)| {
            let name = &structure.name;
            let exposure = self
                .rates
                .as_ref()
                .map(|rates| rates.likelihood.exposures[1 + index]);
            match structure.overlap {
                Overlap::Empty => Some(format!(
                    "In {name} everyone is alone, so there is nothing to test."
                )),
                Overlap::Everyone => Some(format!(
                    "In {name} everyone is together, which is the same as the community."
                )),
                Overlap::Repeated => Some(format!(
                    "The contacts in {name} are those of other routes; leave one of them out."
                )),
                Overlap::Distinct => (exposure == Some(0.0))
                    .then(|| format!("No infective was in contact with a susceptible in {name}.")),
            }
        };
        let nobody = (self.cases == 0)
            .then(|| "Nobody was infected, so there is nothing to test.".to_owned());
        self.structures
            .iter()
            .enumerate()
            .filter_map(reason)
            .chain(nobody)
            .collect()
    }

    fn many_initial_infectives(&self) -> Option<Warning> {
        let is_used = self
            .structures
            .iter()
            .any(|structure| structure.final_outcome_normal.p().is_some());
        (is_used && self.initial > 1 && self.initial as f64 >= MANY_INITIAL * self.cases as f64).then(|| {
            let message = format!(
                "The normal approximation of the final outcome takes the {} initial infectives to be placed at random. If they are not, use the permutation test, which leaves them in place.",
                self.initial
            );
            Warning::new(WarningCode::Approximate, message)
        })
    }
}
