//! The sensitivity and specificity of each row's test.

use epifit_events::{Covariates, DataError, Household, HouseholdMembers};

use crate::error::Result;
use crate::read::covariates::options::{CovariateColumns, same_name};
use crate::table::{Audit, Role, Table};
use crate::values::numbers;

pub(super) struct Tests([Option<Vec<f64>>; 2]);

impl Tests {
    /// Adds the columns to those `named` in a schema, and gives the name of each there.
    pub fn name(
        columns: &CovariateColumns,
        named: &mut Vec<(&str, String)>,
    ) -> [Option<String>; 2] {
        [(0, "--sensitivity"), (1, "--specificity")].map(|(part, flag)| {
            let name = columns.of_test[part].clone()?;
            if let Some((_, earlier)) = named.iter().find(|it| same_name(&it.1, &name)) {
                return Some(earlier.clone());
            }
            named.push((flag, name.clone()));
            Some(name)
        })
    }

    /// Only a row that `was_tested` needs a value. The columns stay, since they may be covariates too.
    pub fn read(
        table: &Table,
        names: &[Option<String>; 2],
        was_tested: impl Fn(usize) -> bool,
        audit: &mut Audit,
    ) -> Result<Self> {
        let mut tests = Self([None, None]);
        for (name, own) in names.iter().zip(&mut tests.0) {
            if let Some(column) = name.clone().and_then(|it| table.peek(Role::Covariate(it))) {
                let values = numbers(column, audit)?;
                let is_bad =
                    |row: usize| values[row].map_or(was_tested(row), |it| it <= 0.0 || it > 1.0);
                let reason = "a test needs a proportion above 0 and at most 1 here, such as 0.95";
                audit.reject_each(column, reason, is_bad);
                *own = Some(values.iter().map(|value| value.unwrap_or(1.0)).collect());
            }
        }
        Ok(tests)
    }

    /// Something that two rows share if and only if their tests are alike.
    pub fn key(&self, row: usize) -> [Option<u64>; 2] {
        (self.0.each_ref()).map(|all| Some(all.as_ref()?[row].to_bits()))
    }

    /// The study whose `covariates` came from these `rows`, with their tests.
    pub fn study(
        &self,
        households: Vec<Household>,
        covariates: Covariates,
        rows: &[usize],
    ) -> Result<HouseholdMembers, DataError> {
        let mut study = HouseholdMembers::new(households, covariates)?;
        let of_rows = |all: &[f64]| rows.iter().map(|&row| all[row]).collect();
        if let Some(all) = &self.0[0] {
            study = study.with_sensitivities(of_rows(all))?;
        }
        if let Some(all) = &self.0[1] {
            study = study.with_specificities(of_rows(all))?;
        }
        Ok(study)
    }
}
