//! One test of several ratios.

use super::{Fitted, Model};
use crate::error::FitError;
use crate::hypothesis::Test;

impl<M: Model> Fitted<M> {
    /// The likelihood-ratio test, or its robust form, that the ratios of these names are all 1.
    /// It is unavailable if one of them is unknown, held or not identified.
    ///
    /// # Errors
    ///
    /// If the work is cancelled.
    #[doc(hidden)]
    pub fn test_ratios(&self, names: &[&str]) -> Result<Test, FitError> {
        let (model, maximum) = (self.model(), self.maximum());
        let hold = |name: &&str| {
            let (row, estimate) = self.results.row(name)?;
            estimate.value()?;
            row.hold(1.0, &model.bounds(), "fix").ok()
        };
        let Some(null) = names.iter().map(hold).collect::<Option<Vec<_>>>() else {
            return Ok(Test::UNAVAILABLE);
        };
        // Where a ratio is 0 or infinite the likelihood is level, and a search would stay there.
        let mut starts = vec![maximum.parameters().to_vec()];
        starts.extend(model.starts().into_iter().take(1));
        maximum.test(&self.results.progress.watch(model), &null, &starts)
    }
}
