//! Where each kind of parameter stands.

use std::ops::Range;

use epifit_events::OnsetData;

use crate::options::{OnsetOptions, SizeExponent};

/// A kind that is not fitted has no place. The coefficients follow these.
#[derive(Debug, Clone)]
pub(crate) struct Places {
    /// The number of rates that are not from outside.
    pub routes: usize,
    pub rates: Range<usize>,
    pub serial_interval: Range<usize>,
    pub size_exponent: Range<usize>,
    pub kernel: Range<usize>,
}

/// The parameters, by kind. A kind that is not fitted is empty.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Parameters<'a> {
    /// Of each route, and then from outside.
    pub rates: &'a [f64],
    pub serial_interval: &'a [f64],
    pub size_exponent: &'a [f64],
    pub kernel: &'a [f64],
    /// These and the coefficients.
    pub all: &'a [f64],
}

impl Places {
    pub fn new(data: &OnsetData, options: &OnsetOptions) -> Self {
        let routes = usize::from(!options.no_community)
            + data.structures().len()
            + usize::from(options.kernel.is_some());
        let rates = 0..routes + usize::from(options.external);
        let serial_interval =
            rates.end..rates.end + 2 * usize::from(options.timing.profile().is_none());
        let is_scaled = options.size_exponent == Some(SizeExponent::Estimated);
        let size_exponent = serial_interval.end..serial_interval.end + usize::from(is_scaled);
        let shape = options
            .kernel
            .map_or(0, |kernel| kernel.shape((), ()).len());
        Self {
            kernel: size_exponent.end..size_exponent.end + shape,
            routes,
            rates,
            serial_interval,
            size_exponent,
        }
    }

    pub fn split<'a>(&self, all: &'a [f64]) -> Parameters<'a> {
        Parameters {
            rates: &all[self.rates.clone()],
            serial_interval: &all[self.serial_interval.clone()],
            size_exponent: &all[self.size_exponent.clone()],
            kernel: &all[self.kernel.clone()],
            all,
        }
    }
}
