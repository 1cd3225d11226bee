//! The entry points that R calls.
//!
//! savvy's own wrapper is not used for them. It sets a panic hook for the whole process, which
//! prints through R, and so a panic of a worker would call R from another thread.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Once;

use savvy::ffi::SEXP;
use savvy::{Sexp, savvy_err};

/// Gives R the value, or the marked error that `init.c` raises once no Rust frame is left.
pub fn answer(routine: impl FnOnce() -> savvy::Result<Sexp>) -> SEXP {
    // Every panic is caught and becomes an error. The hook is that of this library alone.
    static QUIET: Once = Once::new();
    QUIET.call_once(|| std::panic::set_hook(Box::new(|_| {})));
    let result = catch_unwind(AssertUnwindSafe(routine));
    let result = result.unwrap_or_else(|_| Err(savvy_err!("epifit met a fault of its own")));
    result.map_or_else(savvy::handle_error, |value| value.0)
}

/// Exports each function of the crate under the name that `init.c` declares.
macro_rules! routines {
    ($($name:ident($($argument:ident),*);)*) => {$(
        const _: () = {
            #[unsafe(export_name = concat!("epifit_", stringify!($name)))]
            extern "C" fn routine($($argument: savvy::ffi::SEXP),*) -> savvy::ffi::SEXP {
                $crate::routines::answer(|| $name($(savvy::Sexp($argument).try_into()?),*))
            }
        };
    )*};
}

pub(crate) use routines;
