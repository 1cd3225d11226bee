//! The rows that `--where` chooses.

use super::audit::Audit;
use super::finder::columns_called;
use super::frame::values::Values;
use super::header::{Header, unknown_name};
use super::roles::Role;
use super::rows::Row;
use super::words::Words;
use crate::error::Result;
use crate::options::LabelCase;
use crate::text::{
    counted, listed, name_key, option, quoted, quoted_list, unguarded, usual_answer,
};

/// So many of a column's values are shown beside one that is not there.
const EXAMPLES: usize = 12;

/// One column, and the values that it may have.
struct Condition {
    column: usize,
    /// Each as it was given, with whether a row has it.
    values: Vec<(String, Words, bool)>,
    examples: Vec<String>,
}

#[derive(Default)]
pub(super) struct Selection {
    conditions: Vec<Condition>,
    left_out: usize,
    /// A line that was left out only for an empty cell, and its column.
    blank: Option<(usize, usize)>,
    /// A line that was left out for a value with one character too many, and that value.
    slip: Option<(usize, String)>,
    /// The columns of the household or pen, and of the id.
    member: [Option<usize>; 2],
    /// Those cells in the row above, and whether it was chosen.
    above: ([String; 2], bool),
    /// A line on which the choice cuts through a group.
    cut: Option<usize>,
}

impl Selection {
    pub fn new(header: &Header, audit: &Audit) -> Result<Self> {
        let with_role = |is_it: &dyn Fn(&Role) -> bool| {
            let mut single = header.bindings.iter().filter(|it| it.parts.is_empty());
            single.find(|it| is_it(&it.role)).map(|it| it.column)
        };
        let mut conditions: Vec<Condition> = Vec::new();
        for (name, value) in &audit.options.conditions {
            let column = (columns_called(&header.names, name).first().copied())
                .or_else(|| with_role(&|role| name_key(&role.to_string()) == name_key(name)));
            let Some(column) = column else {
                return Err(audit.misuse(unknown_name(name, "`--where`", header)));
            };
            let word = Words::new("", std::slice::from_ref(value));
            let value = (value.clone(), word, false);
            match conditions.iter_mut().find(|it| it.column == column) {
                Some(condition) => condition.values.push(value),
                None => conditions.push(Condition {
                    column,
                    values: vec![value],
                    examples: Vec::new(),
                }),
            }
        }
        let id = with_role(&|role| role.has_base("id"));
        Ok(Self {
            conditions,
            member: [with_role(&Role::is_group), id],
            ..Self::default()
        })
    }

    pub fn columns(&self) -> Vec<usize> {
        self.conditions.iter().map(|it| it.column).collect()
    }

    pub fn admit(&mut self, row: &Row, audit: &Audit) -> bool {
        if self.conditions.is_empty() {
            return true;
        }
        let is_exact = audit.options.label_case == Some(LabelCase::Distinct);
        let (mut faults, mut blank) = (0, None);
        for condition in &mut self.conditions {
            let (column, values) = (condition.column, &mut condition.values);
            let text = row.text(column);
            let cell = unguarded(&text);
            // A frame's booleans and labelled numbers have a second spelling.
            let (answer, code) = match row.frame.map(|frame| &**frame.values(column)) {
                Some(Values::Booleans(all)) => (all[row.line - 1], None),
                Some(Values::Labelled { values, .. }) => (None, Some(values[row.line - 1])),
                _ => (None, None),
            };
            let mut is_met = false;
            for (value, word, occurs) in values.iter_mut() {
                let is_it = *value == cell
                    || (answer.is_some() && answer == usual_answer(value))
                    || ((code.is_some() || !is_exact) && word.find(&cell, code).is_some());
                (is_met, *occurs) = (is_met || is_it, *occurs || is_it);
            }
            let examples = &mut condition.examples;
            if examples.len() < EXAMPLES && !examples.iter().any(|other| *other == cell) {
                examples.push(cell.to_string());
            }
            let is_chosen = |bare| values.iter().any(|value| value.1.has(bare));
            if !is_met && !is_exact && cell.strip_suffix(['.', ',', ';']).is_some_and(is_chosen) {
                self.slip.get_or_insert((row.line, quoted(&cell)));
            }
            faults += usize::from(!is_met);
            blank = blank.or((!is_met && cell.is_empty()).then_some((row.line, column)));
        }
        let is_chosen = faults == 0;
        self.blank = self.blank.or(blank.filter(|_| faults == 1));
        self.left_out += usize::from(!is_chosen);
        let text = |column| row.text(column).into_owned();
        let own = self.member.map(|it| it.map(text).unwrap_or_default());
        let ([group, id], was_chosen) = &self.above;
        let is_fellow = !group.is_empty() && *group == own[0] && (id.is_empty() || *id != own[1]);
        if is_fellow && *was_chosen != is_chosen {
            self.cut.get_or_insert(row.line);
        }
        self.above = (own, is_chosen);
        is_chosen
    }

    /// Says what was left out, and refuses a choice that leaves nothing.
    pub fn report(&self, header: &Header, audit: &mut Audit) -> Result<()> {
        if self.conditions.is_empty() || self.left_out + audit.rows() == 0 {
            return Ok(());
        }
        let mut wanted = Vec::new();
        for condition in &self.conditions {
            let (name, values) = (&header.names[condition.column], &condition.values);
            let examples = quoted_list(&condition.examples);
            for (value, ..) in values.iter().filter(|(.., occurs)| !occurs) {
                let given = option("--where", &format!("{name}={value}"));
                let absent = format!("row has {given}; the column has values such as {examples}");
                if audit.rows() == 0 {
                    return Err(audit.error(format!("no {absent}")));
                }
                audit.assumed(format!("No {absent}."));
            }
            let values: Vec<_> = values.iter().map(|value| quoted(&value.0)).collect();
            wanted.push(format!("{} under {}", values.join(" or "), quoted(name)));
        }

        let wanted = listed(wanted);
        if audit.rows() == 0 && audit.options.replicate.is_none() {
            return Err(audit.error(format!("no row has {wanted}; check `--where`")));
        }
        audit.describe(format!(
            "Only the rows with {wanted} were read, which leaves out {}.",
            counted(self.left_out, "row")
        ));
        if let Some((line, column)) = self.blank {
            audit.skipped(format!(
                "`--where` left out the rows with nothing under {}, such as {}. If they belong with the others, fill it in on every row.",
                quoted(&header.names[column]), audit.places(&[line])
            ));
        }
        if let Some((line, value)) = &self.slip {
            let place = audit.places(&[*line]);
            audit.skipped(format!("`--where` left out {value} on {place}, which differs only by its last character. Correct it if it is a slip."));
        }
        if let Some(line) = self.cut {
            audit.assumed(format!(
                "`--where` keeps only part of some groups, as on {}. The other members then count neither as sources nor in the group's size. To compare members, use a covariate or a type.",
                audit.places(&[line])
            ));
        }
        Ok(())
    }
}
