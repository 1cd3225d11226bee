//! What a fit with a kernel reports, tests and warns of.

use epifit_stats::{FitError, Likelihood, Maximum, Quantity, Reported, Test, TestRow};

use crate::fit::OnsetFit;
use crate::kernel::POWERS;
use crate::layout::{Field, RouteKind};
use crate::likelihood::OnsetLikelihood;
use crate::quantities;
use crate::search::start_without;

pub(crate) const SCALE: &str = "kernel_scale";
pub(crate) const POWER: &str = "kernel_power";
/// The names of the distances within which some of the infections took place, their shares, and those in words.
pub(crate) const DISTANCES: [(&str, f64, &str); 2] =
    [("distance_50", 0.5, "half"), ("distance_95", 0.95, "95%")];

impl Field {
    pub(crate) fn length_unit(&self) -> &'static str {
        if self.map.is_on_sphere {
            "km"
        } else {
            "map units"
        }
    }
}

impl OnsetLikelihood {
    /// The name, label and unit of the kernel's parameter at this place.
    pub(crate) fn kernel_parameter(
        &self,
        place: usize,
    ) -> Option<(&'static str, &'static str, &'static str)> {
        let field = self.layout.routes.field.as_ref()?;
        let shape = field.map.kernel.shape(
            (SCALE, "Scale of the kernel", field.length_unit()),
            (POWER, "Power of the kernel", ""),
        );
        shape
            .get(place.checked_sub(self.layout.places.kernel.start)?)
            .copied()
    }

    /// Turns the `row` of that parameter into what the user reads.
    pub(crate) fn kernel_row(&self, place: usize, row: Reported) -> Reported {
        let whole = (0.0, f64::INFINITY);
        match (&self.layout.routes.field, self.kernel_parameter(place)) {
            (Some(field), Some((SCALE, ..))) => {
                let (unit, (least, most)) = (field.map.unit, self.bounds()[place]);
                let scale = move |log: f64| unit * log.exp();
                row.mapped(scale, scale)
                    .searched_within((scale(least), scale(most)), whole)
            }
            _ => row.searched_within(POWERS, whole),
        }
    }

    pub(crate) fn distance_rows(&self, maximum: &Maximum) -> Vec<Reported> {
        let Some(field) = &self.layout.routes.field else {
            return Vec::new();
        };
        let distances = quantities::distances(self, maximum, DISTANCES.map(|it| it.1));
        let row = |((name, _, share), distance): ((&str, f64, &str), Option<Quantity>)| {
            Reported::new(
                name,
                format!("Radius of {share} of the spread by distance"),
                field.length_unit(),
                distance,
            )
        };
        DISTANCES.into_iter().zip(distances).map(row).collect()
    }

    /// The hypothesis is an even community in the kernel's place. The shape then has no meaning, so
    /// counting each of its parameters as a degree of freedom errs on the safe side.
    pub(crate) fn test_of_distance(
        &self,
        maximum: &Maximum,
        field: &Field,
    ) -> Result<TestRow, FitError> {
        let (layout, places) = (&self.layout, self.layout.places.kernel.clone());
        let is_free = |place: &usize| !maximum.is_held(&Quantity::parameter(*place));
        let has_community = layout.routes.routes[0].kind == RouteKind::Community;
        let (mut start, needed) = match has_community {
            true => (start_without(self, maximum, field.route), field.route),
            false => (maximum.parameters().to_vec(), places.start),
        };
        if !has_community {
            let flat = if field.map.kernel.has_scale() {
                3.0
            } else {
                0.0
            };
            let shape = field.map.kernel.shape(self.bounds()[places.start].1, flat);
            (places.clone().zip(shape).filter(|it| is_free(&it.0)))
                .for_each(|(place, value)| start[place] = value);
        }
        let held = places
            .chain(has_community.then_some(field.route))
            .filter(is_free);
        let null: Vec<_> = held
            .map(|place| (Quantity::parameter(place), start[place]))
            .collect();
        let test = match is_free(&needed).then(|| maximum.holding(self, &null, &[start])) {
            Some(Err(FitError::Cancelled)) => return Err(FitError::Cancelled),
            Some(Ok(even)) if has_community && null.len() == 1 => {
                Test::likelihood_ratio_at_bound(maximum.log_likelihood(), even.log_likelihood())
            }
            Some(Ok(even)) => {
                Test::likelihood_ratio(maximum.log_likelihood(), even.log_likelihood(), null.len())
            }
            _ => Test::UNAVAILABLE,
        };
        Ok(TestRow::new(
            "likelihood_ratio[distance]",
            "Distance does not matter",
            test,
        ))
    }
}

impl OnsetFit {
    pub(crate) fn describe_kernel(&self) -> Option<String> {
        let map = &self.likelihood.layout.routes.field.as_ref()?.map;
        let length = match map.is_on_sphere {
            true => "in km along the ground",
            false => "in the unit of x and y",
        };
        Some(format!(
            " At a distance d, {length}, the rate from a case to another person is the spatial rate times {}.",
            map.kernel.formula()
        ))
    }

    pub(crate) fn unbounded_kernel(&self) -> Option<String> {
        let fitted = self.fitted();
        let open_sides = |(name, noun): (&str, &str)| {
            let estimate = fitted.estimate(name).filter(|_| !fitted.is_held(name))?;
            // A power of 0 is a value like any other.
            let lacks_lower = name == SCALE && estimate.lower() == Some(0.0);
            let side = match (lacks_lower, estimate.upper() == Some(f64::INFINITY)) {
                (true, true) => "limit",
                (true, false) => "lower limit",
                (false, true) => "upper limit",
                (false, false) => return None,
            };
            Some(format!("no {side} to the kernel's {noun}"))
        };
        let sides: Vec<String> = [(SCALE, "scale"), (POWER, "power")]
            .into_iter()
            .filter_map(open_sides)
            .collect();
        let simpler = match (
            fitted.estimate(SCALE).and_then(|it| it.lower()),
            fitted.estimate(POWER),
        ) {
            (Some(0.0), Some(_)) => " `--kernel inverse` needs no scale.",
            (Some(_), Some(_)) => " `--kernel exponential` needs no power.",
            _ => "",
        };
        (!sides.is_empty()).then(|| format!(
            "The data set {}. Quote the kernel's band and the distances within which the infections took place, not its parameters, or hold one with `--fix`.{simpler}",
            sides.join(", and ")
        ))
    }
}
