//! The picture of who infected whom.

use epifit_events::ChainRecords;
use epifit_stats::{Figure, Mark};

use super::fit::ChainFit;

/// The most linked cases that are drawn.
const MOST_CASES: usize = 200;

pub(super) fn draw(fit: &ChainFit) -> Option<Figure> {
    let model = fit.fitted().model();
    let (ChainRecords::Cases(cases, _), tracing) = (model.data.records(), &model.layout.tracing)
    else {
        return None;
    };
    let links = &tracing.links;
    let mut linked: Vec<usize> = links
        .iter()
        .flat_map(|&link| <[usize; 2]>::from(link))
        .collect();
    linked.sort_unstable();
    linked.dedup();
    (1..=MOST_CASES).contains(&linked.len()).then_some(())?;
    let infectors = |case: usize| {
        links
            .iter()
            .filter(move |link| link.1 == case)
            .map(|link| link.0)
    };
    let offspring = |case: usize| {
        links
            .iter()
            .filter(move |link| link.0 == case)
            .map(|link| link.1)
    };

    // A case without an onset stands a usual interval from a neighbour, so with none at all x is the generation.
    let gaps: Vec<f64> = links
        .iter()
        .filter_map(|link| Some(cases[link.1].onset? - cases[link.0].onset?))
        .collect();
    let is_dated = !gaps.is_empty();
    let gap = if is_dated {
        gaps.iter().sum::<f64>() / gaps.len() as f64
    } else {
        1.0
    };
    let mut times: Vec<Option<f64>> = cases
        .iter()
        .map(|case| case.onset.filter(|_| is_dated))
        .collect();
    let start = linked
        .iter()
        .filter_map(|&case| times[case])
        .reduce(f64::min)
        .unwrap_or(0.0);
    loop {
        let open = || linked.iter().copied().filter(|&case| times[case].is_none());
        let after =
            open().find_map(|case| Some((case, infectors(case).find_map(|it| times[it])? + gap)));
        let before = || {
            open().find_map(|case| {
                Some((
                    case,
                    offspring(case)
                        .filter_map(|it| times[it])
                        .reduce(f64::min)?
                        - gap,
                ))
            })
        };
        let root = || {
            open()
                .find(|&case| infectors(case).next().is_none())
                .map(|case| (case, start))
        };
        let Some((case, time)) = after.or_else(before).or_else(root) else {
            break;
        };
        times[case] = Some(time);
    }
    let time = |case: usize| times[case].unwrap_or(start);

    // Depth first, so that a chain's lines do not cross.
    linked.sort_by(|&a, &b| {
        time(a)
            .total_cmp(&time(b))
            .then(cases[a].id.cmp(&cases[b].id))
    });
    let parent = |case: usize| {
        linked
            .iter()
            .copied()
            .find(|&it| infectors(case).any(|own| own == it))
    };
    let parents: Vec<Option<usize>> = linked.iter().map(|&case| parent(case)).collect();
    let children = |of: Option<usize>| {
        linked
            .iter()
            .zip(&parents)
            .filter(move |it| *it.1 == of)
            .map(|it| *it.0)
    };
    let (mut waiting, mut order): (Vec<usize>, _) = (children(None).rev().collect(), Vec::new());
    while let Some(case) = waiting.pop() {
        order.push(case);
        waiting.extend(children(Some(case)).rev());
    }
    let spot = |case: usize| {
        (
            time(case),
            order.iter().position(|&it| it == case).unwrap_or(0) as f64,
        )
    };

    // A certain link turns a corner, so that it runs along its case's own row.
    let lines = links.iter().flat_map(|&(from, to)| {
        let (start, end) = (spot(from), spot(to));
        match infectors(to).count() {
            1 => vec![
                ([start, (start.0, end.1)], 1.0),
                ([(start.0, end.1), end], 1.0),
            ],
            count => vec![([start, end], (count as f64).recip())],
        }
    });
    let dots = |is_known: bool| {
        let own = order
            .iter()
            .filter(|&&case| (!is_dated || cases[case].onset.is_some()) == is_known);
        own.map(|&case| spot(case)).collect::<Vec<_>>()
    };
    let labels = order
        .iter()
        .map(|&case| (spot(case).0, spot(case).1, cases[case].id.clone()));
    let mut caption = "A line leads down from an infector, and across to each case that it infected. Pale straight lines lead to a case with several possible infectors.".to_owned();
    if linked.len() < tracing.cases {
        caption += &format!(
            " Not shown: {} without any link.",
            crate::counted(tracing.cases - linked.len(), "case")
        );
    }
    let figure = Figure::new(
        "Who infected whom",
        if is_dated { "Onset" } else { "Generation" },
        "",
    )
    .with_caption(caption)
    .with_time_at_zero(is_dated.then_some(0.0))
    .with_rows(vec![String::new(); order.len()])
    .with_series("", Mark::LikelyLinks(lines.collect()))
    .with_series("Case", Mark::Points(dots(true)));
    let undated = Some(dots(false)).filter(|dots| !dots.is_empty());
    let figure = (undated.into_iter()).fold(figure, |figure, dots| {
        figure.with_series("Onset unknown", Mark::Points(dots))
    });
    Some(figure.with_series("", Mark::Labels(labels.collect())))
}
