//! The reproduction number over time, from counts of cases.
//!
//! [`fit_trend`] gives a smooth curve of R with its sudden steps, from daily, weekly or uneven
//! reports, and a short forecast. It also gives the sliding windows of Cori and others (2013).
//! [`fit_regions`] does so for many series, and [`TrendModel`] simulates them.
//!
//! ```
//! use epifit_simulate::Simulate;
//! use epifit_trend::{Delay, TrendModel, TrendOptions, fit_trend};
//!
//! let serial_interval = Delay::gamma(5.0, 2.5)?;
//! let lockdown = (0..60).map(|day| if day < 35 { 1.6 } else { 0.7 });
//! let cases = TrendModel::new(lockdown, serial_interval.clone()).simulate(1, 0)?;
//!
//! let fit = fit_trend(&cases, &TrendOptions::new(serial_interval).with_forecast(7))?;
//! assert!(fit.r().upper() < Some(1.0));
//! assert_eq!(fit.steps()[0].day, 35);
//! assert_eq!(fit.forecast().len(), 7);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// To follow the method, read `process` (the model), `kalman` (its passes) and `search` (the fit).
mod curve;
mod figures;
mod fit;
mod forecast;
mod jumps;
mod kalman;
mod options;
mod process;
mod record;
mod regions;
mod screen;
mod search;
mod simulate;
mod summary;
mod tables;
mod warnings;
mod windows;
mod wording;

pub use curve::{TrendDay, TrendForecast, TrendStep};
pub use epifit_events::{CaseReport, CaseSeries, Delay};
pub use fit::{TrendFit, fit_trend};
pub use options::TrendOptions;
pub use regions::{RegionalTrends, fit_regions};
pub use simulate::TrendModel;
