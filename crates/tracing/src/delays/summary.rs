//! A delay in words and tables.

use epifit_events::{Delay, DelayLaw};
use epifit_stats::{Answer, Estimate, Summary, Table, Value};

use super::fit::DelayFit;
use super::model::quantile;
use crate::counted;

/// The fit as a DELAY, to four digits. A normal is rounded like the gamma, and given by its weights.
pub(crate) fn as_text(law: DelayLaw, mean: Estimate, sd: Estimate) -> Option<String> {
    let short = |value: f64| format!("{value:.3e}").parse().unwrap_or(value);
    let (mean, sd) = (short(mean.value()?), short(sd.value()?));
    let delay = Delay::rounded(law, mean, sd).ok()?;
    Some(match law {
        DelayLaw::Gamma => format!("{mean},{sd}"),
        DelayLaw::Normal => {
            let (first, last) = delay.bulk(1e-4);
            let weights = (first..=last).map(|day| short(delay.probability(day)).to_string());
            format!("{first}:{}", weights.collect::<Vec<_>>().join(","))
        }
        _ => format!("{}:{mean},{sd}", law.name()),
    })
}

/// What the DELAY of a normal leaves out.
pub(crate) fn note_on_rounding(law: DelayLaw) -> Option<String> {
    law.allows_negative().then(|| {
        "`epifit onsets` and `epifit trend` take no serial interval below one day, so the delay for them puts all shorter ones on day 1, which raises its mean.".into()
    })
}

pub(super) fn summarise(fit: &DelayFit) -> Summary {
    let model = fit.fitted().model();
    let (options, groups) = (&model.options, model.data.groups());
    let mut summary = Summary::new(
        "Delay between two events",
        "delays",
        options.law.name(),
        options.level,
    );
    summary.answer = answer(fit);
    let used: usize = model.samples.iter().map(|it| it.1.count).sum();
    let late = model
        .data
        .pairs()
        .iter()
        .map(|it| it.count())
        .sum::<usize>()
        - used;
    summary.data.push(match groups.len() {
        0 | 1 => format!("{} of events.", counted(used, "pair")),
        count => format!("{} of events in {count} groups.", counted(used, "pair")),
    });
    summary.data.extend((late > 0).then(|| {
        format!(
            "That leaves out {} with an event after `--until`.",
            counted(late, "pair")
        )
    }));
    summary.description.push(format!(
        "The delay is {}, fitted by maximum likelihood with profile intervals. Each event lies somewhere in its window.",
        options.law.noun()
    ));
    let first = summary.timed(|unit| match options.growth_rate {
        0.0 => "The first event is as likely at any time of its window. In a growing outbreak it tends to be late, which `--growth-rate` allows for.".into(),
        rate => format!("Within its window, the first event is weighted by growth at the rate {rate}, with time in {unit}."),
    });
    summary.assumptions = vec![
        match model.end {
            Some(_) => "Every pair whose second event came by `--until` is as likely to be in the file, and later ones are missing.",
            None => "Long delays are as likely to be in the file as short ones. If some had not ended when it was drawn, give `--until`.",
        }.into(),
        first,
        "The pairs are independent, and the delay does not change over time.".into(),
    ];
    fit.fitted().add_to(&mut summary);
    summary.observations = Some(used);
    summary.tables = vec![distributions(fit), delays(fit)];
    if let Some((law, gain)) = fit.best_law().filter(|best| best.1 > 2.0) {
        summary.notes.push(format!(
            "The {} has the lowest AIC, by {gain:.1}; `--distribution {}` gives its estimates.",
            law.noun(),
            law.name()
        ));
    }
    if options.tools.fixed_count() > 0 {
        summary
            .notes
            .push("The laws are compared with nothing held.".into());
    }
    summary.notes.extend(note_on_rounding(options.law));
    if (0..model.samples.len()).any(|group| fit.delay_text(group).is_none()) {
        summary.notes.push("The other commands take a delay only if its mean and standard deviation are known, and lie between 0.01 and 365.".into());
    }
    summary.warnings = fit.warnings().to_vec();
    summary
}

fn answer(fit: &DelayFit) -> Answer {
    let model = fit.fitted().model();
    let answer = Answer::default().text("The mean delay is ");
    let groups = model.data.groups();
    if groups.len() < 2 {
        let answer = answer
            .estimate("mean")
            .text(", and 95% of delays are shorter than ");
        return answer.estimate("quantile[0.95]").text(".");
    }
    let shown = groups.len().min(4);
    let answer = (0..shown).fold(answer, |answer, group| {
        let joint = match group {
            0 => "",
            _ if group + 1 == shown => " and ",
            _ => ", ",
        };
        (answer
            .text(joint)
            .estimate(model.words("mean", "", group).0))
        .text(format!(" for {}", groups[group]))
    });
    answer.text(if shown < groups.len() {
        ". The table has the other groups."
    } else {
        "."
    })
}

/// A table with the rows of each group, after its name if there are several.
fn by_group(
    fit: &DelayFit,
    (name, title): (&str, &str),
    columns: &[(&str, &str)],
    rows: impl Fn(usize) -> Vec<Vec<Value>>,
) -> Table {
    let groups = fit.fitted().model().data.groups();
    let skipped = usize::from(groups.len() < 2);
    let mut table = Table::new(
        name,
        title,
        &[&[("group", "Group")], columns].concat()[skipped..],
    );
    for group in 0..fit.rivals.len() {
        let label = Value::from(groups.get(group).map(String::as_str));
        let whole = |row: Vec<Value>| {
            [label.clone()]
                .into_iter()
                .skip(skipped)
                .chain(row)
                .collect()
        };
        table.rows.extend(rows(group).into_iter().map(whole));
    }
    table
}

fn distributions(fit: &DelayFit) -> Table {
    let columns = [
        ("distribution", "Law"),
        ("mean", "Mean"),
        ("sd", "SD"),
        ("quantile_95", "95% quantile"),
        ("log_likelihood", "Log-likelihood"),
        ("aic", "AIC"),
        ("delta_aic", "Above the best"),
    ];
    by_group(
        fit,
        ("distributions", "The laws compared"),
        &columns,
        |group| {
            let rivals = &fit.rivals[group];
            let best =
                (rivals.iter().map(|it| it.log_likelihood)).fold(f64::NEG_INFINITY, f64::max);
            let row = |&law: &DelayLaw| {
                let numbers = rivals
                    .iter()
                    .find(|it| it.law == law)
                    .map_or([f64::NAN; 6], |it| {
                        let (height, late) =
                            (it.log_likelihood, quantile(law, it.mean, it.sd, 0.95));
                        [
                            it.mean,
                            it.sd,
                            late,
                            height,
                            4.0 - 2.0 * height,
                            2.0 * (best - height),
                        ]
                    });
                [law.name().into()]
                    .into_iter()
                    .chain(numbers.map(Value::from))
                    .collect()
            };
            DelayLaw::ALL.iter().map(row).collect()
        },
    )
}

fn delays(fit: &DelayFit) -> Table {
    let title = "The fit as a delay for `epifit onsets` and `epifit trend`";
    by_group(fit, ("delay", title), &[("delay", "Delay")], |group| {
        vec![vec![fit.delay_text(group).as_deref().into()]]
    })
}
