//! What the filter expects and whom it credits, for a forecast.

use super::{Filter, Pool};
use crate::dispersion::schedule::Class;
use crate::dispersion::tape::{Var, damping};

/// What the filter saw on its way.
#[derive(Default)]
pub(in crate::dispersion) struct Log {
    /// Each day, with its expected onsets and the variance that the z add to them.
    pub days: Vec<(i32, f64, f64)>,
    /// By source, the hazard that one case put on others at a z of 1.
    pub exposures: Vec<f64>,
    /// The cases that came by each route, and then from outside.
    pub credits: Vec<f64>,
}

impl Log {
    pub(super) fn add_variance(&mut self, variance: f64) {
        self.days
            .last_mut()
            .into_iter()
            .for_each(|day| day.2 += variance);
    }
}

impl<'t> Filter<'_, 't> {
    pub(super) fn expected(&mut self, classes: &[(Class, f64)]) -> f64 {
        self.find_pressures();
        let (day, is_unlimited) = (self.day, self.layout.is_unlimited());
        let at_risk =
            (classes.iter()).filter(|it| it.0.start <= day && !(is_unlimited && it.0.is_case));
        let onsets = at_risk.map(|(class, count)| match self.hazard(class)[0] {
            hazard if is_unlimited => hazard.value,
            hazard => count * hazard.chance().value,
        });
        onsets.sum()
    }

    /// Notes by which routes some of today's cases came. Today's escapes alone would speak against their near sources, so this comes first.
    pub(super) fn attribute(&self, class: &Class, count: f64, log: &mut Log) {
        let (inputs, mut parts) = (self.inputs, vec![0.0; log.credits.len()]);
        let susceptibility = inputs.susceptibility[class.susceptibility as usize].value;
        let from_source = |source: usize, rate: Var<'t>| {
            let belief = &self.beliefs[source];
            let rate = susceptibility * rate.value * belief.strength.value;
            belief.mean.value * rate * damping(rate * belief.scale.value * inputs.variance.value).0
        };
        let routes = &self.layout.routes;
        for &place in &class.rings {
            let ring = &self.schedule.rings[place];
            if ring.pooled.is_some() {
                let Pool {
                    pressure, channel, ..
                } = self.pools[self.pool_of[place]];
                parts[routes.channels[channel].route] +=
                    susceptibility * inputs.channels[channel].value * pressure.value;
                continue;
            }
            for &(source, usual) in ring
                .sources
                .iter()
                .filter(|it| self.can_infect(it.0, class))
            {
                let channel = ring.channel(usual, self.day);
                parts[routes.channels[channel].route] +=
                    from_source(source, inputs.channels[channel]);
            }
        }
        if let Some(field) = &routes.field {
            let near = self.by_distance(class).into_iter();
            parts[field.route] += near
                .map(|(source, rate)| from_source(source, rate))
                .sum::<f64>();
        }
        let outside = inputs.external.value * inputs.exposure[class.exposure as usize].value;
        parts[self.layout.places.routes] = susceptibility * outside + f64::MIN_POSITIVE;
        let total: f64 = parts.iter().sum();
        (log.credits.iter_mut().zip(parts)).for_each(|(sum, part)| *sum += count * (part / total));
        // They were at risk for about half of the day.
        for &(source, rate) in &self.contacts {
            log.exposures[source] += count * rate.value * self.beliefs[source].strength.value / 2.0;
        }
    }
}
