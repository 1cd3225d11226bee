//! Small pieces of sentences.

/// "1 case" or "2 cases".
pub(crate) fn counted(count: usize, one: &str, several: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { several })
}

/// "a, b, c and 4 more".
pub(crate) fn first_few(mut items: impl ExactSizeIterator<Item = String>) -> String {
    let mut words: Vec<String> = items.by_ref().take(5).collect();
    words.extend((items.len() > 0).then(|| format!("{} more", items.len())));
    match words.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => words.concat(),
    }
}
