//! A header that takes two rows.

use super::asides::is_unit;
use super::roles::Schema;
use crate::literal::is_value;
use crate::text::fold;

/// The names that a row and the one above it give together, if they can be one header.
/// `upper_is_header` says whether the upper row has all that a header needs.
pub(super) fn names(
    upper: &[String],
    lower: &[&str],
    upper_is_header: bool,
    schema: &Schema,
    is_known: impl Fn(&str) -> bool,
) -> Option<Vec<String>> {
    if !schema.keeps_others && lower.iter().any(|cell| is_value(cell)) {
        return None;
    }
    let filled = Vec::from_iter((0..upper.len()).filter(|&at| !upper[at].is_empty()));
    let is_title = matches!(filled[..], [_]) || matches!(filled[..], [a, b] if b == a + 1);
    let repeats = |name: &str| lower.iter().filter(|it| fold(it) == fold(name)).count() > 1;
    let mut heading = "";
    let name = |column: usize| {
        let above = upper.get(column).map_or("", String::as_str);
        let below = *lower.get(column).unwrap_or(&"");
        // A heading may stand over several columns, and is then written above the first.
        heading = if above.is_empty() { heading } else { above };
        let joined =
            |text: String, may_be_typed: bool| schema.has_role(&text, may_be_typed).then_some(text);
        if below.is_empty() {
            let stays = filled.len() > 1 || is_known(above);
            return if stays { above } else { "" }.to_owned();
        } else if is_unit(below) && is_known(above) {
            return joined(format!("{above} {below}"), false).unwrap_or_else(|| above.into());
        }
        let by_type = || {
            joined(format!("{heading} {below}"), true)
                .or_else(|| joined(format!("{below} {heading}"), true))
        };
        (by_type().filter(|_| !heading.is_empty() && repeats(below)))
            .or_else(|| joined(format!("{heading} {below}"), false))
            .or_else(|| {
                joined(format!("{below} ({above})"), false)
                    .filter(|_| !above.is_empty() && is_unit(above))
            })
            .unwrap_or_else(|| match is_known(above) && !is_known(below) {
                true if !upper_is_header && !is_title && !is_value(below) => above.into(),
                _ => below.into(),
            })
    };
    Some((0..upper.len().max(lower.len())).map(name).collect())
}
