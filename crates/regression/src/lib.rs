//! Household final outcomes with covariates: who is more susceptible, who is more infectious, and
//! what a vaccine does.
//!
//! In a household of n, case j infects member k at the rate β s_k c_k i_j / (n − 1)^ρ, and k escapes the
//! community with probability B^(s_k e_k). The multipliers s, c, i and e are log-linear in covariates.
//! This extends Addy, Longini and Haber (1991), and the likelihood is exact.
//!
//! ```
//! use epifit_events::MemberStatus::{Index, Negative};
//! use epifit_events::{Covariate, Covariates, Household, HouseholdMembers, Multiplier, Pair};
//! use epifit_regression::{RegressionModel, RegressionOptions, fit_regression};
//!
//! // 300 households of four with an index case, in which every third person is vaccinated.
//! let households = vec![Household::of_people("a household", &[Index, Negative, Negative, Negative])?; 300];
//! let codes = (0..1200).map(|row| usize::from(row % 3 == 0));
//! let vaccinated = Covariate::labelled("vaccinated", ["no", "yes"], codes)?;
//! let covariates = Covariates::new(1200).with(Multiplier::Susceptibility, vaccinated)?;
//! let plan = HouseholdMembers::new(households, covariates)?;
//! let truth = RegressionModel::new(0.3).with_ratio(Multiplier::Susceptibility, "vaccinated=yes", 0.4);
//! let study = truth.simulate(&plan, 1, 0)?;
//!
//! let fit = fit_regression(&study, &RegressionOptions::default().with_no_community(true))?;
//! let ratio = fit.effects().ratio("relative_susceptibility[vaccinated=yes]");
//! assert!(ratio.and_then(|ratio| ratio.upper()).is_some_and(|upper| upper < 1.0));
//!
//! let protected = fit.predict(&[Pair::default().with_susceptible("vaccinated", "yes")])?[0];
//! assert!(protected.secondary_attack_rate.value() < fit.secondary_attack_rate().value());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Accuracy and limits
//!
//! Every probability above 1e-100 has a relative error below 1e-8, however small the rates. The cost
//! of a household follows the number who may have been infected: the positive and the untested, or
//! with a sensitivity below 1 all susceptibles. There may be 14 of those with different covariates
//! for a constant period and 12 for any other; more if some are alike, up to about 460 if all are.

mod accuracy;
mod checks;
mod columns;
mod departures;
mod figures;
mod fit;
mod levels;
mod likelihood;
mod means;
mod model;
mod options;
mod outbreak;
mod panels;
mod parameters;
mod recode;
mod risks;
mod simulate;
mod summary;
mod sums;
mod warnings;

pub use checks::CaseCheck;
pub use fit::{RegressionFit, fit_regression};
pub use levels::{LevelRisk, RiskKind};
pub use likelihood::RegressionLikelihood;
pub use options::{MAX_PERIOD_CV, Recruitment, RegressionOptions, Setting};
pub use risks::Prediction;
pub use simulate::RegressionModel;
