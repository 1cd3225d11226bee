//! The table of intervals that the samples imply.

use std::collections::BTreeMap;

use epifit_stats::{FitError, Table, Value};

use crate::fit::SampleFit;
use crate::rooms::{Housed, house};
use crate::terms::{BETWEEN, EARLY, RATE};

/// The contact animals of one pen that met the same pressure between the same two samples.
struct Row {
    start: f64,
    end: f64,
    /// The mean of I/N, in the pen and over the others of its room.
    pressure: [f64; 2],
    susceptible: usize,
    cases: usize,
}

impl SampleFit {
    /// The intervals behind the rates, with the columns `treatment`, `group`, `start`, `end`,
    /// `duration`, `susceptible`, `infectious`, `cases` and `size`. Animals that met different
    /// pressures in one interval have separate rows.
    ///
    /// `infectious` is the mean I/N that those animals met, times the `size` at the start. So a
    /// binomial GLM on these rows gives the fitted rates, unless the fit had covariates or allowed
    /// for missed spells. With spread between pens, the column `between` has the mean I/N over the other pens.
    ///
    /// # Errors
    ///
    /// If the data were a table of intervals already, or the work is cancelled.
    pub fn intervals(&self) -> Result<Table, FitError> {
        let Some(trial) = self.model().trial() else {
            return Err(FitError::InvalidOption(
                "the file is a table of intervals already; leave out `--intervals`".into(),
            ));
        };
        let columns = [
            ("treatment", "Treatment"),
            ("group", "Group"),
            ("start", "Start"),
            ("end", "End"),
            ("duration", "Duration"),
            ("susceptible", "Susceptible"),
            ("infectious", "Infectious"),
            ("cases", "Cases"),
            ("size", "Size"),
            ("between", "Other pens"),
        ];
        let width = columns.len() - usize::from(!self.options().between_pens);
        let mut table = Table::new("intervals", "Intervals", &columns[..width]);
        let parameters = self.fitted.maximum().parameters();
        for housed in house(trial, None, self.options())? {
            let (pen, name) = (housed.pen, self.model().treatment_name(housed.treatment));
            let own = &parameters[self.model().places(housed.treatment)];
            for row in self.rows_of(&housed, own[EARLY])? {
                self.options().progress.check()?;
                let size = pen.size_at(row.start);
                // Twelve digits hide the rounding of I/N × N.
                let tidy = |number: f64| Value::from(format!("{number:.11e}").parse::<f64>().ok());
                let cells = [
                    name.into(),
                    pen.name().into(),
                    row.start.into(),
                    row.end.into(),
                    (row.end - row.start).into(),
                    row.susceptible.into(),
                    tidy(row.pressure[0] * size as f64),
                    row.cases.into(),
                    size.into(),
                    tidy(row.pressure[1]),
                ];
                table.rows.push(cells.into_iter().take(width).collect());
            }
        }
        Ok(table)
    }

    fn rows_of(&self, housed: &Housed<'_>, early: f64) -> Result<Vec<Row>, FitError> {
        let (options, pen) = (self.options(), housed.pen);
        let pressure = housed.pressure(options)?;
        let latent = options.latent.unwrap_or(0.0);
        let position = |time: f64| pen.times().partition_point(|&other| other < time);
        let mut rows: BTreeMap<(usize, usize, [i64; 2]), Row> = BTreeMap::new();
        for animal in pen.animals().iter().filter(|it| !it.is_inoculated()) {
            options.progress.check()?;
            if animal.escapes().next().is_none() {
                continue;
            }
            let onset = animal.spell().map(|spell| spell.first_positive);
            let ends = animal.escapes().chain(onset);
            let mut start = pressure.start();
            for end in ends.filter(|&end| end > pressure.start()) {
                let is_case = Some(end) == onset;
                let without = is_case.then_some((animal, 0));
                let doses = pressure.doses((start - latent, end - latent), without);
                let mean = [RATE, BETWEEN].map(|rate| {
                    let own = doses.iter().find(|(source, _)| source.rate == rate);
                    own.map_or(0.0, |(_, dose)| dose.at(early)) / (end - start)
                });
                let key = (
                    position(start),
                    position(end),
                    mean.map(|mean| -(mean * 1e12).round() as i64),
                );
                let row = rows.entry(key).or_insert(Row {
                    start,
                    end,
                    pressure: mean,
                    susceptible: 0,
                    cases: 0,
                });
                row.susceptible += 1;
                row.cases += usize::from(is_case);
                start = end;
            }
        }
        Ok(rows.into_values().collect())
    }
}
