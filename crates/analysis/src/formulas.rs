//! Formulas, which R and Python work out, in two requests.
//!
//! The first only reads the formulas' variables, under all the options, and gives them as tables.
//! The front end computes further columns from those. The second request fits these columns, and
//! is told which term and which variables each one belongs to.

use epifit_events::Multiplier;
use epifit_io::{CovariateColumns, Field, ReadNotes, Variable, find_level};
use epifit_stats::{Fitted, Model, Summary, Test};
use serde::Deserialize;
use serde_json::{Value as Json, json};

use crate::catalogue::OptionInfo;
use crate::error::Error;
use crate::findings::Findings;
use crate::options::{Arguments, Setting};
use crate::table::Table;

/// Beside the ratios of covariates: the stem of an estimate, and that of the test of no effect.
const TESTED: [(&str, &str); 5] = [
    ("r0_ratio", "equal_r0"),
    ("rate_ratio", "equal_rate"),
    ("within_rate", "likelihood_ratio"),
    ("size_exponent", "size_scaling"),
    ("dispersion", "superspreading"),
];

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Formulas {
    /// Whether this is the first request.
    pub prepare: bool,
    /// The columns to read, each after the option that first uses it.
    variables: Vec<(String, String)>,
    /// All terms of all options, plain columns included.
    terms: Vec<Term>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct Term {
    /// Such as `susceptibility`.
    option: String,
    label: String,
    columns: Vec<String>,
    variables: Vec<String>,
}

/// As a field among options, it is no flag.
impl Setting for Formulas {
    fn describe(_: OptionInfo) -> Vec<OptionInfo> {
        Vec::new()
    }

    fn read(_: &'static str, _: Option<String>, arguments: &mut Arguments) -> Result<Self, Error> {
        Ok(arguments.formulas.clone())
    }
}

impl Formulas {
    pub fn add_to(&self, columns: &mut CovariateColumns) {
        let multiplier = |option: &str| match option {
            "infectivity" => Multiplier::Infectivity,
            "exposure" => Multiplier::Exposure,
            "contact" => Multiplier::Contact,
            _ => Multiplier::Susceptibility,
        };
        let variables = self.variables.iter();
        columns.variables = Vec::from_iter(variables.map(|it| (multiplier(&it.0), it.1.clone())));
        let derived = (self.terms.iter()).filter(|term| term.columns != term.variables);
        columns.derived = derived.flat_map(|term| term.columns.clone()).collect();
    }

    /// Whether an option names a column such as `cut(age; 3)`, which only the second request has.
    pub fn is_yet_to_give(&self, column: &str) -> bool {
        self.prepare && column.contains('(') && !self.variables.iter().any(|it| it.1 == column)
    }

    /// Whether two columns of one person share a variable, as in an interaction or a basis.
    /// A risk by level changes one column and holds the others, and then describes nobody.
    pub fn ties_columns(&self) -> bool {
        let are_tied = |a: &Term, b: &Term| {
            (a.option == "infectivity") == (b.option == "infectivity")
                && (a.columns != b.columns || a.columns.len() > 1)
                && a.variables.iter().any(|it| b.variables.contains(it))
        };
        (self.terms.iter()).any(|a| self.terms.iter().any(|b| are_tied(a, b)))
    }

    /// Adds a test of each term that is not one column's already, and keeps one of each ratio.
    pub fn add_tests<M: Model>(
        &self,
        fitted: &Fitted<M>,
        findings: &mut Findings,
    ) -> Result<(), Error> {
        let summary = &mut findings.summary;
        for Term {
            option,
            label,
            columns,
            ..
        } in &self.terms
        {
            if columns != std::slice::from_ref(label) {
                let name = format!("{option}[{label}]");
                let ratios = columns.iter().map(|it| format!("relative_{option}[{it}]"));
                let ratios: Vec<String> = ratios.collect();
                let test =
                    fitted.test_ratios(&Vec::from_iter(ratios.iter().map(String::as_str)))?;
                summary.add_test(name, format!("No effect of {label} on {option}"), test);
            }
        }
        for row in &summary.estimates {
            if tests_of_column(summary, &row.name).any(|test| test.df() > Some(1)) {
                let test = fitted.test_ratios(&[&row.name])?;
                findings.terms.tests.push((row.name.clone(), test));
            }
        }
        Ok(())
    }
}

/// The test of the column that a ratio such as `relative_susceptibility[sex=M]` belongs to.
fn tests_of_column<'a>(summary: &'a Summary, ratio: &'a str) -> impl Iterator<Item = Test> {
    let own = ratio.strip_prefix("relative_").unwrap_or_default();
    let rows = summary.tests.iter().filter(move |row| {
        let rest = (row.name.strip_suffix(']')).and_then(|column| own.strip_prefix(column));
        rest.is_some_and(|rest| rest == "]" || rest.starts_with('='))
    });
    rows.map(|row| row.test)
}

/// What a table of coefficients says beyond the estimates.
#[derive(Debug, Default)]
pub(crate) struct Terms {
    /// The estimates that stand for the parameters, if the model names them.
    pub parameters: Option<Vec<String>>,
    /// For each ratio of a column that has several, the test that it is 1.
    tests: Vec<(String, Test)>,
}

impl Terms {
    pub fn to_json(&self, summary: &Summary) -> Json {
        let test = |name: &str| {
            let (stem, index) = name.split_at(name.find('[').unwrap_or(name.len()));
            let usual = TESTED.iter().find(|it| it.0 == stem);
            (self.tests.iter().find(|it| it.0 == name).map(|it| it.1))
                .or_else(|| summary.test(name))
                .or_else(|| summary.test(&format!("{}{index}", usual?.1)))
                .or_else(|| tests_of_column(summary, name).find(|test| test.df() == Some(1)))
        };
        let entries = summary.estimates.iter().map(|row| {
            let test = test(&row.name).unwrap_or_default();
            let is_derived = row.hidden
                || (self.parameters.as_ref()).is_some_and(|names| !names.contains(&row.name));
            let entry =
                json!({"statistic": test.statistic(), "p": test.p(), "is_derived": is_derived});
            (row.name.as_str(), entry)
        });
        entries.collect()
    }
}

/// The variables that a reader saw, each with its baseline as its first level.
pub(crate) fn settled(notes: &ReadNotes) -> Result<Vec<Variable>, Error> {
    let mut variables = notes.variables.clone();
    for variable in &mut variables {
        let Some(level) = &variable.baseline else {
            continue;
        };
        let first = find_level(&variable.levels, level).ok_or_else(|| {
            let (name, levels) = (&variable.name, variable.levels.join("', '"));
            Error::data(match levels.is_empty() {
                true => format!("`--baseline` names a level, but '{name}' holds numbers; give `--factor {name}`"),
                false => format!("`--baseline` names '{level}', which is no level of '{name}'; choose from '{levels}'"),
            })
        })?;
        variable.levels[..=first].rotate_right(1);
        variable.is_factor = true;
        for position in variable.values.iter_mut().filter_map(|it| it.1.as_mut()) {
            *position = match *position as usize {
                old if old == first => 0.0,
                old => (old + usize::from(old < first)) as f64,
            };
        }
    }
    Ok(variables)
}

/// `values` has a row for each cell: its variable, its line, and its number or the position of its
/// level. `levels` has those in order, and whether an option asked for them.
pub(crate) fn tables(variables: &[Variable]) -> Result<Vec<Table>, Error> {
    let mut values = Table::new("values", &["variable", "row", "value"]);
    let mut levels = Table::new("levels", &["variable", "level", "is_factor"]);
    for variable in variables {
        let name = Field::Label(&variable.name);
        for &(line, value) in &variable.values {
            values.push(&[name, line.into(), value.into()])?;
        }
        for level in &variable.levels {
            levels.push(&[
                name,
                Field::Label(level),
                u64::from(variable.is_factor).into(),
            ])?;
        }
    }
    Ok(vec![values, levels])
}
