//! Where each person or farm is, for a kernel of distance.

use epifit_events::{DataError, Locations};

use crate::error::Result;
use crate::table::{Audit, Table, assignment};
use crate::values::{extent, number_columns};

/// The widest map, in degrees, that is told from one on a plane.
const WIDEST_REGION: f64 = 20.0;

pub(super) struct Places {
    /// By row. That of a rejected row means nothing.
    pub points: Vec<(f64, f64)>,
    is_on_sphere: bool,
}

impl Places {
    pub fn read(table: &mut Table, audit: &mut Audit) -> Result<Self> {
        let pairs = [["x", "y"], ["longitude", "latitude"]];
        let [plane, sphere] = pairs.map(|pair| {
            let count = |test: &dyn Fn(&'static str) -> bool| {
                pair.into_iter().filter(|it| test(it)).count()
            };
            (
                count(&|role| table.is_named(role)),
                count(&|role| table.has(role)),
            )
        });
        if plane.1 + sphere.1 == 0 {
            return Err(audit.error("`--kernel` needs everyone's place, in the columns 'x' and 'y', or 'longitude' and 'latitude'. If they have other names, give `--column x=NAME` and `--column y=NAME`"));
        }
        let is_on_sphere = sphere > plane;
        let [east, north] = pairs[usize::from(is_on_sphere)].map(|role| table.require(role, audit));
        let columns = [&east?, &north?];
        let values = number_columns(
            &columns,
            "a number, with no letter or sign of degrees",
            audit,
        )?;
        let ranges = [
            (-180.0..=360.0, "a longitude lies between -180 and 360"),
            (-90.0..=90.0, "a latitude lies between -90 and 90"),
        ];
        for ((column, values), (range, rule)) in columns.into_iter().zip(&values).zip(ranges) {
            let missing = "the coordinate is missing; fill it in, since everyone needs a place";
            audit.reject_each(column, missing, |row| values[row].is_none());
            let reason = format!(
                "{rule}; check that the two are not swapped, or for a plane give `--column x=NAME` and `--column y=NAME`"
            );
            audit.reject_each(column, &reason, |row| {
                is_on_sphere && values[row].is_some_and(|it| !range.contains(&it))
            });
        }
        let sides =
            [0, 1].map(|axis| extent(audit.valid_rows().filter_map(|row| values[axis][row])));
        if !is_on_sphere && look_like_degrees(sides) {
            let [x, y] = columns;
            audit.assumed(format!(
                "The columns {x} and {y} look like degrees, but were read as a plane, on which a degree east is as long as a degree north. If they are degrees, give {} and {}.",
                assignment("longitude", x.name()),
                assignment("latitude", y.name())
            ));
        }
        let point = |row: usize| (values[0][row].unwrap_or(0.0), values[1][row].unwrap_or(0.0));
        let points = (0..audit.rows()).map(point).collect();
        Ok(Self {
            points,
            is_on_sphere,
        })
    }

    pub fn of(&self, rows: &[usize]) -> Result<Locations, DataError> {
        let points = rows.iter().map(|&row| self.points[row]).collect();
        match self.is_on_sphere {
            true => Locations::on_sphere(points),
            false => Locations::on_plane(points),
        }
    }
}

/// A map on a plane starts near 0, or has larger numbers.
fn look_like_degrees(sides: [(f64, f64); 2]) -> bool {
    let largest = |of: fn((f64, f64)) -> f64| of(sides[0]).max(of(sides[1]));
    let width = largest(|(low, high)| high - low);
    let furthest = largest(|(low, high)| high.max(-low));
    width > 0.0 && width < WIDEST_REGION && furthest <= 180.0 && furthest > 2.5 * width
}
