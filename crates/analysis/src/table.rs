//! Rows as typed columns, ready to become a data frame.

use std::collections::HashMap;

use epifit_io::{Field, MAX_ROWS};

use crate::error::Error;
use crate::options::mention;

/// The rows that the command line would write as a CSV file.
#[derive(Debug, Clone)]
pub struct Table {
    name: &'static str,
    columns: Vec<Column>,
    row_count: usize,
}

/// The values of one column of a [`Table`].
#[derive(Debug, Clone, PartialEq)]
pub enum Values {
    /// Whole numbers, with none missing.
    Counts(Vec<u64>),
    /// Numbers, with NaN for a missing one.
    Numbers(Vec<f64>),
    /// Text. The order of the labels is that of their first use, and means nothing.
    Labels {
        /// Each different text.
        labels: Vec<String>,
        /// Each row's place among them, unless it is missing.
        codes: Vec<Option<u32>>,
    },
}

impl Table {
    /// The option that would have named its file, such as `output` or `curve`.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The number of rows.
    pub fn row_count(&self) -> usize {
        self.row_count
    }

    /// Each column's name and values.
    pub fn columns(&self) -> impl ExactSizeIterator<Item = (&str, &Values)> {
        (self.columns.iter()).map(|column| (column.name.as_str(), &column.values))
    }

    pub(crate) fn new(name: &'static str, columns: &[&str]) -> Self {
        let column = |name: &&str| Column {
            name: (*name).to_owned(),
            values: Values::Counts(Vec::new()),
            code_of: HashMap::new(),
        };
        Self {
            name,
            columns: columns.iter().map(column).collect(),
            row_count: 0,
        }
    }

    pub(crate) fn push(&mut self, fields: &[Field]) -> Result<(), Error> {
        if fields.len() != self.columns.len() {
            return Err(Error::data("a row does not have one field a column"));
        }
        self.grow(1)?;
        (self.columns.iter_mut().zip(fields)).for_each(|(column, &field)| column.push(field));
        Ok(())
    }

    pub(crate) fn append(&mut self, other: &Self) -> Result<(), Error> {
        self.grow(other.row_count)?;
        for (column, more) in self.columns.iter_mut().zip(&other.columns) {
            column.extend(&more.values, other.row_count);
        }
        Ok(())
    }

    fn grow(&mut self, rows: usize) -> Result<(), Error> {
        self.row_count += rows;
        match self.row_count {
            ..=MAX_ROWS => Ok(()),
            _ => Err(Error::usage(format!(
                "a table in memory holds at most {MAX_ROWS} rows; ask for fewer, or give {} a file",
                mention(self.name)
            ))),
        }
    }
}

impl Values {
    /// One of the values, for a writer.
    #[doc(hidden)]
    pub fn field(&self, row: usize) -> Field<'_> {
        match self {
            Self::Counts(counts) => counts[row].into(),
            Self::Numbers(numbers) => Some(numbers[row]).filter(|x| !x.is_nan()).into(),
            Self::Labels { labels, codes } => codes[row].map(|code| &*labels[code as usize]).into(),
        }
    }
}

/// A column has the narrowest type that holds all its values so far.
#[derive(Debug, Clone)]
struct Column {
    name: String,
    values: Values,
    code_of: HashMap<String, u32>,
}

impl Column {
    fn push(&mut self, field: Field) {
        match (&mut self.values, field) {
            (Values::Counts(counts), Field::Count(count)) => counts.push(count),
            (Values::Numbers(numbers), Field::Count(count)) => numbers.push(count as f64),
            (Values::Numbers(numbers), Field::Number(number)) => numbers.push(number),
            (Values::Labels { labels, codes }, Field::Label(label)) => {
                let code = self.code_of.get(label).copied().unwrap_or_else(|| {
                    let code = labels.len() as u32;
                    self.code_of.insert(label.to_owned(), code);
                    labels.push(label.to_owned());
                    code
                });
                codes.push(Some(code));
            }
            (Values::Labels { .. }, Field::Count(count)) => self.push((&*count.to_string()).into()),
            (Values::Labels { .. }, Field::Number(number)) if !number.is_nan() => {
                self.push((&*number.to_string()).into());
            }
            (Values::Labels { codes, .. }, _) => codes.push(None),
            (Values::Counts(counts), _) => {
                self.values = Values::Numbers(counts.iter().map(|&count| count as f64).collect());
                self.push(field);
            }
            (Values::Numbers(numbers), Field::Label(_)) => {
                let (rows, labels, codes) = (numbers.len(), Vec::new(), Vec::new());
                let earlier = std::mem::replace(&mut self.values, Values::Labels { labels, codes });
                self.extend(&earlier, rows);
                self.push(field);
            }
            (Values::Numbers(numbers), _) => numbers.push(f64::NAN),
        }
    }

    fn extend(&mut self, values: &Values, rows: usize) {
        (0..rows).for_each(|row| self.push(values.field(row)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_column_widens_without_losing_a_value() {
        let mut table = Table::new("output", &["count", "time", "source"]);
        let mut rest = table.clone();
        table
            .push(&[1u64.into(), 2u64.into(), 7u64.into()])
            .unwrap();
        rest.push(&[2u64.into(), 0.5.into(), Field::Missing])
            .unwrap();
        rest.push(&[3u64.into(), 1u64.into(), "outside".into()])
            .unwrap();
        table.append(&rest).unwrap();
        let values: Vec<_> = table.columns().map(|(_, values)| values.clone()).collect();
        let (labels, codes) = (
            vec!["7".into(), "outside".into()],
            vec![Some(0), None, Some(1)],
        );
        let expected = [
            Values::Counts(vec![1, 2, 3]),
            Values::Numbers(vec![2.0, 0.5, 1.0]),
            Values::Labels { labels, codes },
        ];
        assert_eq!(values, expected);
    }
}
