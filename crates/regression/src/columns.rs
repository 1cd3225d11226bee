//! Each column of covariates once, with the values at which results are shown.

use epifit_events::{Covariate, HouseholdMembers, Multiplier};

/// A column of numbers with no more values than this is shown at each of them.
const FEW_VALUES: usize = 4;

pub(crate) struct Column<'a> {
    pub covariate: &'a Covariate,
    pub multipliers: Vec<Multiplier>,
    /// Pairs (value, people), in order of value.
    counts: Vec<(f64, usize)>,
}

impl<'a> Column<'a> {
    pub fn all(data: &'a HouseholdMembers) -> Vec<Self> {
        let people = data.households().iter().flat_map(|household| {
            let cell = household.cell();
            (0..household.parts())
                .map(|part| cell.count() * (cell.susceptibles()[part] + cell.infectives()[part]))
        });
        let mut columns: Vec<Self> = Vec::new();
        for (multiplier, covariate) in data.covariates().terms() {
            if let Some(column) = columns
                .iter_mut()
                .find(|column| column.covariate == covariate)
            {
                column.multipliers.push(*multiplier);
                continue;
            }
            let values = covariate.values().iter().map(|value| value + 0.0);
            let mut rows: Vec<(f64, usize)> =
                values.zip(people.clone()).filter(|row| row.1 > 0).collect();
            rows.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            let counts = rows
                .chunk_by(|a, b| a.0 == b.0)
                .map(|same| (same[0].0, same.iter().map(|row| row.1).sum()));
            columns.push(Self {
                covariate,
                multipliers: vec![*multiplier],
                counts: counts.collect(),
            });
        }
        columns
    }

    pub fn name(&self) -> &'a str {
        self.covariate.name()
    }

    pub fn is_numeric(&self) -> bool {
        self.covariate.levels().is_empty()
    }

    fn is_continuous(&self) -> bool {
        self.is_numeric() && self.counts.len() > FEW_VALUES
    }

    /// Where this column is held while another varies: at the median of many numbers, and otherwise
    /// at the baseline or the lowest.
    pub fn reference(&self) -> f64 {
        match () {
            () if self.is_continuous() => quantile(&self.counts, 0.5),
            () if self.is_numeric() => self.counts[0].0,
            () => 0.0,
        }
    }

    /// Each level, or the quartiles of many numbers.
    pub fn shown_values(&self) -> Vec<f64> {
        let mut values: Vec<f64> = match self.is_continuous() {
            true => [0.25, 0.5, 0.75]
                .map(|share| quantile(&self.counts, share))
                .into(),
            false => self.counts.iter().map(|count| count.0).collect(),
        };
        values.dedup();
        values
    }

    /// Each level, or the quarters of many numbers, as (highest value, name).
    pub fn classes(&self) -> Vec<(f64, String)> {
        let mut tops = self.shown_values();
        tops.extend(self.counts.last().map(|count| count.0));
        tops.dedup();
        let mut next = 0;
        let class = |top: f64| {
            let lowest = self.counts[next].0;
            next = self.counts.partition_point(|count| count.0 <= top);
            match lowest == top {
                true => (top, self.show(top)),
                false => (top, format!("{} to {}", self.show(lowest), self.show(top))),
            }
        };
        tops.into_iter().map(class).collect()
    }

    /// A level's name, or a number.
    pub fn show(&self, value: f64) -> String {
        match self.covariate.levels().get(value as usize) {
            Some(level) => level.clone(),
            None => format!("{value:.7e}").parse().unwrap_or(value).to_string(),
        }
    }
}

/// The least value with this share of the weight at or below it. The values are in order.
pub(crate) fn quantile<T: Copy + Default>(weighted: &[(T, usize)], share: f64) -> T {
    let mut left = share * weighted.iter().map(|entry| entry.1 as f64).sum::<f64>();
    let found = weighted.iter().find(|entry| {
        left -= entry.1 as f64;
        left <= 0.0
    });
    found.map_or_else(T::default, |entry| entry.0)
}
