//! What must hold of one result, and between two. Each function lists what does not.

use serde_json::Value as Json;

/// How far two numbers may differ, as a share of the larger. It is what a search leaves open of a
/// limit where the profile is nearly level.
const TOLERANCE: f64 = 2e-3;

/// How much of two results must agree.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Same {
    /// The values of the estimates.
    Values,
    /// Their standard errors and intervals too.
    Estimates,
    /// The tests and the kinds of warning too.
    Everything,
}

fn number(json: &Json) -> Option<f64> {
    json.as_f64().or_else(|| json.as_str()?.parse().ok())
}

/// Whether a part of two entries agrees. A value is found only to a share of its standard error, and a
/// standard error that dwarfs the value comes from an information that is mostly rounding.
fn agree(part: &str, [a, b]: [Option<f64>; 2], own: &Json) -> bool {
    let [value, se] = ["value", "se"].map(|part| number(&own[part]).unwrap_or(0.0).abs());
    let least = if part == "value" { se } else { 0.0 };
    let is_near =
        |(a, b): (f64, f64)| (a - b).abs() < 1e-6 + TOLERANCE * a.abs().min(b.abs()).max(least);
    a == b || a.zip(b).is_some_and(is_near) || (part == "se" && se > 10.0 * value)
}

/// The entries under a key. A change goes by its date, which moves with the origin and is left out.
fn entries<'a>(result: &'a Json, key: &str) -> Vec<(String, &'a Json)> {
    let time = result["options"]["change"][0].as_str().unwrap_or("?");
    let all = result[key].as_object().into_iter().flatten();
    all.map(|(name, entry)| (name.replace(&format!("[{time}]"), ""), entry))
        .collect()
}

/// An unlimited population has its rate from outside in all, and a huge one for each person.
fn people_per_unit(name: &str, result: &Json) -> f64 {
    let people = number(&result["options"]["population"]);
    (people.filter(|&people| name == "external_rate" && people > 1e6)).unwrap_or(1.0)
}

pub fn warnings(result: &Json) -> Vec<&str> {
    let all = result["warnings"].as_array().unwrap().iter();
    all.filter_map(|warning| warning["code"].as_str()).collect()
}

/// Whether a result warns that the data leave some estimate open.
pub fn is_doubtful(result: &Json) -> bool {
    let is_doubt = |code: &&str| ["unidentifiable", "weakly_identified"].contains(code);
    warnings(result).iter().any(is_doubt)
}

pub fn differences(first: &Json, second: &Json, same: Same) -> Vec<String> {
    let compared = [
        (Same::Values, "estimates", &["value"][..]),
        (Same::Estimates, "estimates", &["lower", "upper", "se"]),
        (Same::Everything, "tests", &["statistic", "p"]),
    ];
    let mut faults = Vec::new();
    for (_, key, parts) in compared.into_iter().filter(|entry| entry.0 <= same) {
        let others = entries(second, key);
        for (name, own) in entries(first, key) {
            let Some((_, other)) = others.iter().find(|other| other.0 == name) else {
                faults.push(format!("{name} is gone"));
                continue;
            };
            for part in parts {
                let [a, b] = [own, other].map(|entry| number(&entry[part]));
                let b = b.map(|b| b * people_per_unit(&name, second));
                if !agree(part, [a, b], own) {
                    faults.push(format!("{name} {part}: {} and {}", own[part], other[part]));
                }
            }
        }
    }
    // A heap of times at or below 0 may be a code for "never", so that warning depends on the origin.
    let [a, b] = [first, second].map(|it| {
        let mut codes = warnings(it);
        codes.retain(|&code| code != "outlier");
        codes
    });
    if same == Same::Everything && a != b {
        faults.push(format!("warnings: {a:?} and {b:?}"));
    }
    faults
}

/// The name, lower limit, value and upper limit of each estimate that has all three.
pub fn intervals(result: &Json) -> Vec<(String, [f64; 3])> {
    let whole = |(name, entry): (String, &Json)| {
        let [lower, value, upper] = ["lower", "value", "upper"].map(|part| number(&entry[part]));
        Some((name, [lower?, value?, upper?]))
    };
    let all = entries(result, "estimates").into_iter();
    all.filter_map(whole).collect()
}

pub fn missed_estimates(result: &Json) -> Vec<String> {
    let all = intervals(result).into_iter();
    let missed = all.filter(|(_, numbers)| !numbers.is_sorted());
    missed.map(|it| format!("{it:?} is out of order")).collect()
}

/// An interval has a width, and no huge number stands in for infinity.
pub fn unsound_intervals(result: &Json) -> Vec<String> {
    let fault = |(name, [lower, value, upper]): (String, [f64; 3])| {
        // Just below the end of its range, such as a chance of 1, an interval has little room.
        let fault = match () {
            // It is exactly 1 for every R up to 1.
            () if name == "extinction_probability" && upper == 1.0 => return None,
            () if lower == upper
                || upper - lower < TOLERANCE * lower.abs().min(upper.ceil() - lower) =>
            {
                "has no width"
            }
            () if value.is_finite() && value > 1e15 => "is all but infinite",
            () => return None,
        };
        Some(format!("{name} {fault}: {value} ({lower} to {upper})"))
    };
    intervals(result).into_iter().filter_map(fault).collect()
}

/// At a lower level each limit moves inwards, unless it is at the end of its range, which is
/// infinite or a whole number.
pub fn unnarrowed(wide: &Json, narrow: &Json) -> Vec<String> {
    let mut faults = differences(wide, narrow, Same::Values);
    let narrow = intervals(narrow);
    let may_be_poisson = (narrow.iter()).any(|it| it.0 == "dispersion" && it.1[2].is_infinite());
    for (name, outer) in intervals(wide) {
        let Some((_, inner)) = narrow.iter().find(|other| other.0 == name) else {
            continue;
        };
        // The shares of a branching process end where its k is infinite.
        let follows_k = may_be_poisson && name.ends_with("_share");
        let is_at_end = |limit: f64| follows_k || limit == limit.round() || limit == outer[1];
        let narrows = |(end, inwards): (usize, f64)| {
            inwards * (inner[end] - outer[end]) > 0.0
                || (inner[end] == outer[end] && is_at_end(outer[end]))
        };
        if ![(0, 1.0), (2, -1.0)].into_iter().all(narrows) {
            faults.push(format!("{name} does not narrow: {outer:?} and {inner:?}"));
        }
    }
    faults
}
