//! The likelihood of one outbreak, from the plain one and the filter.
//!
//! Each improves on the filter with all z at 1: the plain likelihood since it has none of the filter's
//! shortcuts, and the filter since z may vary. Both gains count. But where a hazard is so high that an
//! escape is hard to explain, both explain that same escape, and their sum would rise with the rates.

use super::Inputs;
use super::filter::Filter;
use super::schedule::Schedule;
use super::tape::Var;
use crate::layout::Layout;

/// The most by which the result exceeds the higher of the plain likelihood and the filter.
const MOST_BONUS: f64 = 1.0;

/// The log-likelihood, and its derivative in the `plain` one. The rest is left on the tape's inputs.
pub(super) fn log_likelihood(
    layout: &Layout,
    schedule: &Schedule,
    inputs: &Inputs<'_>,
    plain: f64,
) -> (f64, f64) {
    let (plain, mark) = (inputs.tape.input(plain), inputs.tape.mark());
    let [varied, even] = Filter::new(layout, schedule, inputs).run(None);
    let mut total = plain + (varied - even);
    // Counts without a limit are linear in the hazards, so the filter takes no shortcut there.
    if !layout.is_unlimited() {
        let gains = [
            plain + escapes_from_outside(layout, schedule, inputs) - even,
            varied - even,
        ];
        let lesser = gains[usize::from(gains[1].value < gains[0].value)];
        if lesser.value > 0.0 {
            total = total - lesser + (lesser / MOST_BONUS).chance() * MOST_BONUS;
        }
    }
    inputs.tape.unwind(mark, total);
    (total.value, plain.slope())
}

/// The hazard from outside that was escaped, which the filter leaves out.
fn escapes_from_outside<'t>(layout: &Layout, schedule: &Schedule, inputs: &Inputs<'t>) -> Var<'t> {
    let classes = (schedule.classes.iter()).filter(|_| layout.options.external);
    let escapes = classes.map(|(class, count)| {
        let days = count * class.escapes().len() as f64;
        (
            inputs.exposure[class.exposure as usize] * days,
            inputs.susceptibility[class.susceptibility as usize],
        )
    });
    let escapes: Vec<_> = escapes.collect();
    inputs.external * inputs.tape.dot(escapes.into_iter())
}
