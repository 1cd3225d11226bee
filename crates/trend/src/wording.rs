//! Small pieces of sentences.

/// A list names so many entries.
const NAMED: usize = 5;

/// `1 case` or `12 cases`.
pub(crate) fn counted(count: f64, noun: &str) -> String {
    format!(
        "{count:.0} {noun}{}",
        if count.round() == 1.0 { "" } else { "s" }
    )
}

/// `a, b and c`, or the first few and how many more.
pub(crate) fn some_of(entries: impl Iterator<Item = String>) -> String {
    let mut entries: Vec<String> = entries.collect();
    if entries.len() > NAMED + 1 {
        let more = entries.split_off(NAMED).len();
        entries.push(format!("{more} more"));
    }
    match entries.pop() {
        Some(last) if !entries.is_empty() => format!("{} and {last}", entries.join(", ")),
        last => last.unwrap_or_default(),
    }
}

/// A chance as a percentage, which is never 0 or 100.
pub(crate) fn chance(p: f64) -> String {
    match 100.0 * p {
        ..0.1 => "under 0.1%".to_owned(),
        99.9.. => "over 99.9%".to_owned(),
        percent @ 1.0..99.0 => format!("{percent:.0}%"),
        percent => format!("{percent:.1}%"),
    }
}

/// What the chance that R is above 1 says of the epidemic.
pub(crate) fn verdict(p_above_1: f64) -> &'static str {
    match p_above_1 {
        0.975.. => "growing",
        0.8.. => "probably growing",
        ..0.025 => "shrinking",
        ..0.2 => "probably shrinking",
        _ => "unclear",
    }
}
