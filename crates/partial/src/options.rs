//! The options that several fits share.

/// Writes the builders of the named fields, inside the `impl` of a set of options. The fields are
/// `level`, `progress`, `seed`, `intervals`, `tools` and `equal_infectivity`; doc comments before a name add
/// what is particular to that fit.
macro_rules! shared_builders {
    ($($(#[$more:meta])* $field:ident),+ $(,)?) => {
        $($crate::options::shared_builders!(@$field $(#[$more])*);)+
    };
    (@level $(#[$more:meta])*) => {
        /// The level of the intervals; 0.95 by default.
        $(#[$more])*
        #[must_use]
        pub fn with_level(self, level: epifit_stats::ConfidenceLevel) -> Self {
            Self { level, ..self }
        }
    };
    (@progress $(#[$more:meta])*) => {
        /// Where to report progress, and to learn that the work should stop.
        $(#[$more])*
        #[must_use]
        pub fn with_progress(self, progress: epifit_stats::Progress) -> Self {
            Self { progress, ..self }
        }
    };
    (@seed $(#[$more:meta])*) => {
        /// The seed of whatever is simulated; 0 by default.
        $(#[$more])*
        #[must_use]
        pub fn with_seed(self, seed: u64) -> Self {
            Self { seed, ..self }
        }
    };
    (@intervals $(#[$more:meta])*) => {
        /// Whether to find intervals, which take most of the time. By default they are found.
        $(#[$more])*
        #[must_use]
        pub fn with_intervals(self, intervals: bool) -> Self {
            Self { intervals, ..self }
        }
    };
    (@tools $(#[$more:meta])*) => {
        /// The estimates to hold or to compare.
        $(#[$more])*
        #[must_use]
        pub fn with_tools(self, tools: epifit_stats::Tools) -> Self {
            Self { tools, ..self }
        }
    };
    (@equal_infectivity $(#[$more:meta])*) => {
        /// Takes all types to be equally infectious.
        $(#[$more])*
        #[must_use]
        pub fn with_equal_infectivity(self, equal_infectivity: bool) -> Self {
            Self { equal_infectivity, ..self }
        }
    };
}

pub(crate) use shared_builders;
