//! The warnings that the fit by types and the regression share. It is not part of the stable API.

/// The level at which superspreading is pointed out.
pub const LEVEL: f64 = 0.01;
/// A smaller share of untested people is not worth a second fit.
const LEAST_UNTESTED: f64 = 0.1;
/// In a large study any gap leaves the interval, so it must also be this share of the estimate.
const LEAST_CHANGE: f64 = 0.15;
/// The most estimates in one message.
const MOST_NAMED: usize = 4;

/// What an estimate becomes in another fit.
#[derive(Debug, Clone)]
pub struct Shift {
    /// Such as "the secondary attack rate".
    pub words: String,
    pub from: f64,
    /// The interval of `from`.
    pub limits: (f64, f64),
    pub to: f64,
}

/// `refit` has the dispersion that fits best and what the estimates then become, if that could be found.
pub fn superspreading(refit: Option<(f64, &[Shift])>, cure: &str) -> String {
    let found = refit.map_or(String::new(), |(dispersion, shifts)| {
        let shift = |it: &Shift| {
            format!(
                "{} goes from {} to {}",
                it.words,
                short(it.from),
                short(it.to)
            )
        };
        let shifts: Vec<String> = shifts.iter().take(MOST_NAMED).map(shift).collect();
        let lead = if shifts.is_empty() {
            ""
        } else {
            ", with which "
        };
        format!(
            " The data favour a dispersion k of about {}{lead}{}.",
            short(dispersion),
            shifts.join("; ")
        )
    });
    format!(
        "Outcomes are more often all or nothing than this fit allows (p < {LEVEL}), as when some cases spread far more than \
         others. Its intervals are then too narrow, and ratios lie too near 1.{found} Give {cure}."
    )
}

/// Whether the untested might change the answer. `as_negative` is the fit in which they all tested negative.
pub fn untested(
    (untested, susceptibles): (usize, usize),
    as_negative: impl FnOnce() -> Option<Vec<Shift>>,
) -> Option<String> {
    if untested == 0 || (untested as f64) < LEAST_UNTESTED * susceptibles as f64 {
        return None;
    }
    let matters = |it: &&Shift| {
        !(it.limits.0..=it.limits.1).contains(&it.to)
            && (it.to - it.from).abs() > LEAST_CHANGE * it.from
    };
    let range = |it: &Shift| {
        format!(
            "{} lies between {} and {}",
            it.words,
            short(it.to),
            short(it.from)
        )
    };
    let ranges: Vec<String> = as_negative()?
        .iter()
        .filter(matters)
        .take(MOST_NAMED)
        .map(range)
        .collect();
    (!ranges.is_empty()).then(|| {
        format!(
            "{untested} of the {susceptibles} susceptibles were not tested. If symptoms decided who was, {}. The first figure \
             holds if none of the untested was infected, and the second, which is reported, if they were left out at random. \
             For tests prompted by symptoms, record the untested as not infected, and give `--sensitivity` the share of \
             infections that lead to a positive test.",
            ranges.join("; ")
        )
    })
}

/// Three significant digits.
fn short(value: f64) -> String {
    match value {
        f64::INFINITY => "infinity".into(),
        _ if value < 1e-9 => "0".into(),
        _ => format!(
            "{value:.*}",
            (2.0 - value.log10().floor()).max(0.0) as usize
        ),
    }
}
