//! The last result of a costly function.

use std::sync::Mutex;

/// Derivatives by differences move one parameter at a time, so a function of a few is mostly asked
/// for the same value again.
#[derive(Debug, Default)]
pub(crate) struct Memo<T>(Mutex<(Vec<f64>, Option<T>)>);

impl<T: Copy> Memo<T> {
    /// The result of `compute`, which depends on the `arguments` alone. No thread waits for another.
    pub fn get(&self, arguments: &[f64], compute: impl FnOnce() -> T) -> T {
        let Ok(mut last) = self.0.try_lock() else {
            return compute();
        };
        if last.0 != arguments {
            last.0.clear();
            last.0.extend_from_slice(arguments);
            last.1 = None;
        }
        *last.1.get_or_insert_with(compute)
    }
}
