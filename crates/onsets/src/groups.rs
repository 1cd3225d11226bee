//! Each large group's own R0, for outbreaks in many care homes or farms.
//!
//! A group gets a rate of its own, while the delays and ratios stay at their pooled estimates. One
//! evaluation gives all groups' log-likelihoods at a rate, so they share one grid of rates.

use epifit_stats::{FitError, Maximum, Table, Value, find_root};
use rayon::prelude::*;

use crate::likelihood::OnsetLikelihood;
use crate::offspring::Offspring;

/// The grid has so many steps either side of the pooled rate, each this long in its log.
const GRID: (usize, f64) = (50, 0.12);
/// A rate so many times the pooled one stands for infinity.
const UNLIMITED: f64 = 1e12;
const MOST_SHOWN: usize = 30;

/// A group with its size, its cases, and its R0 between the limits.
#[derive(Debug, Clone)]
pub(crate) struct GroupR0 {
    pub label: String,
    people: usize,
    cases: usize,
    pub r0: Option<[f64; 3]>,
}

/// There are none unless the groups are large and infection spreads in them.
pub(crate) fn own_r0s(
    likelihood: &OnsetLikelihood,
    maximum: &Maximum,
) -> Result<Vec<GroupR0>, FitError> {
    let (layout, top) = (&*likelihood.layout, maximum.parameters());
    if !layout.data.has_large_groups() || top[0] == 0.0 {
        return Ok(Vec::new());
    }
    let groups: Vec<usize> = (0..layout.roster.clusters.len()).collect();
    let times = |step: f64| ((step - GRID.0 as f64) * GRID.1).exp();
    let heights = (0..=2 * GRID.0).into_par_iter().map(|step| {
        let mut moved = top.to_vec();
        moved[0] *= times(step as f64);
        likelihood
            .terms_of_clusters(&moved, &groups)
            .unwrap_or_default()
    });
    let heights: Vec<Vec<f64>> = heights.collect();
    let offspring = Offspring::new(likelihood, top, likelihood.variance(top))?;
    let row = |&group: &usize| {
        layout.options.progress.check()?;
        let members = layout.roster.members(&layout.roster.clusters[group]);
        let own: Vec<f64> = heights
            .iter()
            .map(|all| all.get(group).map_or(-1e100, |it| it.max(-1e100)))
            .collect();
        let r0 = |step: f64| {
            let times = times(step).min(UNLIMITED);
            offspring.mean(members.clone().map(|k| (k, offspring.of(k, times))))
        };
        Ok(GroupR0 {
            label: layout.data.group_label(group),
            people: members.clone().count(),
            cases: members
                .clone()
                .filter(|&k| layout.roster.people[k].is_case())
                .count(),
            r0: interval(&own, layout.options.level.z().powi(2) / 2.0).map(|steps| steps.map(r0)),
        })
    };
    let mut rows: Vec<GroupR0> = groups
        .par_iter()
        .map(row)
        .collect::<Result<_, FitError>>()?;
    rows.sort_by(|a, b| (a.label.len(), &a.label).cmp(&(b.label.len(), &b.label)));
    Ok(rows)
}

/// The steps at which some `heights` lie `cutoff` below their top, with that of the top between. Those beyond the grid are infinite.
fn interval(heights: &[f64], cutoff: f64) -> Option<[f64; 3]> {
    let last = heights.len() - 1;
    // Lagrange's cubic through the four nearest heights.
    let curve = |step: f64| {
        let from = (step as usize).saturating_sub(1).min(last - 3);
        let basis = |own: usize| {
            let others = (from..from + 4).filter(|&other| other != own);
            others
                .map(|other| (step - other as f64) / (own as f64 - other as f64))
                .product::<f64>()
        };
        (from..from + 4)
            .map(|own| heights[own] * basis(own))
            .sum::<f64>()
    };
    let best = (0..=last).max_by(|&a, &b| heights[a].total_cmp(&heights[b]))?;
    if heights[0].min(heights[last]) > heights[best] - 1e-9 {
        return None;
    }
    let (top, height) = match best {
        0 => (f64::NEG_INFINITY, heights[0]),
        _ if heights[last] > heights[best] - 1e-9 => (f64::INFINITY, heights[last]),
        _ => {
            let slope = |step: f64| curve(step + 1e-4) - curve(step - 1e-4);
            let top = find_root(slope, best as f64 - 0.99, best as f64 + 0.99, 1e-7)
                .unwrap_or(best as f64);
            (top, curve(top))
        }
    };
    let limit = |end: usize, beyond: f64| match heights[end] < height - cutoff {
        true => find_root(
            |step| curve(step) - height + cutoff,
            end as f64,
            top.clamp(0.0, last as f64),
            1e-7,
        )
        .ok(),
        false => Some(beyond),
    };
    Some([
        limit(0, f64::NEG_INFINITY)?,
        top,
        limit(last, f64::INFINITY)?,
    ])
}

pub(crate) fn table(groups: &[GroupR0]) -> Table {
    let columns = [
        ("group", "Group"),
        ("people", "People"),
        ("cases", "Cases"),
        ("r0", "R0"),
        ("lower", "Lower"),
        ("upper", "Upper"),
    ];
    let mut table = Table::new("r0_by_group", "Each group's own R0", &columns);
    let row = |group: &GroupR0| {
        let [lower, r0, upper] = group.r0.unwrap_or([f64::NAN; 3]).map(Value::from);
        vec![
            group.label.as_str().into(),
            group.people.into(),
            group.cases.into(),
            r0,
            lower,
            upper,
        ]
    };
    table.rows = groups.iter().map(row).collect();
    if groups.len() > MOST_SHOWN {
        let mut largest: Vec<usize> = (0..groups.len()).collect();
        largest.sort_by_key(|&group| std::cmp::Reverse(groups[group].cases));
        largest.truncate(MOST_SHOWN);
        (table.shown, table.shown_as) = (
            Some(largest),
            format!("the {MOST_SHOWN} groups with the most cases"),
        );
    }
    table
}
