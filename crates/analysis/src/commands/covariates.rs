//! The options that name covariates, for households, onsets and samples.

use epifit_events::Multiplier;
use epifit_io::CovariateColumns;

use super::reading::Reading;
use crate::formulas::Formulas;
use crate::options::{Names, Value, options};

options! {
    pub(super) struct CovariateOptions under "Covariates" {
        /// Columns that change all of a person's risk of infection, such as age,sex
        pub susceptibility: Vec<Names> as "COLUMNS",
        /// Columns that change how infectious a person is
        pub infectivity: Vec<Names> as "COLUMNS",
        /// Columns that change a person's risk from outside
        pub exposure: Vec<Names> as "COLUMNS",
        /// Columns that change a person's risk from other cases only, such as a mask worn at home
        pub contact: Vec<Names> as "COLUMNS",
        /// A covariate whose numbers are labels
        pub factor: Vec<Names> as "COLUMN",
        /// The level with which the others are compared, as in sex=F [default: the lowest class or
        /// number, else the first label in sorted order]
        pub baseline: Vec<Baseline> as "COLUMN=LEVEL",
        formulas: Formulas,
    }
}

impl CovariateOptions {
    /// What the reader is to read, with the breaks of `reading` that name a column.
    pub fn columns(&self, reading: &Reading) -> CovariateColumns {
        let terms = [
            (Multiplier::Susceptibility, &self.susceptibility),
            (Multiplier::Infectivity, &self.infectivity),
            (Multiplier::Exposure, &self.exposure),
            (Multiplier::Contact, &self.contact),
        ];
        let mut columns = CovariateColumns::default();
        for (multiplier, names) in terms {
            for name in Names::all(names) {
                columns = columns.with(multiplier, &name);
            }
        }
        self.formulas.add_to(&mut columns);
        let exists = |column: &str| !self.formulas.is_yet_to_give(column);
        for name in Names::all(&self.factor).into_iter().filter(|it| exists(it)) {
            columns = columns.with_factor(&name);
        }
        for (column, breaks) in reading.named_breaks().filter(|it| exists(it.0)) {
            columns = columns.with_breaks(column, breaks.to_vec());
        }
        for Baseline { column, level } in self.baseline.iter().filter(|it| exists(&it.column)) {
            columns = columns.with_baseline(column, level);
        }
        columns
    }
}

pub(super) struct Baseline {
    column: String,
    level: String,
}

impl Value for Baseline {
    fn parse(text: &str) -> Result<Self, String> {
        // The first '=' splits, since a level may be called '>=65'.
        match text.split_once('=').map(|(a, b)| (a.trim(), b.trim())) {
            Some((column, level)) if !column.is_empty() && !level.is_empty() => Ok(Self {
                column: column.into(),
                level: level.into(),
            }),
            _ => Err("give the column and then its level, as in sex=F".into()),
        }
    }
}
