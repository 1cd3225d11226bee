//! What a finished household regression says of its own people, or of others.

use std::collections::BTreeMap;
use std::sync::Arc;

use epifit_events::{
    Covariate, CovariateValue, Covariates, Household, HouseholdMembers, MemberStatus, Multiplier,
    Pair,
};
use epifit_io::{CovariateColumns, Field, ReadNotes, ReadOptions, Source, Variable, find_level};
use epifit_regression::RegressionFit;

use super::reading::Reading;
use crate::error::Error;
use crate::formulas;
use crate::table::Table;

/// By line, a number or the position of a level. A line that has none is left out.
type Cells = BTreeMap<usize, f64>;
/// The name of a household, and its lines.
type Members = (String, Vec<usize>);

pub(crate) struct Predictor {
    pub(super) fit: Arc<RegressionFit>,
    pub(super) columns: CovariateColumns,
    pub(super) reading: Reading,
    pub(super) notes: ReadNotes,
    pub(super) needs_size: bool,
}

impl Predictor {
    /// Each table names a `row` by its line, and leaves out those that lack a value.
    pub fn tables(&self, what: &str, people: Option<&Source>) -> Result<Vec<Table>, Error> {
        match (what, people) {
            ("variables", Some(people)) => self.variables(people),
            ("pairs", Some(people)) => self.risks(self.pairs(people)?),
            ("pairs", None) => self.risks(self.own_pairs()),
            ("members", Some(people)) => self.new_households(people),
            ("members", None) => self.cases(self.fit.data(), &self.notes.covariate_lines, &[]),
            _ => Err(Error::usage(format!("there is no prediction of {what}"))),
        }
    }

    fn terms(&self) -> &[(Multiplier, Covariate)] {
        self.fit.data().covariates().terms()
    }

    /// The column `header`, if there is one, as labels or as the study's column `name` was read.
    fn read(
        &self,
        people: &Source,
        (name, header): (&str, &str),
        as_labels: bool,
    ) -> Result<Option<Variable>, Error> {
        let options = match self.columns.derived.iter().any(|it| it == name) {
            true => ReadOptions::default(),
            false => self.reading.options_for(name, header),
        };
        let read = |columns: CovariateColumns, options| {
            let columns = (as_labels.then_some(name).into_iter())
                .fold(columns, CovariateColumns::with_factor);
            Variable::read(people, (name, header), &columns, options)
        };
        // Where the study's numbers were cut, the names of the classes serve too.
        let (plain, default) = (CovariateColumns::default(), ReadOptions::default());
        let found = read(self.columns.clone(), &options)
            .or_else(|error| read(plain, &default).map_err(|_| error))?;
        match found {
            Some((variable, has_dates))
                if has_dates || !(as_labels || variable.levels.is_empty()) =>
            {
                Err(Error::data(format!(
                    "the column '{header}' of {} must hold numbers; for dates, give the days since the study's first",
                    people.name()
                )))
            }
            found => Ok(found.map(|it| it.0)),
        }
    }

    /// The same, in the `levels` of the study.
    fn cells(
        &self,
        people: &Source,
        (name, header): (&str, &str),
        levels: &[String],
    ) -> Result<Option<Cells>, Error> {
        let Some(variable) = self.read(people, (name, header), !levels.is_empty())? else {
            return Ok(None);
        };
        let known: Vec<_> = (variable.levels.iter().map(|it| find_level(levels, it))).collect();
        let cell = |(line, value): (usize, f64)| match known.get(value as usize) {
            None => Ok((line, value)),
            Some(Some(position)) => Ok((line, *position as f64)),
            Some(None) => Err(Error::data(format!(
                "row {line} of {} has '{}' under '{header}', which is not among the levels that were fitted: '{}'",
                people.name(),
                variable.levels[value as usize],
                levels.join("', '")
            ))),
        };
        let given = variable.values.iter().filter_map(|it| Some((it.0, it.1?)));
        given.map(cell).collect::<Result<_, _>>().map(Some)
    }

    /// A covariate under the study's name for it, or if `may_differ` under `infective_` and that name.
    fn covariate(
        &self,
        people: &Source,
        (name, levels): (&str, &[String]),
        may_differ: bool,
    ) -> Result<Cells, Error> {
        let own = may_differ.then(|| format!("infective_{name}"));
        let headers = own
            .as_deref()
            .into_iter()
            .chain([name, self.reading.header(name)]);
        let mut found = headers.filter_map(|it| self.cells(people, (name, it), levels).transpose());
        found.next().unwrap_or_else(|| Err(lacks(people, name)))
    }

    /// The variables of the formulas, and again under `infective_` as the infective has them.
    fn variables(&self, people: &Source) -> Result<Vec<Table>, Error> {
        let mut all = Vec::new();
        for variable in formulas::settled(&self.notes)? {
            let (name, count) = (&variable.name, all.len());
            for prefix in ["", "infective_"] {
                let header = format!("{prefix}{name}");
                let found = match self.cells(people, (name, &header), &variable.levels)? {
                    None => self.cells(
                        people,
                        (name, &format!("{prefix}{}", self.reading.header(name))),
                        &variable.levels,
                    )?,
                    found => found,
                };
                all.extend(found.map(|cells| Variable {
                    name: header,
                    // A column with no value must not pass for one that is not there.
                    values: match cells.is_empty() {
                        true => vec![(1, None)],
                        false => Vec::from_iter(cells.into_iter().map(|it| (it.0, Some(it.1)))),
                    },
                    ..variable.clone()
                }));
            }
            if all.len() == count {
                return Err(lacks(people, name));
            }
        }
        formulas::tables(&all)
    }

    /// `value` gives that of a term, by its position.
    fn pair(&self, value: impl Fn(usize) -> Option<f64>, size: usize) -> Option<Pair> {
        let mut pair = Pair::default().with_household_size(size);
        for (term, (multiplier, column)) in self.terms().iter().enumerate() {
            let value = value(term)?;
            let level = column.levels().get(value as usize);
            let value: CovariateValue = level.map_or(value.into(), |level| level.as_str().into());
            pair = match multiplier {
                Multiplier::Infectivity => pair.with_infective(column.name(), value),
                _ => pair.with_susceptible(column.name(), value),
            };
        }
        Some(pair)
    }

    /// Each member of the study with someone just like them.
    fn own_pairs(&self) -> Vec<(usize, Pair)> {
        let mut pairs = Vec::new();
        for (household, first) in self.fit.data().with_first_rows() {
            let is_possible = !self.needs_size || household.size() > 1;
            for row in (first..first + household.parts()).filter(|_| is_possible) {
                let value = |term: usize| Some(self.terms()[term].1.values()[row]);
                let pair = self.pair(value, household.size());
                pairs.extend(pair.map(|pair| (self.notes.covariate_lines[row], pair)));
            }
        }
        pairs.sort_by_key(|pair| pair.0);
        pairs.dedup();
        pairs
    }

    fn pairs(&self, people: &Source) -> Result<Vec<(usize, Pair)>, Error> {
        let mut columns = Vec::new();
        for (multiplier, column) in self.terms() {
            let may_differ = *multiplier == Multiplier::Infectivity;
            columns.push(self.covariate(people, (column.name(), column.levels()), may_differ)?);
        }
        let sizes = match (self.needs_size, columns.first()) {
            (false, Some(cells)) => cells.keys().map(|&line| (line, 2.0)).collect(),
            _ => self.sizes(people)?,
        };
        let pair = |(line, size): (usize, f64)| {
            let value = |term: usize| columns[term].get(&line).copied();
            Some((line, self.pair(value, size as usize)?))
        };
        let possible = sizes.into_iter().filter(|it| it.1 >= 2.0);
        Ok(possible.filter_map(pair).collect())
    }

    /// From a column of sizes, or else from the number of rows of each household.
    fn sizes(&self, people: &Source) -> Result<Cells, Error> {
        for name in ["size", "household_size"] {
            if let Some(sizes) = self.cells(people, (name, name), &[])? {
                return match sizes.iter().find(|it| it.1.fract() != 0.0 || *it.1 < 1.0) {
                    None => Ok(sizes),
                    Some((line, size)) => Err(Error::data(format!(
                        "row {line} of {} has the size {size}; give a number of people",
                        people.name()
                    ))),
                };
            }
        }
        let households = self
            .households(people)?
            .ok_or_else(|| lacks(people, "size"))?;
        let sized = |(_, lines): &Members| {
            Vec::from_iter(lines.iter().map(|&line| (line, lines.len() as f64)))
        };
        Ok(households.iter().flat_map(sized).collect())
    }

    /// In the order of the table.
    fn households(&self, people: &Source) -> Result<Option<Vec<Members>>, Error> {
        let mut names = BTreeMap::<usize, Vec<String>>::new();
        for header in self.reading.header("household").split('+').map(str::trim) {
            let Some(column) = self.read(people, ("household", header), true)? else {
                return Ok(None);
            };
            for (line, level) in column.values {
                let level = level.ok_or_else(|| {
                    let table = people.name();
                    Error::data(format!(
                        "row {line} of {table} has no '{header}'; fill it in"
                    ))
                })?;
                (names.entry(line).or_default()).push(column.levels[level as usize].clone());
            }
        }
        let mut lines = BTreeMap::<_, Vec<usize>>::new();
        for (line, name) in names {
            lines.entry(name).or_default().push(line);
        }
        let mut all = Vec::from_iter(lines.into_iter().map(|it| (it.0.join("+"), it.1)));
        all.sort_by_key(|household| household.1[0]);
        Ok(Some(all))
    }

    fn risks(&self, pairs: Vec<(usize, Pair)>) -> Result<Vec<Table>, Error> {
        let (lines, pairs): (Vec<usize>, Vec<Pair>) = pairs.into_iter().unzip();
        let names = "row sar sar_se sar_lower sar_upper cpi cpi_se cpi_lower cpi_upper";
        let mut table = Table::new("rows", &Vec::from_iter(names.split(' ')));
        for (line, found) in lines.into_iter().zip(self.fit.predict(&pairs)?) {
            let mut row = vec![Field::from(line)];
            for risk in [found.secondary_attack_rate, found.community_risk] {
                row.extend([risk.value(), risk.se(), risk.lower(), risk.upper()].map(Field::from));
            }
            table.push(&row)?;
        }
        Ok(vec![table])
    }

    /// The lines of the index cases.
    fn index_cases(&self, people: &Source) -> Result<Vec<usize>, Error> {
        let (header, mut lines) = (self.reading.header("index"), Vec::new());
        if let Some(column) = self.read(people, ("index", header), true)? {
            for (line, level) in column.values.iter().filter_map(|it| Some((it.0, it.1?))) {
                let label = &column.levels[level as usize];
                let is_index = self.reading.answer("index", label).ok_or_else(|| {
                    let table = people.name();
                    Error::data(format!(
                        "row {line} of {table} has '{label}' under '{header}'; give yes or no"
                    ))
                })?;
                lines.extend(is_index.then_some(line));
            }
        }
        Ok(lines)
    }

    fn new_households(&self, people: &Source) -> Result<Vec<Table>, Error> {
        let all = self.households(people)?;
        let all = all.ok_or_else(|| lacks(people, self.reading.header("household")))?;
        let columns = (self.terms().iter())
            .map(|(_, column)| self.covariate(people, (column.name(), column.levels()), false));
        let columns = columns.collect::<Result<Vec<_>, _>>()?;
        let is_known = |line| columns.iter().all(|cells| cells.contains_key(line));
        let (whole, others): (Vec<_>, Vec<_>) =
            all.iter().partition(|it| it.1.iter().all(is_known));
        let (index_cases, mut households) = (self.index_cases(people)?, Vec::new());
        for (name, lines) in &whole {
            let status = |line| match index_cases.binary_search(line) {
                Ok(_) => MemberStatus::Index,
                Err(_) => MemberStatus::Negative,
            };
            let members = Vec::from_iter(lines.iter().map(status));
            households.push(Household::of_people(name, &members)?);
        }
        if households.is_empty() {
            let table = people.name();
            return Err(Error::data(format!(
                "no household of {table} has all the covariates of all its members"
            )));
        }
        let lines: Vec<usize> = whole.iter().flat_map(|it| it.1.clone()).collect();
        let mut covariates = Covariates::new(lines.len());
        for ((multiplier, column), cells) in self.terms().iter().zip(&columns) {
            // The fit takes the position of a level as it takes a number.
            let values = lines.iter().map(|line| cells[line]).collect();
            covariates =
                covariates.with(*multiplier, Covariate::numeric(column.name(), values)?)?;
        }
        self.cases(
            &HouseholdMembers::new(households, covariates)?,
            &lines,
            &others,
        )
    }

    /// The observed and expected positives by line, and by household. The `unknown` ones get none.
    fn cases(
        &self,
        study: &HouseholdMembers,
        lines: &[usize],
        unknown: &[&Members],
    ) -> Result<Vec<Table>, Error> {
        let chances = self.fit.chances_of_a_positive(study)?;
        let (mut by_line, mut by_household) = (BTreeMap::new(), Vec::new());
        for (household, first) in study.with_first_rows() {
            let (cell, mut total) = (household.cell(), [0.0; 3]);
            let rows = first..first + household.parts();
            for (part, row) in rows.clone().enumerate() {
                let tested = (cell.count() * cell.tested()[part]) as f64;
                let observed = match cell.outcomes() {
                    [outcome] => (cell.count() * outcome[part]) as f64,
                    _ => f64::NAN,
                };
                if tested > 0.0 {
                    for sums in [by_line.entry(lines[row]).or_insert([0.0; 3]), &mut total] {
                        let own = [tested, observed, tested * chances[row]];
                        sums.iter_mut().zip(own).for_each(|(sum, own)| *sum += own);
                    }
                }
            }
            by_household.push((lines[rows].iter().min().copied(), label(household), total));
        }
        by_household.extend(
            unknown
                .iter()
                .map(|it| (Some(it.1[0]), &*it.0, [f64::NAN; 3])),
        );
        by_household.sort_by_key(|household| household.0);
        let mut members = Table::new("rows", &["row", "tested", "observed", "expected"]);
        for (line, [tested, observed, expected]) in by_line {
            members.push(&[line.into(), tested.into(), observed.into(), expected.into()])?;
        }
        let mut households = Table::new("households", &["household", "susceptibles", "expected"]);
        for (_, name, [tested, _, expected]) in by_household {
            households.push(&[name.into(), tested.into(), expected.into()])?;
        }
        Ok(vec![members, households])
    }
}

/// What the table calls a household. Messages call it "household '17' (line 3)".
fn label(household: &Household) -> &str {
    let quoted = household.name().strip_prefix("household '");
    (quoted.and_then(|rest| rest.rsplit_once("' ("))).map_or(household.name(), |it| it.0)
}

fn lacks(people: &Source, column: &str) -> Error {
    let table = people.name();
    Error::data(format!(
        "{table} has no column '{column}', or no values at all; this prediction needs them"
    ))
}
