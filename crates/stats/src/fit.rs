//! What every fit can show.

use crate::error::FitError;
use crate::figure::Figure;
use crate::summary::Summary;

/// The result of any estimator, for code that treats them all alike.
///
/// ```
/// use epifit_stats::{Fit, FitError};
///
/// fn contents(fit: &dyn Fit) -> Result<Vec<String>, FitError> {
///     let plots = fit.figures()?.into_iter().map(|figure| figure.title);
///     Ok([fit.summary().title].into_iter().chain(plots).collect())
/// }
/// ```
pub trait Fit {
    /// The result in the form that every output format renders.
    fn summary(&self) -> Summary;

    /// The plots. Whatever they simulate has the seed of the fit's options.
    ///
    /// # Errors
    ///
    /// If a profile cannot be followed, or the work is cancelled.
    fn figures(&self) -> Result<Vec<Figure>, FitError>;
}

/// Implements [`Fit`] for a type whose own methods have those names and signatures.
#[doc(hidden)]
#[macro_export]
macro_rules! impl_fit {
    ($fit:ty) => {
        $crate::impl_fit!($fit, |fit| fit.figures());
    };
    ($fit:ty, |$own:ident| $figures:expr) => {
        impl $crate::Fit for $fit {
            fn summary(&self) -> $crate::Summary {
                self.summary()
            }

            fn figures(&self) -> Result<Vec<$crate::Figure>, $crate::FitError> {
                let $own = self;
                $figures
            }
        }
    };
}
