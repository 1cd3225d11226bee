//! The random values of each option. A new option needs one line in [`OPTIONS`], unless it is a
//! switch or a choice, which joins by itself.

use epifit_analysis::{Command, OptionInfo, OptionKind};
use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::study::{Study, random};
use Use::{Exempt, OfDesign, Times, Values};

/// How an option takes part.
#[derive(Clone, Copy)]
pub enum Use {
    /// One of these, now and then. A study that refuses the option goes on without it. They may name
    /// the [spare columns](crate::study::SPARE).
    Values(&'static [&'static str]),
    /// The same for points in time, which move with its origin. Outbreaks start at 0.
    Times(&'static [&'static str]),
    /// The [designs](crate::designs) set it, since it must suit the table.
    OfDesign,
    /// It is never given, for this reason.
    Exempt(&'static str),
}

/// By the option's name, or by `COMMAND NAME` for one command alone.
#[rustfmt::skip]
const OPTIONS: &[(&str, Use)] = &[
    ("all_rows", Exempt("changes only the text")),
    ("assume", Exempt("changes only the studies that are drawn")),
    ("baseline", Values(&["sex=M"])),
    ("blank", Values(&["nowhere"])),
    ("bootstrap", OfDesign),
    ("breaks", Values(&["age=30"])),
    ("delays by", Values(&["sex"])),
    ("chains contrast", Values(&["top_share:zero_share"])),
    ("delays contrast", Values(&["sd:mean"])),
    ("chains dispersion", Values(&["0.5", "inf"])),
    ("chains fix", Values(&["r=0.8", "top_share=0.3"])),
    ("delays fix", Values(&["sd=2", "median=5"])),
    ("delays growth_rate", Values(&["0.1", "-0.2"])),
    ("chains links", Exempt("gives the column of infectors as a table")),
    ("chains min_size", Values(&["2"])),
    ("delays quantiles", Values(&["0.1"])),
    ("chains until", Times(&["9", "14"])),
    ("delays until", Times(&["16", "20"])),
    ("change", Times(&["3", "5"])),
    ("cluster", Values(&["site"])),
    ("column", Exempt("concerns how a file is written")),
    ("confirm", Values(&["2"])),
    ("contact", Values(&["sex", "site"])),
    ("contrast", Values(&["r0:infectious_period", "r0[vaccine]:r0[control]"])),
    ("households contrast", Values(&["cpi:sar"])),
    ("onsets contrast", Values(&["serial_interval_sd:serial_interval"])),
    ("date_order", Exempt("concerns how a file is written")),
    ("dead", Values(&["lost"])),
    ("decimal", Exempt("concerns how a file is written")),
    ("households dispersion", Values(&["0.5", "estimate"])),
    ("edges", OfDesign),
    ("edges_header", OfDesign),
    ("encoding", Exempt("concerns how a file is written")),
    ("exposure", Values(&["sex", "site"])),
    ("factor", Exempt("only turns numbers into labels, which the column sex has")),
    ("file", OfDesign),
    ("fix", Values(&["infectious_period=3"])),
    ("households fix", Values(&["cpi=0.1", "relative_susceptibility[sex=M]=2"])),
    ("onsets fix", Values(&["serial_interval_sd=1.5", "relative_susceptibility[sex=M]=2"])),
    ("onsets dispersion", Values(&["0.5"])),
    ("follow_up", Values(&["3", "6", "14"])),
    ("group", OfDesign),
    ("incubation", OfDesign),
    ("infectious", OfDesign),
    ("infectivity", Values(&["sex", "age"])),
    ("samples infectivity", Values(&["sex", "age", "index"])),
    ("intervals", Exempt("writes a table")),
    ("kernel", OfDesign),
    ("latent", Values(&["0.5", "1"])),
    ("level", Values(&["0.9", "0.99"])),
    ("missing", Values(&["unknown"])),
    ("no", Values(&["well"])),
    ("pairs", Exempt("adds rows of the kind that the levels of a covariate give")),
    ("period", Values(&["constant:3", "exponential:2", "gamma:2,1.5"])),
    ("period_cv", Values(&["0.5", "estimate"])),
    ("permutations", OfDesign),
    ("plan", Exempt("adds only a table, from studies drawn at random")),
    ("population", OfDesign),
    ("positive_above", OfDesign),
    ("positive_below", OfDesign),
    ("presence", OfDesign),
    ("reference", OfDesign),
    ("removed", Values(&["sold"])),
    ("replicate", Exempt("picks one study from a file of several")),
    ("replicates", Exempt("counts the studies that are drawn")),
    ("report", Exempt("writes a page")),
    ("risks", Exempt("writes a table")),
    ("sample_columns", Exempt("concerns how a file is written")),
    ("seed", Values(&["7"])),
    ("sensitivity", Values(&["0.9"])),
    ("serial_interval", OfDesign),
    ("sheet", Exempt("concerns how a file is written")),
    ("simulate", Exempt("writes a table")),
    ("size_scaling", Values(&["1", "estimate"])),
    ("sources", Exempt("writes a table")),
    ("sought_care", OfDesign),
    ("specificity", Values(&["0.98"])),
    ("susceptibility", Values(&["sex", "age", "sex,age"])),
    ("switch", OfDesign),
    ("threads", OfDesign),
    ("trend by", Values(&["sex"])),
    ("trend curve", Exempt("writes a table")),
    ("trend dispersion", Values(&["0.3"])),
    ("trend forecast", Values(&["3", "7"])),
    ("trend prior", OfDesign),
    ("trend reporting_delay", Values(&["2,1.5", "0:2,1,1"])),
    ("trend window", OfDesign),
    ("until", Times(&["4", "7", "12"])),
    ("weighted", OfDesign),
    ("where", Values(&["site=north"])),
    ("yes", Values(&["ill"])),
];

/// The chance that a study tries a given option.
const CHANCE: f64 = 0.3;

/// The option's line, if it has one.
pub fn line(command: &str, option: &str) -> Option<Use> {
    let find = |key: &str| OPTIONS.iter().find(|line| line.0 == key);
    let found = find(&format!("{command} {option}")).or_else(|| find(option));
    found.map(|line| line.1)
}

/// The values from which to draw; `None` if nothing says what they are.
pub fn values(command: &Command, option: &OptionInfo) -> Option<Vec<&'static str>> {
    match (line(command.name, option.name), option.kind) {
        (Some(Values(values) | Times(values)), _) => Some(values.to_vec()),
        (Some(OfDesign), _) => Some(Vec::new()),
        (Some(Exempt(reason)), _) => (!reason.is_empty()).then(Vec::new),
        (None, OptionKind::Switch) => Some(vec!["true"]),
        (None, OptionKind::Choice) => Some(option.choices.iter().map(|it| it.name).collect()),
        (None, _) => None,
    }
}

/// Options for a study. Each has its own random numbers, so that a new one leaves the others as they were.
pub fn draw(command: &Command, study: &Study, case: &str) -> Vec<(&'static str, String)> {
    let is_open = |name| !study.options.contains_key(name) && !study.never.contains(&name);
    let open = command.options.iter().filter(|it| is_open(it.name));
    let draw = |option: &OptionInfo| {
        let rng = &mut random(&format!("{case} {}", option.name));
        let value = *values(command, option)?.choose(rng)?;
        rng.random_bool(CHANCE).then(|| (option.name, value.into()))
    };
    open.filter_map(draw).collect()
}
