//! What a reader of a network fit must know.

use epifit_stats::Summary;

use super::NetworkFit;
use crate::control::ChangePoint;
use crate::periods::not_exponential;
use crate::wording;

impl NetworkFit<'_> {
    pub(super) fn add_warnings(&self, summary: &mut Summary) {
        let (history, infections) = (&*self.history, self.likelihood().terms[0]);
        let cases = history.cases().len();
        let reason = (infections.exposure == 0.0).then(|| {
            "No infective was in contact with a susceptible for any length of time.".to_owned()
        });
        summary.warnings.extend(self.fall.map(ChangePoint::warning));
        let bias = "the contact rate comes out too low, by about a sixth in that case";
        summary
            .warnings
            .extend(self.timing.warnings(history, self.likelihood().tied, bias));
        let immune = (0..history.people()).filter(|&node| self.contacts.is_immune(node));
        let warnings = [
            not_exponential(
                history,
                self.timing.counted(),
                |node| self.contacts.removal_factor(node),
                "The removal rate and the chance of transmission are off with it, but the contact rate holds. \
                 For the mean period, fit the same cases with `epifit multitype` and `--period-cv estimate`.",
            ),
            wording::on_boundary(&summary.estimates),
            wording::everyone_infected(
                cases,
                history.people() - immune.count(),
                "The times still determine the estimates, but the contact rate is too high if people who escaped were left out of the network.",
            ),
            wording::unidentifiable(&summary.estimates, reason.as_slice()),
            wording::introductions(
                self.likelihood().introductions,
                "If there are many, edges or cases may be missing.",
            ),
            wording::small_outbreak(cases, "The standard errors and intervals"),
        ];
        summary.warnings.extend(warnings.into_iter().flatten());
    }
}
