//! Lines, dots, bars and bands as SVG, thinned to what a page can show.

use std::collections::{BTreeMap, BTreeSet};

use epifit_stats::{Estimate, Mark, Series};
use maud::{Markup, html};

use super::axis::{Axis, share};
use super::intervals::whisker;
use crate::grid::printable;

/// Paths are drawn on a square of this side, which is stretched over the plot.
const SIDE: f64 = 1000.0;
/// With more dots than this, those that overlap are drawn once.
const MOST_DOTS: usize = 2000;
/// The most intervals, cells or links of one series.
const MOST_SHAPES: usize = 6000;

/// A point as fractions of the x and y axes.
type Spot = (f64, f64);

/// The x and the y values that the axes must hold.
pub(super) fn extent(mark: &Mark) -> (Vec<f64>, Vec<f64>) {
    let finite = |&(x, y): &(f64, f64)| x.is_finite() && y.is_finite();
    match mark {
        Mark::Line(points)
        | Mark::FaintLine(points)
        | Mark::Points(points)
        | Mark::Shaded(_, points) => points.iter().copied().filter(finite).unzip(),
        Mark::Bars(bars) => {
            let half = spacing(bars) / 2.0;
            let corners = bars
                .iter()
                .flat_map(|&(x, y)| [(x - half, 0.0), (x + half, y)]);
            corners.filter(finite).unzip()
        }
        Mark::Band(band) => {
            let edges = band
                .iter()
                .flat_map(|&(x, low, high)| [(x, low), (x, high)]);
            edges.filter(finite).unzip()
        }
        Mark::Vertical(x) => (vec![*x], Vec::new()),
        Mark::Horizontal(y) => (Vec::new(), vec![*y]),
        Mark::Intervals(intervals) => (intervals.iter())
            .flat_map(|&(y, lower, value, upper)| [(lower, y), (value, y), (upper, y)])
            .filter(finite)
            .unzip(),
        Mark::Cells(cells) => (cells.iter())
            .flat_map(|&(y, left, right)| [(left, y - 0.5), (right, y + 0.5)])
            .filter(finite)
            .unzip(),
        Mark::Links(links) => links.iter().flatten().copied().filter(finite).unzip(),
        Mark::LikelyLinks(links) => (links.iter().flat_map(|link| link.0).filter(finite)).unzip(),
        Mark::Labels(labels) => (labels.iter().map(|&(x, y, _)| (x, y)).filter(finite)).unzip(),
        _ => Default::default(),
    }
}

fn spacing(bars: &[(f64, f64)]) -> f64 {
    let gaps = bars.windows(2).map(|pair| (pair[1].0 - pair[0].0).abs());
    let gaps = gaps.filter(|gap| gap.is_normal());
    gaps.min_by(f64::total_cmp).unwrap_or(1.0)
}

/// The sample of a mark in a legend.
pub(super) fn swatch(mark: &Mark) -> Markup {
    html! {
        svg.swatch aria-hidden="true" {
            @match mark {
                Mark::Points(_) | Mark::Shaded(..) => circle.point cx="11" cy="6" r="3.5" {},
                Mark::Bars(_) => path.bars d="M4 0h14v12H4z" {},
                Mark::Cells(_) => path.cells d="M4 0h14v12H4z" {},
                Mark::Links(_) | Mark::LikelyLinks(_) => path.links d="M0 6h22" {},
                Mark::Intervals(_) => path.line d="M0 6h22" {},
                Mark::Band(_) => path.band d="M0 0h22v12H0z" {},
                Mark::Line(_) => path.line d="M0 6h22" {},
                Mark::FaintLine(_) => path.faint d="M0 6h22" {},
                _ => path.dashed d="M0 6h22" {},
            }
        }
    }
}

pub(super) struct Canvas<'a> {
    pub x: &'a Axis,
    pub y: &'a Axis,
    /// Whether x runs down the page and y across it.
    pub sideways: bool,
    pub categories: bool,
}

impl Canvas<'_> {
    /// Series of bars stand side by side; this one takes `lane` of `lanes`.
    pub fn draw(&self, series: &Series, lane: usize, lanes: usize) -> Markup {
        let (class, path) = match &series.mark {
            Mark::Points(points) => return self.dots(points),
            Mark::Intervals(intervals) => return self.whiskers(intervals),
            Mark::LikelyLinks(links) => return self.likely_links(links),
            Mark::Labels(labels) => return self.labels(labels),
            Mark::Shaded(0, points) => ("specks backdrop", self.specks(points)),
            Mark::Shaded(_, points) if points.len() > MOST_DOTS => {
                ("specks many", self.specks(points))
            }
            Mark::Shaded(_, points) => ("specks", self.specks(points)),
            Mark::Cells(cells) => ("cells", self.cells(cells)),
            Mark::Links(links) => ("links", self.links(links)),
            Mark::Line(points) => ("line", self.curve(points)),
            Mark::FaintLine(points) => ("faint", self.curve(points)),
            Mark::Bars(bars) => ("bars", self.bars(bars, lane, lanes)),
            Mark::Band(band) if self.categories => ("band", self.boxes(band)),
            Mark::Band(band) => ("band", self.band(band)),
            Mark::Vertical(x) if x.is_finite() => {
                let at = self.x.fraction(*x);
                ("dashed", self.path([(at, 0.0), (at, 1.0)]))
            }
            Mark::Horizontal(y) if y.is_finite() => {
                let at = self.y.fraction(*y);
                ("dashed", self.path([(0.0, at), (1.0, at)]))
            }
            _ => return html! {},
        };
        html! {
            svg viewBox={ "0 0 " (SIDE) " " (SIDE) } preserveAspectRatio="none" {
                path class=(class) d=(path) {}
            }
        }
    }

    fn spot(&self, x: f64, y: f64) -> Spot {
        (self.x.fraction(x), self.y.fraction(y))
    }

    /// A spot as fractions from the left and from the top.
    fn on_page(&self, (x, y): Spot) -> (f64, f64) {
        let (x, y) = (x.clamp(0.0, 1.0), y.clamp(0.0, 1.0));
        if self.sideways { (y, x) } else { (x, 1.0 - y) }
    }

    fn path(&self, spots: impl IntoIterator<Item = Spot>) -> String {
        let mut path = String::new();
        for (left, top) in spots.into_iter().map(|spot| self.on_page(spot)) {
            let pen = if path.is_empty() { 'M' } else { ' ' };
            path += &format!("{pen}{:.1},{:.1}", SIDE * left, SIDE * top);
        }
        path
    }

    fn rectangle(&self, (from, to): (f64, f64), (low, high): (f64, f64)) -> String {
        self.path([(from, low), (from, high), (to, high), (to, low)]) + "z"
    }

    fn dots(&self, points: &[(f64, f64)]) -> Markup {
        let spots = points.iter().map(|&(x, y)| self.spot(x, y));
        let mut taken = BTreeSet::new();
        let is_new = |&(x, y): &Spot| {
            points.len() <= MOST_DOTS || taken.insert(((120.0 * x) as i64, (60.0 * y) as i64))
        };
        let dots = (spots.filter(|&spot| are_inside(&[spot; 2]))).filter(is_new);
        html! {
            @for (left, top) in dots.map(|spot| self.on_page(spot)) {
                circle.point cx=(share(left)) cy=(share(top)) r="3.5" {}
            }
        }
    }

    /// Lines of no length, whose round ends are dots. Of those that fall on one spot of the page, one is drawn.
    fn specks(&self, points: &[(f64, f64)]) -> String {
        let spots = points.iter().map(|&(x, y)| self.spot(x, y));
        let mut taken = BTreeSet::new();
        let is_new = |&(x, y): &Spot| taken.insert((column(x) / 5, column(y) / 5));
        let visible = spots.filter(|&spot| are_inside(&[spot; 2])).filter(is_new);
        visible.map(|spot| self.path([spot]) + "h0").collect()
    }

    fn whiskers(&self, intervals: &[(f64, f64, f64, f64)]) -> Markup {
        let placed = intervals.iter().map(|&(y, lower, value, upper)| {
            let estimate = Estimate::point(value).with_interval(lower, upper);
            (1.0 - self.y.fraction(y), estimate)
        });
        let visible = placed.filter(|(top, _)| (0.0..=1.0).contains(top));
        html! {
            @for (top, estimate) in visible.take(MOST_SHAPES) {
                svg y=(share(top)) height="1" { (whisker(&estimate, self.x)) }
            }
        }
    }

    fn cells(&self, cells: &[(f64, f64, f64)]) -> String {
        let corners = |&(y, left, right): &(f64, f64, f64)| {
            [self.spot(left, y - 0.42), self.spot(right, y + 0.42)]
        };
        let draw = |[near, far]: [Spot; 2]| self.rectangle((near.0, far.0), (near.1, far.1));
        let visible = cells.iter().map(corners).filter(are_inside);
        visible.take(MOST_SHAPES).map(draw).collect()
    }

    fn links(&self, links: &[[(f64, f64); 2]]) -> String {
        let ends = links.iter().map(|ends| ends.map(|(x, y)| self.spot(x, y)));
        let visible = ends.filter(are_inside).take(MOST_SHAPES);
        visible.map(|ends| self.path(ends)).collect()
    }

    /// One path for each tenth of probability.
    fn likely_links(&self, links: &[([(f64, f64); 2], f64)]) -> Markup {
        let mut tenths: BTreeMap<u8, Vec<_>> = BTreeMap::new();
        for &(ends, chance) in links.iter().filter(|link| link.1 > 0.0).take(MOST_SHAPES) {
            let tenth = (10.0 * chance.min(1.0)).round() as u8;
            tenths.entry(tenth).or_default().push(ends);
        }
        html! {
            svg viewBox={ "0 0 " (SIDE) " " (SIDE) } preserveAspectRatio="none" {
                @for (tenth, links) in tenths {
                    @let (opacity, width) = (10 + 8 * tenth, 0.5 + 0.15 * f64::from(tenth));
                    path.links d=(self.links(&links)) style=(format!("opacity:{opacity}%;stroke-width:{width:.1}")) {}
                }
            }
        }
    }

    /// A label stands above its point, and on the side that has room.
    fn labels(&self, labels: &[(f64, f64, String)]) -> Markup {
        let placed = labels.iter().map(|(x, y, text)| (self.spot(*x, *y), text));
        let visible = placed.filter(|&(spot, _)| are_inside(&[spot; 2]));
        html! {
            @for (spot, text) in visible.take(MOST_DOTS) {
                @let (left, top) = self.on_page(spot);
                @let (anchor, dx) = if left < 0.85 { ("start", 5) } else { ("end", -5) };
                text.label x=(share(left)) y=(share(top)) dx=(dx) dy="-3" text-anchor=(anchor) { (printable(text)) }
            }
        }
    }

    /// A point that cannot be drawn breaks the curve.
    fn curve(&self, points: &[(f64, f64)]) -> String {
        let spots: Vec<Spot> = points.iter().map(|&(x, y)| self.spot(x, y)).collect();
        let pieces = spots.split(|spot| !is_visible(spot));
        pieces.map(|piece| self.path(thin(piece))).collect()
    }

    fn bars(&self, bars: &[(f64, f64)], lane: usize, lanes: usize) -> String {
        let fill = if self.categories { 0.76 } else { 0.92 };
        let width = fill * spacing(bars) / lanes as f64;
        let base = self.y.fraction(0.0);
        // Bars that share a hair's breadth are drawn as one that covers them all.
        let mut columns: BTreeMap<i64, [f64; 4]> = BTreeMap::new();
        for &(x, y) in bars {
            let start = x + width * (lane as f64 - lanes as f64 / 2.0);
            let (from, top) = self.spot(start, y);
            if is_visible(&(self.x.fraction(x), top)) {
                let to = self.x.fraction(start + width).max(from + 1.0 / SIDE);
                let bar = columns
                    .entry(column(from))
                    .or_insert([from, to, base, base]);
                *bar = [bar[0], bar[1].max(to), bar[2].min(top), bar[3].max(top)];
            }
        }
        let draw = |[from, to, low, high]: [f64; 4]| self.rectangle((from, to), (low, high));
        columns.into_values().map(draw).collect()
    }

    /// The stretch of a band that can be drawn; an infinite edge runs to the end of the axis.
    fn ranges(&self, band: &[(f64, f64, f64)]) -> impl Iterator<Item = (f64, f64, f64)> {
        band.iter().copied().filter(|&(x, low, high)| {
            is_visible(&(self.x.fraction(x), 0.0)) && !low.is_nan() && !high.is_nan()
        })
    }

    fn band(&self, band: &[(f64, f64, f64)]) -> String {
        let (lows, highs): (Vec<Spot>, Vec<Spot>) = (self.ranges(band))
            .map(|(x, low, high)| (self.spot(x, low), self.spot(x, high)))
            .unzip();
        self.path(
            thin(&lows)
                .into_iter()
                .chain(thin(&highs).into_iter().rev()),
        )
    }

    /// Categories have no order to join them by, so each gets a box of its own.
    fn boxes(&self, band: &[(f64, f64, f64)]) -> String {
        let draw = |(x, low, high): (f64, f64, f64)| {
            let (near, far) = (self.spot(x - 0.38, low), self.spot(x + 0.38, high));
            self.rectangle((near.0, far.0), (near.1, far.1))
        };
        self.ranges(band).map(draw).collect()
    }
}

fn is_visible(&(x, y): &Spot) -> bool {
    (-1e-9..=1.0 + 1e-9).contains(&x) && y.is_finite()
}

fn are_inside(spots: &[Spot; 2]) -> bool {
    (spots.iter()).all(|&(x, y)| is_visible(&(x, y)) && is_visible(&(y, x)))
}

fn column(x: f64) -> i64 {
    (SIDE * x) as i64
}

/// Keeps the first, lowest, highest and last spot of each column, so that no peak is lost.
fn thin(spots: &[Spot]) -> Vec<Spot> {
    let mut kept = Vec::new();
    for run in spots.chunk_by(|a, b| column(a.0) == column(b.0)) {
        let by_height = |a: &usize, b: &usize| run[*a].1.total_cmp(&run[*b].1);
        let extremes = [
            (0..run.len()).min_by(by_height),
            (0..run.len()).max_by(by_height),
        ];
        let indices: BTreeSet<usize> = (extremes.into_iter().flatten())
            .chain([0, run.len() - 1])
            .collect();
        kept.extend(indices.into_iter().map(|index| run[index]));
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_the_ends_and_a_narrow_peak() {
        let mut spots: Vec<Spot> = (0..100_000).map(|i| (f64::from(i) / 1e5, 0.5)).collect();
        spots[54_321].1 = 1.0;
        let kept = thin(&spots);
        assert!(kept.len() <= 4000);
        assert!(
            [0, 54_321, 99_999]
                .iter()
                .all(|&i| kept.contains(&spots[i]))
        );
    }
}
