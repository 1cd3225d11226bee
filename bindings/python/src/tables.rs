//! Columns between Python and Rust. Numbers cross as the bytes of a NumPy array, and text as one
//! string in which a NUL ends each cell.

use epifit_analysis::{Frame, Table, Values};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyString};

/// A name, a kind, the values, and the labels of categories.
pub type Column<'py> = (String, String, Bound<'py, PyAny>, Vec<String>);

/// A name, a NumPy type, the values, and any labels that they are the positions of.
type OutputColumn<'py> = (
    String,
    &'static str,
    Bound<'py, PyByteArray>,
    Option<Vec<String>>,
);
pub type OutputTable<'py> = (&'static str, Vec<OutputColumn<'py>>);

pub fn frame(columns: Vec<Column>) -> PyResult<Frame> {
    columns.into_iter().try_fold(Frame::new(), with_column)
}

fn with_column(frame: Frame, (name, kind, values, labels): Column) -> PyResult<Frame> {
    values.py().check_signals()?;
    if kind == "text" {
        let cells = values.cast::<PyString>()?.to_string_lossy();
        // On short cells an array is quicker than a bare `char`, which sets up a search for each.
        return Ok(frame.with_text(&name, cells.split_terminator(['\0']).map(Some)));
    }
    let (words, _) = values.cast::<PyBytes>()?.as_bytes().as_chunks();
    let numbers = words.iter().map(|&word| f64::from_ne_bytes(word));
    let present = numbers.clone().map(|x| Some(x).filter(|x| !x.is_nan()));
    Ok(match kind.as_str() {
        "numbers" => frame.with_numbers(&name, numbers),
        "singles" => frame.with_numbers(&name, numbers.map(as_written)),
        "moments" => frame.with_date_times(&name, numbers),
        // All the local times, and then the same in UTC. The label is the zone, if they share one.
        "zoned" => {
            let seconds = numbers.clone().zip(numbers.skip(words.len() / 2));
            frame.with_zoned_date_times(&name, labels.first().map(String::as_str), seconds)
        }
        "booleans" => frame.with_booleans(&name, present.map(|x| x.map(|x| x != 0.0))),
        "categories" => frame.with_categories(&name, labels, present.map(|x| x.map(|x| x as u32))),
        _ => {
            return Err(PyValueError::new_err(format!(
                "no kind of column is called '{kind}'"
            )));
        }
    })
}

/// A number of single precision as it prints: 0.1, and not 0.10000000149.
fn as_written(number: f64) -> f64 {
    match number.fract() == 0.0 {
        true => number,
        false => (number as f32).to_string().parse().unwrap_or(number),
    }
}

pub fn output<'py>(py: Python<'py>, table: &Table) -> PyResult<OutputTable<'py>> {
    let column = |(name, values): (&str, &Values)| {
        let (dtype, bytes, labels) = match values {
            Values::Counts(counts) => {
                let fits = counts.iter().all(|&count| i64::try_from(count).is_ok());
                let dtype = if fits { "int64" } else { "uint64" };
                (dtype, array(py, counts, u64::to_ne_bytes), None)
            }
            Values::Numbers(numbers) => ("float64", array(py, numbers, f64::to_ne_bytes), None),
            Values::Labels { labels, codes } => {
                let position = |code: Option<u32>| code.map_or(-1, i64::from).to_ne_bytes();
                ("int64", array(py, codes, position), Some(labels.clone()))
            }
        };
        Ok((name.to_owned(), dtype, bytes?, labels))
    };
    Ok((
        table.name(),
        table.columns().map(column).collect::<PyResult<_>>()?,
    ))
}

fn array<'py, T: Copy>(
    py: Python<'py>,
    values: &[T],
    to_bytes: impl Fn(T) -> [u8; 8],
) -> PyResult<Bound<'py, PyByteArray>> {
    PyByteArray::new_with(py, 8 * values.len(), |bytes| {
        for (word, &value) in bytes.as_chunks_mut().0.iter_mut().zip(values) {
            *word = to_bytes(value);
        }
        Ok(())
    })
}
