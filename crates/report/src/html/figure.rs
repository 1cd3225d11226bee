//! The frame of a [`Figure`]: its heading, legend, axes and caption.

use epifit_stats::{Figure, Mark, Series};
use maud::{Markup, html};

use super::axis::{Axis, share};
use super::marks::{Canvas, extent, swatch};
use crate::grid::printable;
use crate::report::Report;

/// Okabe and Ito's colours, which stay apart for readers with colour blindness.
const COLOURS: [&str; 7] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#222222",
];
/// What tells curves apart on paper, which may have no colour.
const DASHES: [&str; 4] = ["none", "9 3", "2 3", "9 3 2 3"];
/// A grey backdrop, and then colours that darken evenly, also in print.
const SHADES: [&str; 6] = [
    "#b9c0c7", "#f2c53d", "#f08a24", "#d1443a", "#8c2473", "#23124d",
];
/// The most that a map is wider than it is high, or the reverse.
const MOST_OBLONG: f64 = 3.0;
const GREY: &str = "#66707a";
/// The most categories of a plot that is turned on its side.
const MOST_ROWS: usize = 60;
const MOST_NAMED_ROWS: usize = 200;
const MOST_UPRIGHT_NAMES: usize = 12;
const PANEL_TICKS: usize = 4;

/// The colour of a class of [`Mark::Shaded`].
pub fn shade(class: u8) -> &'static str {
    SHADES[usize::from(class).min(SHADES.len() - 1)]
}

/// The figures in order. Those that follow each other with one caption share it, two to a row.
pub(super) fn plots(report: &Report) -> Markup {
    let are_alike = |a: &Figure, b: &Figure| {
        a.caption == b.caption && !a.caption.is_empty() && a.categories.is_empty()
    };
    html! {
        @for group in report.figures.chunk_by(are_alike) {
            @let panels = panel_axes(group);
            section.figures.paired[group.len() > 1].panels[panels.is_some()] {
                @if let Some((x, y, title)) = &panels {
                    div { @for figure in group { figure {
                        h2 { (printable(&figure.title)) }
                        (frame(figure, &[], (x, y), false, ""))
                    } } }
                    div.axis-title { (printable(title)) }
                } @else {
                    div { @for figure in group { (plot(figure)) } }
                }
                p.aside { (report.shown(&group[0].caption)) }
            }
        }
    }
}

/// Curves over time that leave their vertical axis to the caption are small panels on common axes.
/// The text is the title of the horizontal one.
fn panel_axes(group: &[Figure]) -> Option<(Axis, Axis, String)> {
    let is_panel =
        |it: &Figure| it.y_label.is_empty() && it.rows.is_empty() && it.time_at_zero.is_some();
    let mut all = group
        .first()
        .filter(|_| group.iter().all(is_panel))?
        .clone();
    all.series = group.iter().flat_map(|it| it.series.clone()).collect();
    let (x, title) = horizontal_axis(&all);
    Some((x.with_at_most(PANEL_TICKS), value_axis(&all), title))
}

fn plot(figure: &Figure) -> Markup {
    let legend = legend_entries(figure);
    let names: Vec<String> = figure.categories.iter().map(|n| printable(n)).collect();
    let longest = names.iter().map(|name| name.chars().count()).max();
    // Only a run of numbers can still be read when some of its labels are left out.
    let is_crowded =
        names.len() > MOST_UPRIGHT_NAMES && names.iter().any(|name| name.parse::<f64>().is_err());
    let is_drawable = |series: &Series| {
        let (xs, ys) = extent(&series.mark);
        xs.iter().chain(&ys).any(|value| value.is_finite())
    };
    html! {
        figure {
            h2 { (printable(&figure.title)) }
            @if !figure.series.iter().any(is_drawable) {
                p.aside { "There is nothing to draw for these data." }
            } @else {
                div.legend {
                    @for series in &legend {
                        span style=(paint(series, &legend)) { (swatch(&series.mark)) (printable(&series.label)) }
                    }
                }
                @match longest {
                    _ if !figure.rows.is_empty() => (in_rows(figure, &legend)),
                    Some(longest) if longest > 3 || is_crowded => (sideways(figure, &legend, &names)),
                    _ => (upright(figure, &legend, &names)),
                }
            }
        }
    }
}

/// The first series of each label.
fn legend_entries(figure: &Figure) -> Vec<&Series> {
    let mut entries: Vec<&Series> = Vec::new();
    for series in &figure.series {
        if !series.label.is_empty() && entries.iter().all(|entry| entry.label != series.label) {
            entries.push(series);
        }
    }
    entries
}

fn is_background(mark: &Mark) -> bool {
    matches!(
        mark,
        Mark::FaintLine(_) | Mark::Horizontal(_) | Mark::Links(_) | Mark::LikelyLinks(_)
    )
}

/// The CSS style of a series. Data take the colours in turn; a lone backdrop is grey.
fn paint(series: &Series, legend: &[&Series]) -> String {
    if let Mark::Shaded(class, _) = series.mark {
        return format!("color:{}", shade(class));
    }
    let lone_backdrop = legend.iter().filter(|e| is_background(&e.mark)).count() == 1;
    let mut coloured = (legend.iter()).filter(|e| !(lone_backdrop && is_background(&e.mark)));
    let colour = match coloured.position(|entry| entry.label == series.label) {
        Some(index) => {
            let (colour, dashes) = (COLOURS[index % COLOURS.len()], DASHES[index % DASHES.len()]);
            return format!("color:{colour};--dashes:{dashes}");
        }
        None if is_background(&series.mark) || matches!(series.mark, Mark::Vertical(_)) => GREY,
        None if legend.iter().all(|entry| is_background(&entry.mark)) => COLOURS[0],
        None => GREY,
    };
    format!("color:{colour}")
}

/// The axis and its title.
fn horizontal_axis(figure: &Figure) -> (Axis, String) {
    let values = (figure.series.iter()).flat_map(|series| extent(&series.mark).0);
    if figure.log_x {
        return (Axis::tightly_logarithmic(values), figure.x_label.clone());
    }
    let mut axis = Axis::linear(values);
    let title = (figure.date_at_zero.as_ref()).and_then(|zero| axis.show_dates(zero));
    (axis, title.unwrap_or_else(|| figure.x_label.clone()))
}

fn value_axis(figure: &Figure) -> Axis {
    Axis::linear((figure.series.iter()).flat_map(|series| extent(&series.mark).1))
}

fn drawing(figure: &Figure, legend: &[&Series], canvas: &Canvas) -> Markup {
    let is_bars = |series: &Series| matches!(series.mark, Mark::Bars(_));
    let lanes = figure.series.iter().filter(|s| is_bars(s)).count();
    let mut lane = 0;
    let draw = |series| {
        let marks = canvas.draw(series, lane, lanes);
        lane += usize::from(is_bars(series));
        html! { g style=(paint(series, legend)) { (marks) } }
    };
    html! { @for layer in figure.series.iter().map(draw) { (layer) } }
}

fn upright(figure: &Figure, legend: &[&Series], names: &[String]) -> Markup {
    let (x, title) = if names.is_empty() {
        horizontal_axis(figure)
    } else {
        let stride = names.len().div_ceil(MOST_UPRIGHT_NAMES);
        (Axis::slots(names, stride), figure.x_label.clone())
    };
    let (mut x, mut y) = (x, value_axis(figure));
    if figure.equal_scales {
        let least = x.length().max(y.length()) / MOST_OBLONG;
        (x, y) = (x.at_least(least), y.at_least(least));
    }
    html! {
        div.axis-title.above { (printable(&figure.y_label)) }
        (frame(figure, legend, (&x, &y), !names.is_empty(), &title))
    }
}

fn frame(
    figure: &Figure,
    legend: &[&Series],
    (x, y): (&Axis, &Axis),
    categories: bool,
    title: &str,
) -> Markup {
    let canvas = Canvas {
        x,
        y,
        sideways: false,
        categories,
    };
    let shape = (figure.equal_scales).then(|| format!(";--shape:{:.4}", x.length() / y.length()));
    html! {
        div.upright.map[figure.equal_scales] style={ "margin-left:" (y.longest_label() + 1) "ch" (shape.unwrap_or_default()) } {
            svg.area role="img" aria-label=(printable(&figure.title)) {
                @if !categories { (x.upright_grid()) }
                @for (at, label) in y.ticks().map(|(at, label)| (share(1.0 - at), label)) {
                    line.grid x1="0" x2="100%" y1=(at) y2=(at) {}
                    text x="-6" y=(at) dy="4" text-anchor="end" { (label) }
                }
                (drawing(figure, legend, &canvas))
            }
            (x.labels_below())
            div.axis-title { (printable(title)) }
        }
    }
}

/// Long names of categories are read best one to a line.
fn sideways(figure: &Figure, legend: &[&Series], all_names: &[String]) -> Markup {
    let names = &all_names[..all_names.len().min(MOST_ROWS)];
    let (x, y) = (Axis::slots(names, 1), value_axis(figure));
    let canvas = Canvas {
        x: &x,
        y: &y,
        sideways: true,
        categories: true,
    };
    beside_names(
        figure,
        legend,
        &canvas,
        &figure.y_label,
        names,
        all_names.len(),
    )
}

fn in_rows(figure: &Figure, legend: &[&Series]) -> Markup {
    let shown = figure.rows.iter().take(MOST_NAMED_ROWS);
    let names: Vec<String> = shown.map(|name| printable(name)).collect();
    let ((x, title), y) = (horizontal_axis(figure), Axis::slots(&names, 1).reversed());
    let canvas = Canvas {
        x: &x,
        y: &y,
        sideways: false,
        categories: false,
    };
    beside_names(figure, legend, &canvas, &title, &names, figure.rows.len())
}

/// A plot with one line for each of the first `names` of `total`.
fn beside_names(
    figure: &Figure,
    legend: &[&Series],
    canvas: &Canvas,
    title: &str,
    names: &[String],
    total: usize,
) -> Markup {
    let (across, names_title) = match canvas.sideways {
        true => (canvas.y, &figure.x_label),
        false => (canvas.x, &figure.y_label),
    };
    html! {
        div.axis-title.above { (printable(names_title)) }
        div.sideways {
            div.names { @for name in names { div { (name) } } }
            div.track { svg role="img" aria-label=(printable(&figure.title)) {
                (across.upright_grid())
                (drawing(figure, legend, canvas))
            } }
            div.scale { (across.labels_below()) div.axis-title { (printable(title)) } }
        }
        @if names.len() < total {
            p.aside { "The first " (names.len()) " of " (total) " are drawn." }
        }
    }
}
