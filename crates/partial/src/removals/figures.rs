//! Plots of a fit to removal times.

use epifit_likelihood::epidemic_curve_figure;
use epifit_stats::{Figure, FitError};

use super::estimates::Target;
use super::exact::profile_level;
use super::fit::{Optimum, RemovalFit};
use super::replicas::Replicas;

const WIDENED_CAPTION: &str = "The interval holds the values above the line, which lies lower than usual to allow for few cases of several types.";
const MOST_SIMULATIONS: usize = 20;
/// The simulations of one figure hold about this many cases in all.
const SIMULATED_CASES: usize = 5_000_000;

impl RemovalFit {
    /// The removals beside simulations from the fit, and for the exact method the profile
    /// likelihoods of R0, the period and the relative infectivities.
    ///
    /// # Errors
    ///
    /// [`FitError::Cancelled`].
    pub fn figures(&self) -> Result<Vec<Figure>, FitError> {
        let mut figures = vec![self.removal_curve()];
        self.options.progress.check()?;
        let Optimum::Exact(maximum) = &self.maximum else {
            return Ok(figures);
        };
        let names = self.history.population().names();
        let mut targets = vec![
            ("R0".to_owned(), Target::R0),
            ("Mean infectious period".to_owned(), Target::Period),
        ];
        if !self.layout.has_equal_infectivity() {
            let relative = |i: usize| {
                (
                    format!("Infectivity of {} against {}", names[i], names[0]),
                    Target::RelativeInfectivity(i),
                )
            };
            targets.extend((1..names.len()).map(relative));
        }
        targets.retain(|&(_, target)| {
            self.estimates
                .get(target)
                .value()
                .is_some_and(f64::is_finite)
        });
        let task = self.options.progress.task("profile plots", targets.len());
        for (name, target) in targets {
            let level = profile_level(&self.layout, target, self.options.level);
            let curve = maximum.profile_curve(target, level);
            if curve.len() > 1 {
                let figure = Figure::profile(&name, curve, level);
                figures.push(match level == self.options.level {
                    true => figure,
                    false => figure.with_caption(WIDENED_CAPTION),
                });
            }
            task.check()?;
            task.advance(1);
        }
        Ok(figures)
    }

    fn removal_curve(&self) -> Figure {
        let parameters = match &self.maximum {
            Optimum::Exact(maximum) => maximum.parameters(),
            Optimum::Pseudo(maximum) => maximum.parameters.clone(),
        };
        let times = |removals: &[(usize, f64)]| -> Vec<f64> {
            removals.iter().map(|&(_, time)| time).collect()
        };
        let observed = times(self.history.removals());
        let replicas = Replicas::new(&self.history, &self.layout, &parameters, self.options.seed);
        let count = (SIMULATED_CASES / observed.len()).min(MOST_SIMULATIONS) as u64;
        let simulated = (0..count).map_while(|replicate| {
            Some(times(
                replicas
                    .as_ref()?
                    .draw(replicate, &self.options.progress)?
                    .removals(),
            ))
        });
        epidemic_curve_figure("removals", &observed, simulated)
    }
}
