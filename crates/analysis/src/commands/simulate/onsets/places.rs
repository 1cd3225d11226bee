//! The options that say where everyone is, and when.

use epifit_onsets::{Delay, Kernel, OnsetModel};

use crate::context::Context;
use crate::error::Error;
use crate::options::{NonNegative, mention, options};

options! {
    pub(super) struct Places under "Distance and presence" {
        /// For one outbreak: scatter everyone over a square, and add spread by distance
        pub kernel: Option<Kernel> as "KIND",
        /// The side of that square
        map_side: f64 as "LENGTH" = "100",
        /// The rate from a case to another person, before the kernel multiplies it
        spatial_rate: Option<NonNegative> as "RATE",
        /// The scale of the power or the exponential kernel
        kernel_scale: Option<f64> as "LENGTH",
        /// The power of the power or the inverse kernel
        kernel_power: Option<f64> as "POWER",
        /// From a case's onset to its removal, as by culling or isolation
        pub removal: Option<Delay>,
        /// Everyone arrives on a random day of the record, and stays so long
        pub stay: Option<Delay>,
    }
}

impl Places {
    pub fn add_to(&self, mut model: OnsetModel, context: &Context) -> Result<OnsetModel, Error> {
        let kernel = self.kernel;
        for (name, is_used) in [
            ("map_side", kernel.is_some()),
            ("spatial_rate", kernel.is_some()),
            (
                "kernel_scale",
                kernel.is_some_and(|it| it != Kernel::Inverse),
            ),
            (
                "kernel_power",
                kernel.is_some_and(|it| it != Kernel::Exponential),
            ),
        ] {
            let fault = match (is_used, context.is_given(name)) {
                (true, false) if name != "map_side" => "is needed by this `--kernel`; give it",
                (false, true) if kernel.is_some() => "has no part in this `--kernel`; leave it out",
                (false, true) => "needs `--kernel`",
                _ => continue,
            };
            return Err(Error::usage(format!("{} {fault}", mention(name))));
        }
        if let Some((kernel, rate)) = kernel.zip(self.spatial_rate.as_ref()) {
            let shape = [self.kernel_scale, self.kernel_power].map(|it| it.unwrap_or(1.0));
            model = model.with_kernel(kernel, rate.0, shape.into(), self.map_side);
        }
        model = (self.removal.iter().cloned()).fold(model, OnsetModel::with_removal);
        Ok((self.stay.iter().cloned()).fold(model, OnsetModel::with_stays))
    }
}
