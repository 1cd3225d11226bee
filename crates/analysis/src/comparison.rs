//! The likelihood-ratio test between fits that were made apart.

use epifit_stats::{Spelling, Test};
use serde_json::{Value as Json, json};

use crate::error::Error;
use crate::options::mention;

/// The options that decide which data a likelihood is of, or what it is conditioned on.
const OF_THE_DATA: [&str; 12] = [
    "where",
    "replicate",
    "affected_only",
    "recruited_by",
    "sought_care",
    "observed",
    "population",
    "until",
    "follow_up",
    "ties",
    "min_size",
    "confirm",
];

/// The options that free a parameter whose value was at the end of its range.
const AT_A_BOUND: [&str; 8] = [
    "no_community",
    "external",
    "dispersion",
    "period_cv",
    "group",
    "edges",
    "kernel",
    "between_pens",
];

/// Tests each of some nested fits against the one before it. It takes the JSON of each, so that
/// stored results serve too, and gives JSON with a list of `rows` and one of `notes`.
///
/// # Errors
///
/// If the fits are not of the same data, are robust, have no likelihood, or are plainly not nested.
pub fn compare(fits: &[&str], spelling: Spelling) -> Result<String, Error> {
    let fits: Result<Vec<Json>, _> = fits.iter().map(|fit| serde_json::from_str(fit)).collect();
    let table = fits.map_err(Error::usage).and_then(|fits| table(&fits));
    (table.map(|table| table.to_string())).map_err(|error| error.spelt(spelling))
}

fn table(fits: &[Json]) -> Result<Json, Error> {
    let (mut rows, mut notes) = (Vec::new(), Vec::new());
    for (place, fit) in fits.iter().enumerate() {
        let (height, parameters) = maximum(fit)?;
        let test = match fits[..place].last() {
            Some(earlier) => test(earlier, fit, &mut notes)?,
            None => Test::UNAVAILABLE,
        };
        rows.push(json!({
            "parameters": parameters,
            "log_likelihood": height,
            "aic": 2.0 * (parameters as f64 - height),
            "statistic": test.statistic(),
            "df": test.df(),
            "p": test.p(),
        }));
    }
    notes.dedup();
    Ok(json!({"rows": rows, "notes": notes}))
}

fn maximum(fit: &Json) -> Result<(f64, usize), Error> {
    if option(fit, "robust").is_some() || option(fit, "cluster").is_some() {
        return Err(Error::usage(
            "a likelihood ratio does not allow for `--robust` or `--cluster`; use the tests of the larger fit, which do",
        ));
    }
    let found = (fit["log_likelihood"].as_f64()).zip(fit["parameters"].as_u64());
    (found.map(|(height, parameters)| (height, parameters as usize)))
        .ok_or_else(|| Error::usage("one of these results has no likelihood to compare"))
}

/// An option's value, unless that is to do nothing.
fn option<'a>(fit: &'a Json, name: &str) -> Option<&'a Json> {
    let value = fit["options"].get(name);
    value.filter(|value| **value != false && **value != "first-case")
}

fn test(first: &Json, second: &Json, notes: &mut Vec<&str>) -> Result<Test, Error> {
    let differs = |name: &&str| option(first, name) != option(second, name);
    // The two household models have the same constant in their likelihoods.
    let [kind, other] = [first, second].map(|fit| match fit["model"].as_str() {
        Some("household-regression") => Some("households"),
        model => model,
    });
    let fault = if kind != other || first["method"] != second["method"] {
        Some("they are different analyses".to_owned())
    } else if let Some(name) = OF_THE_DATA.into_iter().find(differs) {
        Some(format!(
            "they differ in {}; give both the same",
            mention(name)
        ))
    } else {
        let (one, other) = (&first["observations"], &second["observations"]);
        (one != other)
            .then(|| format!("they have {one} and {other} observations; fit both to the same rows"))
    };
    if let Some(fault) = fault {
        return Err(Error::usage(format!(
            "the fits cannot be compared, since {fault}"
        )));
    }
    let mut maxima = [maximum(first)?, maximum(second)?];
    maxima.sort_by_key(|maximum| maximum.1);
    let [(low, fewer), (high, more)] = maxima;
    if fewer == more || high < low - 1e-3 {
        notes.push(
            "Where neither fit is a special case of the other there is no test; compare their AIC.",
        );
        return Ok(Test::UNAVAILABLE);
    }
    if AT_A_BOUND.iter().any(differs) {
        notes.push("A parameter is tested at the end of its range, so p is too large: twice, for one such parameter.");
    }
    Ok(Test::likelihood_ratio(high, low, more - fewer))
}
