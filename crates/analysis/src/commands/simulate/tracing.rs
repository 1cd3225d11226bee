//! `epifit simulate chains` and `epifit simulate delays`

use epifit_events::Delay;
use epifit_events::{ChainData, ChainRecords, DelayLaw};
use epifit_io::Field;
use epifit_tracing::{ChainLayout, ChainModel, DelayModel};

use super::replicates::Replicates;
use crate::commands::Run;
use crate::commands::chains::Shape;
use crate::context::Context;
use crate::error::Error;
use crate::options::{NonNegative, PositiveCount, Probability, choices, mention, options};
use crate::rows::Rows;

options! {
    pub(super) struct Chains {
        /// The mean number of offspring
        r: NonNegative as "R",
        /// The shape k of their negative binomial law; inf means no superspreading
        dispersion: Shape as "K" = "inf",
        /// Introductions, each of which starts a chain
        initial: PositiveCount = "100",
        /// What is recorded
        layout: ChainLayout as "LAYOUT" = "cases",
        /// Gives the cases days of onset, as in 5,2.5 or lognormal:5,2.5
        serial_interval: Option<Delay>,
        /// The introductions fall evenly on so many days, from day 0
        days: PositiveCount = "1",
        /// The record ends with this day [default: when all chains have ended]
        until: Option<usize> as "DAY",
        /// Clusters are seen only from this size
        min_size: PositiveCount = "1",
        /// A cluster that reaches this size is recorded as ongoing
        max_size: PositiveCount = "1000",
        /// Isolate this share of the cases, or of whole clusters
        isolated: Option<Probability> as "FRACTION",
        /// Their infectivity, against the others
        relative_infectivity: NonNegative as "RATIO" = "1",
        replicates: Replicates,
    }
}

choices!(ChainLayout {
    /// Every case, with its infector
    "cases" => Self::Cases,
    /// The number of offspring of each introduction
    "offspring" => Self::Offspring,
    /// The size of each introduction's cluster
    "clusters" => Self::Clusters,
});

options! {
    pub(super) struct Delays {
        /// The mean delay, in days
        mean: f64 as "DAYS",
        /// Its standard deviation
        sd: f64 as "DAYS",
        /// Its law
        distribution: DelayLaw as "LAW" = "gamma",
        /// Pairs of events
        pairs: PositiveCount = "100",
        /// The first events fall on so many days, from day 0
        days: PositiveCount = "30",
        /// In place of `--days`: both events fall on the days up to this one, so long delays are missing
        until: Option<usize> as "DAY",
        /// The rate per day at which the first events grow
        growth_rate: f64 as "RATE" = "0",
        /// Each first event is known only to a window of so many days
        window: PositiveCount as "DAYS" = "1",
        /// Write exact times, and not whole days
        exact: bool,
        replicates: Replicates,
    }
}

/// Refuses the first of the `idle` options that is given, since it has no use in this `case`.
fn refuse_idle(idle: &[&str], case: &str, context: &Context) -> Result<(), Error> {
    match idle.iter().find(|name| context.is_given(name)) {
        Some(name) => Err(Error::usage(format!(
            "{} has no use {case}; leave it out",
            mention(name)
        ))),
        None => Ok(()),
    }
}

/// A whole day is written without a fraction.
fn time(time: f64) -> Field<'static> {
    match time >= 0.0 && time.fract() == 0.0 {
        true => Field::Count(time as u64),
        false => time.into(),
    }
}

impl Run for Chains {
    const NAME: &str = "simulate chains";
    const ABOUT: &str = "Who infected whom, offspring or cluster sizes, for `epifit chains`";
    const EXAMPLES: &[&str] = &[
        "epifit simulate chains --r 0.7 --dispersion 0.3 --layout clusters --seed 1 | epifit chains -",
        "epifit simulate chains --r 1.5 --dispersion 0.3 --initial 20 --serial-interval 5,2.5 --until 25 --seed 1 | epifit chains - --until 25",
    ];
    type Output = ();

    fn run(self, context: &Context) -> Result<(), Error> {
        refuse_idle(
            &["summary", "min_attack"],
            "where there are many chains",
            context,
        )?;
        let (mut columns, idle) = match self.layout {
            ChainLayout::Cases => (
                vec!["id", "infector", "index"],
                &["min_size", "max_size"][..],
            ),
            ChainLayout::Clusters => (
                vec!["size", "ongoing"],
                &["serial_interval", "days", "until"][..],
            ),
            _ => (
                vec!["offspring"],
                &["serial_interval", "days", "until", "min_size", "max_size"][..],
            ),
        };
        refuse_idle(idle, "with this `--layout`", context)?;
        let k = (self.dispersion.0)
            .ok_or_else(|| Error::usage("`--dispersion` needs a number here"))?;
        let mut model = ChainModel::new(self.r.0, k, self.initial.0)
            .with_layout(self.layout)
            .with_days(self.days.0)
            .with_sizes(self.min_size.0, self.max_size.0);
        model = self.until.into_iter().fold(model, ChainModel::with_until);
        match &self.serial_interval {
            Some(delay) => model = model.with_serial_interval(delay.clone()),
            None => refuse_idle(&["days"], "without `--serial-interval`", context)?,
        }
        match self.isolated {
            Some(share) => model = model.with_isolated(share.0, self.relative_infectivity.0),
            None => refuse_idle(&["relative_infectivity"], "without `--isolated`", context)?,
        }
        columns.extend(self.serial_interval.as_ref().map(|_| "onset"));
        columns.extend(self.isolated.map(|_| "isolated"));
        let people = self.initial.0.saturating_mul(100);
        (self.replicates).write(context, people, &columns, &model, |data, rows| {
            write_chains(&data, rows)
        })
    }
}

fn write_chains(data: &ChainData, rows: &mut Rows) -> Result<(), Error> {
    let isolated = data.covariates().terms().first().map(|term| &term.1);
    let mut write = |row: usize, fields: &[Field]| {
        let label = isolated.map(|it| Field::Label(&it.levels()[it.values()[row] as usize]));
        rows.write(&[fields, label.as_slice()].concat())
    };
    match data.records() {
        ChainRecords::Cases(cases, links) => {
            let mut links = links.iter().peekable();
            cases.iter().enumerate().try_for_each(|(row, case)| {
                let infector = links.next_if(|link| link.1 == row).map(|link| link.0 + 1);
                let fields = [
                    (row + 1).into(),
                    infector.into(),
                    usize::from(case.is_index).into(),
                    case.onset.map(time).into(),
                ];
                write(row, &fields[..3 + usize::from(case.onset.is_some())])
            })
        }
        ChainRecords::Clusters(all) => (all.iter().enumerate()).try_for_each(|(row, it)| {
            write(row, &[it.size.into(), usize::from(it.is_ongoing).into()])
        }),
        ChainRecords::Offspring(all) => {
            (all.iter().enumerate()).try_for_each(|(row, it)| write(row, &[it.0.into()]))
        }
        _ => Ok(()),
    }
}

impl Run for Delays {
    const NAME: &str = "simulate delays";
    const ABOUT: &str = "Pairs of events with a delay between them, for `epifit delays`";
    const EXAMPLES: &[&str] = &[
        "epifit simulate delays --mean 6 --sd 3 --growth-rate 0.1 --until 30 --seed 1 | epifit delays - --growth-rate 0.1 --until 30",
    ];
    type Output = ();

    fn run(self, context: &Context) -> Result<(), Error> {
        refuse_idle(&["summary", "min_attack"], "for pairs of events", context)?;
        context.refuse_together("until", &["days"])?;
        context.refuse_together("exact", &["window"])?;
        let step = usize::from(!self.exact);
        let model = DelayModel::new(self.distribution, self.mean, self.sd, self.pairs.0)
            .with_days(
                self.until
                    .map_or(self.days.0, |last| last.saturating_add(step)),
            )
            .with_truncation(self.until.is_some())
            .with_growth_rate(self.growth_rate)
            .with_windows(step * self.window.0, step);
        let columns: &[&str] = match self.window.0 {
            1 => &["from", "to"],
            _ => &["from_earliest", "from_latest", "to"],
        };
        (self.replicates).write(context, self.pairs.0, columns, &model, |data, rows| {
            data.pairs().iter().try_for_each(|pair| {
                let [earliest, latest, to] =
                    [pair.first().0, pair.first().1 - 1.0, pair.second().0].map(time);
                match self.window.0 {
                    1 => rows.write(&[earliest, to]),
                    _ => rows.write(&[earliest, latest, to]),
                }
            })
        })
    }
}
