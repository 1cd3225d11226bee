//! Where each person or farm is.

use crate::error::{DataError, require};

/// One place a record, on a plane or on the earth.
///
/// ```
/// let farms = epifit_events::Locations::on_sphere(vec![(5.78, 52.09), (5.89, 52.30)])?;
/// assert!(farms.is_on_sphere());
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Locations {
    coordinates: Vec<(f64, f64)>,
    is_on_sphere: bool,
}

impl Locations {
    /// Pairs of x and y, in one unit of length.
    ///
    /// # Errors
    ///
    /// If a coordinate is not finite, or beyond 1e100.
    pub fn on_plane(coordinates: Vec<(f64, f64)>) -> Result<Self, DataError> {
        for value in coordinates.iter().flat_map(|&(x, y)| [x, y]) {
            require(
                value.abs() <= 1e100,
                "a coordinate",
                "lie within 1e100 of 0",
                value,
            )?;
        }
        Ok(Self {
            coordinates,
            is_on_sphere: false,
        })
    }

    /// Pairs of longitude and latitude, in degrees. Distances are then in km.
    ///
    /// # Errors
    ///
    /// If a longitude is not between −180 and 360, or a latitude between −90 and 90.
    pub fn on_sphere(coordinates: Vec<(f64, f64)>) -> Result<Self, DataError> {
        for &(east, north) in &coordinates {
            require(
                (-180.0..=360.0).contains(&east),
                "a longitude",
                "lie between -180 and 360",
                east,
            )?;
            require(
                north.abs() <= 90.0,
                "a latitude",
                "lie between -90 and 90",
                north,
            )?;
        }
        Ok(Self {
            coordinates,
            is_on_sphere: true,
        })
    }

    /// The pairs as they were given.
    pub fn coordinates(&self) -> &[(f64, f64)] {
        &self.coordinates
    }

    /// Whether they are longitudes and latitudes.
    pub fn is_on_sphere(&self) -> bool {
        self.is_on_sphere
    }
}
