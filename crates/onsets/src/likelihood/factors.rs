//! The numbers that hazards are made of, from the parameters and back to their derivatives.

use std::ops::Range;

use epifit_events::gamma::rounded_gamma;

use crate::effects::Multipliers;
use crate::layout::map::{interpolate, share_out};
use crate::layout::{Lags, Layout, Parameters};

/// A term that is this share of a sum has lost about half its digits there.
const HALF_THE_DIGITS: f64 = 1e-8;

/// Values on consecutive days, and their running sums.
#[derive(Debug, Clone, Default)]
pub(crate) struct Daily {
    pub first: i32,
    pub values: Vec<f64>,
    /// `sums[k]` is the sum of the first k values.
    sums: Vec<f64>,
}

impl Daily {
    fn new(first: i32, values: Vec<f64>) -> Self {
        let mut sums = Vec::with_capacity(values.len() + 1);
        sums.push(0.0);
        sums.extend(values.iter().scan(0.0, |sum, value| {
            *sum += value;
            Some(*sum)
        }));
        Self {
            first,
            values,
            sums,
        }
    }

    fn zeroed(&self) -> Self {
        Self {
            first: self.first,
            values: vec![0.0; self.values.len()],
            sums: vec![0.0; self.sums.len()],
        }
    }

    /// The number of values before this day.
    #[inline]
    pub fn place(&self, day: i32) -> usize {
        (day - self.first).clamp(0, self.values.len() as i32) as usize
    }

    /// The places of the values on these days.
    #[inline]
    fn places(&self, (first, last): Lags) -> Range<usize> {
        self.place(first.into())..self.place(i32::from(last) + 1)
    }

    #[inline]
    pub fn sum(&self, first: i32, last: i32) -> f64 {
        let (from, to) = (self.place(first), self.place(last + 1));
        match from < to && cancel(self.sums[to], self.sums[from]) {
            true => self.values[from..to].iter().sum(),
            false => self.sums[to] - self.sums[from],
        }
    }

    /// Records the derivative in a [`sum`](Self::sum).
    #[inline]
    pub fn add_to_sum(&mut self, first: i32, last: i32, slope: f64) {
        let (from, to) = (self.place(first), self.place(last + 1));
        // Added and taken away again, a vast slope would wipe out those of the other days.
        if from < to && slope.abs() * HALF_THE_DIGITS > 1.0 {
            return self.values[from..to]
                .iter_mut()
                .for_each(|own| *own += slope);
        }
        self.sums[to] += slope;
        self.sums[from] -= slope;
    }

    /// Turns the derivatives in the sums into derivatives in the values.
    fn spread_sums(&mut self) {
        let mut later = 0.0;
        for (value, sum) in self.values.iter_mut().zip(&self.sums[1..]).rev() {
            later += sum;
            *value += later;
        }
    }
}

/// Whether two running sums differ by so little that half the digits are lost. A vast rate would make up for that little.
#[inline]
pub(crate) fn cancel(sum: f64, earlier: f64) -> bool {
    sum - earlier < HALF_THE_DIGITS * earlier
}

/// All factors at one value of the parameters, or the derivatives of the log-likelihood in them.
#[derive(Debug, Clone)]
pub(crate) struct Factors {
    /// The rate of a pair, by channel.
    pub channels: Vec<f64>,
    pub external: f64,
    pub multipliers: Multipliers,
    /// w, by day from the onset.
    pub profile: Daily,
    /// m(t) Σ i w(t − onset) over the cases of each pool.
    pub pressures: Vec<Daily>,
    /// The rate of a pair at each rung of the map.
    pub kernel: Vec<f64>,
    /// The same where the fitted rate is 1, with its derivatives in the kernel's shape.
    pub kernel_weights: Vec<[f64; 3]>,
    /// The fitted rate and the shape. A derivative may be in these, in place of the rungs.
    pub kernel_parameters: [f64; 3],
    /// w with its derivatives, where it is estimated.
    gamma: Vec<[f64; 3]>,
}

impl Factors {
    /// An estimated w has at most `days.1` days, and else at least `days.0`.
    pub fn new(layout: &Layout, parameters: Parameters<'_>, days: (usize, usize)) -> Self {
        let gamma = match parameters.serial_interval {
            &[mean, sd] => rounded_gamma(mean, sd, days.0, days.1),
            _ => Vec::new(),
        };
        let profile = match &layout.illness.profile {
            Some(given) => Daily::new(given.first(), given.weights().to_vec()),
            None => Daily::new(1, gamma.iter().map(|day| day[0]).collect()),
        };
        let multipliers = layout.effects.multipliers(parameters.all);
        let pressures = layout.routes.pools.iter().map(|pool| {
            let (first, last) = pool.span();
            let mut pressure = vec![0.0; (last - first) as usize + profile.values.len()];
            for batch in &pool.batches {
                let infectivity = weigh(pool.sources(batch), &multipliers.infectivity);
                let lags = profile.places(batch.lags);
                for (sum, weight) in pressure[(batch.onset - first) as usize + lags.start..]
                    .iter_mut()
                    .zip(&profile.values[lags])
                {
                    *sum += infectivity * weight;
                }
            }
            if !layout.options.changes.is_empty() {
                for (day, value) in (first + profile.first..).zip(&mut pressure) {
                    *value *= multipliers.period[layout.period_of(day)];
                }
            }
            Daily::new(first + profile.first, pressure)
        });
        let (mut kernel_weights, mut kernel_parameters) = (Vec::new(), [0.0; 3]);
        if let Some(field) = &layout.routes.field {
            kernel_weights = field.map.weights(parameters.kernel);
            kernel_parameters[0] = parameters.rates[field.route];
            kernel_parameters[1..=parameters.kernel.len()].copy_from_slice(parameters.kernel);
        }
        let kernel: Vec<f64> = kernel_weights
            .iter()
            .map(|it| kernel_parameters[0] * it[0])
            .collect();
        let channels = layout
            .routes
            .channels
            .iter()
            .map(|channel| match channel.distance {
                Some(distance) => interpolate(&kernel, distance),
                None => {
                    parameters.rates[channel.route]
                        * unit_rate((channel.weight, channel.log_others), parameters)
                }
            });
        Self {
            channels: channels.collect(),
            kernel,
            kernel_weights,
            kernel_parameters,
            external: if layout.options.external {
                parameters.rates[layout.routes.routes.len()]
            } else {
                0.0
            },
            pressures: pressures.collect(),
            multipliers,
            profile,
            gamma,
        }
    }

    /// Room for the derivatives in these factors.
    pub fn zeroed(&self) -> Self {
        Self {
            channels: vec![0.0; self.channels.len()],
            external: 0.0,
            multipliers: self.multipliers.zeroed(),
            profile: self.profile.zeroed(),
            pressures: self.pressures.iter().map(Daily::zeroed).collect(),
            kernel: vec![0.0; self.kernel.len()],
            kernel_weights: Vec::new(),
            kernel_parameters: [0.0; 3],
            gamma: Vec::new(),
        }
    }

    /// Of derivatives: moves those in the channels that have a distance to their rungs.
    pub fn move_to_rungs(&mut self, layout: &Layout) {
        for (channel, slope) in layout.routes.channels.iter().zip(&mut self.channels) {
            if let Some(distance) = channel.distance {
                share_out(&mut self.kernel, distance, std::mem::take(slope));
            }
        }
    }

    /// The chain rule, from the `slopes` in these factors to those in the parameters.
    pub fn pull_back(
        &self,
        layout: &Layout,
        parameters: Parameters<'_>,
        mut slopes: Self,
        score: &mut [f64],
    ) {
        slopes.profile.spread_sums();
        if !self.gamma.is_empty() || !layout.effects.places().is_empty() {
            (0..self.pressures.len())
                .for_each(|pool| self.pull_back_pool(layout, pool, &mut slopes));
        }
        score.fill(0.0);
        if let Some(field) = &layout.routes.field {
            slopes.move_to_rungs(layout);
            let places = [field.route]
                .into_iter()
                .chain(layout.places.kernel.clone());
            let rungs = slopes.kernel.iter().zip(&self.kernel_weights);
            let sums = rungs.fold([0.0; 3], |sums, (slope, weights)| {
                [0, 1, 2].map(|part| sums[part] + slope * weights[part])
            });
            for (part, (place, sum)) in places.zip(sums).enumerate() {
                let rate = if part == 0 {
                    1.0
                } else {
                    self.kernel_parameters[0]
                };
                score[place] = rate * sum + slopes.kernel_parameters[part];
            }
        }
        let (rates, rest) = score.split_at_mut(parameters.rates.len());
        let (serial_interval, rest) = rest.split_at_mut(parameters.serial_interval.len());
        let exponent = &mut rest[..parameters.size_exponent.len()];
        for (number, (channel, slope)) in layout
            .routes
            .channels
            .iter()
            .zip(&slopes.channels)
            .enumerate()
        {
            rates[channel.route] +=
                slope * unit_rate((channel.weight, channel.log_others), parameters);
            if let [exponent] = exponent {
                *exponent -= slope * self.channels[number] * channel.log_others;
            }
        }
        if layout.options.external {
            rates[layout.routes.routes.len()] = slopes.external;
        }
        for (entry, slope) in self.gamma.iter().zip(&slopes.profile.values) {
            serial_interval[0] += slope * entry[1];
            serial_interval[1] += slope * entry[2];
        }
        layout
            .effects
            .pull_back(&self.multipliers, slopes.multipliers, score);
    }

    fn pull_back_pool(&self, layout: &Layout, number: usize, slopes: &mut Self) {
        let (pool, by_day) = (&layout.routes.pools[number], &mut slopes.pressures[number]);
        let (profile, periods) = (&self.profile.values, &self.multipliers.period);
        by_day.spread_sums();
        let changes = &layout.options.changes;
        let mut edges: Vec<usize> = changes
            .iter()
            .map(|change| by_day.place(change.0))
            .collect();
        edges.insert(0, 0);
        edges.push(by_day.values.len());
        for batch in &pool.batches {
            let (sources, shift) = (pool.sources(batch), (batch.onset - pool.span().0) as usize);
            let own = self.profile.places(batch.lags);
            let (infectivity, mut slope) = (weigh(sources, &self.multipliers.infectivity), 0.0);
            for (period, edges) in edges.windows(2).enumerate() {
                let lags = edges[0].saturating_sub(shift).clamp(own.start, own.end)
                    ..edges[1].saturating_sub(shift).clamp(own.start, own.end);
                let days = &by_day.values[shift..][lags.clone()];
                let part = dot(days, &profile[lags.clone()]);
                slope += part * periods[period];
                slopes.multipliers.period[period] += part * infectivity;
                for (sum, day) in slopes.profile.values[lags].iter_mut().zip(days) {
                    *sum += day * (infectivity * periods[period]);
                }
            }
            for &(pattern, count) in sources {
                slopes.multipliers.infectivity[pattern as usize] += slope * count;
            }
        }
    }
}

/// A channel's rate where that of its route is 1.
pub(crate) fn unit_rate((weight, log_others): (f64, f64), parameters: Parameters<'_>) -> f64 {
    match parameters.size_exponent {
        [exponent] => weight * (-exponent * log_others).exp(),
        _ => weight,
    }
}

/// The infectivity of some sources, each a pattern with its count.
pub(crate) fn weigh(sources: &[(u32, f64)], infectivity: &[f64]) -> f64 {
    (sources
        .iter()
        .map(|&(pattern, count)| count * infectivity[pattern as usize]))
    .sum()
}

#[inline]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
