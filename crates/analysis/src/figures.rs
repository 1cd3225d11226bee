//! Figures as JSON, for a front end that draws them itself.

use epifit_stats::{Figure, Mark};
use serde_json::{Map, Value as Json, json};

/// A number as the JSON of a result writes it.
pub(crate) fn number(value: f64) -> Json {
    match value {
        f64::INFINITY => "Inf".into(),
        f64::NEG_INFINITY => "-Inf".into(),
        _ => value.into(),
    }
}

pub(crate) fn to_json(figure: &Figure) -> Json {
    let series = figure.series.iter().filter_map(|series| {
        let (mark, data) = mark(&series.mark)?;
        let mut entry = json!({"label": series.label, "mark": mark, "data": data});
        if let Mark::Shaded(class, _) = series.mark {
            entry["colour"] = epifit_report::shade(class).into();
        }
        Some(entry)
    });
    json!({
        "title": figure.title,
        "caption": figure.caption,
        "x_label": figure.x_label,
        "y_label": figure.y_label,
        "categories": figure.categories,
        "rows": figure.rows,
        "log_x": figure.log_x,
        "equal_scales": figure.equal_scales,
        "date_at_zero": figure.date_at_zero,
        "series": series.collect::<Json>(),
    })
}

fn mark(mark: &Mark) -> Option<(&'static str, Json)> {
    let points = |points: &[(f64, f64)]| columns(["x", "y"], points, |&point| point.into());
    Some(match mark {
        Mark::Line(line) => ("line", points(line)),
        Mark::FaintLine(line) => ("faint_line", points(line)),
        Mark::Points(dots) => ("points", points(dots)),
        Mark::Shaded(_, dots) => ("dots", points(dots)),
        Mark::Bars(bars) => ("bars", points(bars)),
        Mark::Band(band) => (
            "band",
            columns(["x", "low", "high"], band, |&row| row.into()),
        ),
        Mark::Vertical(x) => ("vertical", columns(["x"], &[*x], |&x| [x])),
        Mark::Horizontal(y) => ("horizontal", columns(["y"], &[*y], |&y| [y])),
        Mark::Intervals(rows) => {
            let names = ["y", "lower", "value", "upper"];
            ("intervals", columns(names, rows, |&row| row.into()))
        }
        Mark::Cells(cells) => (
            "cells",
            columns(["y", "left", "right"], cells, |&row| row.into()),
        ),
        Mark::Links(links) => {
            let ends = |&[(x0, y0), (x1, y1)]: &[(f64, f64); 2]| [x0, y0, x1, y1];
            ("links", columns(["x0", "y0", "x1", "y1"], links, ends))
        }
        Mark::LikelyLinks(links) => {
            let names = ["x0", "y0", "x1", "y1", "probability"];
            let row =
                |&([(x0, y0), (x1, y1)], chance): &([(f64, f64); 2], f64)| [x0, y0, x1, y1, chance];
            ("likely_links", columns(names, links, row))
        }
        Mark::Labels(labels) => {
            let mut data = columns(["x", "y"], labels, |&(x, y, _)| [x, y]);
            data["text"] = labels.iter().map(|label| label.2.as_str()).collect();
            ("labels", data)
        }
        _ => return None,
    })
}

fn columns<T, const N: usize>(
    names: [&str; N],
    rows: &[T],
    split: impl Fn(&T) -> [f64; N],
) -> Json {
    let column = |(index, name): (usize, &str)| {
        let numbers = rows.iter().map(|row| number(split(row)[index]));
        (name.to_owned(), numbers.collect())
    };
    Json::Object(
        names
            .into_iter()
            .enumerate()
            .map(column)
            .collect::<Map<_, _>>(),
    )
}
