//! `epifit simulate samples`

use epifit_events::{SampleResult, SampledTrial};
use epifit_io::Field;
use epifit_samples::TrialPlan;
use epifit_simulate::Simulate;

use super::replicates::Replicates;
use crate::commands::Run;
use crate::context::Context;
use crate::error::{Error, ForOption};
use crate::options::{Names, NonNegative, Numbers, Periods, PositiveCount, Probability, options};
use crate::rows::Rows;

/// Each is a column, and a spreadsheet has only so many.
const MOST_TIMES: usize = 10_000;

options! {
    pub(super) struct Samples {
        /// R0 under each treatment, such as 3,0.5
        r0: Numbers,
        /// Names of the treatments [default: control, then treated, or treated1, treated2 and so on]
        treatments: Vec<Names>,
        /// Infectious period: one for all treatments, or one for each with ';' between them
        period: Periods = "gamma:4,1.25",
        /// Time from infection to the start of shedding
        latent: NonNegative as "TIME" = "0",
        /// Pens for each treatment
        groups: PositiveCount = "4",
        /// Inoculated animals in a pen
        infectives: PositiveCount = "5",
        /// Contact animals in a pen
        susceptibles: PositiveCount = "5",
        /// Time between samples; the first is at 0, the time of inoculation
        every: NonNegative as "TIME" = "1",
        /// No samples are taken after this time
        until: NonNegative as "TIME" = "28",
        /// The sampling times themselves, such as 1,2,3,5,7,10,14
        times: Option<Numbers> as "TIMES",
        /// The inoculations take hold at random over this time [default: the first sampling
        /// interval]
        stagger: Option<NonNegative> as "TIME",
        /// The chance that a sample is missed
        missed: Probability = "0",
        /// The chance that a spell of shedding ends in death
        fatality: Probability = "0",
        /// Vaccinate this share of the inoculated and of the contact animals within every pen
        vaccinated: Option<Probability> as "FRACTION",
        /// Susceptibility of those vaccinated animals, against the others
        relative_susceptibility: NonNegative as "RATIO" = "1",
        /// Infectivity of those vaccinated animals, against the others
        relative_infectivity: NonNegative as "RATIO" = "1",
        /// Infectivity of the inoculated animals, against contact animals
        index_infectivity: NonNegative as "RATIO" = "1",
        /// R0 between the pens of a room: one for all treatments, or one for each [default: none]
        r0_between: Option<Numbers>,
        /// Pens in a room [default: all of a treatment]
        room_size: Option<PositiveCount>,
        /// Pens of each room that have inoculated animals; the others hold as many contact animals in
        /// their place [default: all]
        seeded: Option<PositiveCount>,
        replicates: Replicates,
    }
}

/// A plan that fails is the fault of the flags, since nothing is read.
struct FromFlags<'a>(&'a TrialPlan);

impl Simulate for FromFlags<'_> {
    type Data = SampledTrial;
    type Error = Error;

    fn simulate(&self, seed: u64, replicate: u64) -> Result<SampledTrial, Error> {
        self.0.simulate(seed, replicate).map_err(Error::usage)
    }
}

impl Run for Samples {
    const NAME: &str = "simulate samples";
    const ABOUT: &str = "Animals sampled during a trial, for `epifit samples`";
    const DETAILS: &str = "One replicate is a whole trial, with one row an animal. A sample is 1, 0, dead, or empty if it was missed.";
    const EXAMPLES: &[&str] =
        &["epifit simulate samples --r0 3,0.5 --latent 1 --seed 1 | epifit samples - --latent 1"];
    type Output = ();

    fn run(self, context: &Context) -> Result<(), Error> {
        self.check(context)?;
        let plan = self.plan()?;
        let mut columns = ["id", "treatment", "group", "index"]
            .map(String::from)
            .to_vec();
        columns.extend(self.r0_between.as_ref().map(|_| "room".into()));
        columns.extend(self.vaccinated.map(|_| "vaccinated".into()));
        columns.extend(plan.times().iter().map(|time| format!("day{time}")));
        let size = self.infectives.0.saturating_add(self.susceptibles.0);
        let cells = [self.r0.0.len(), self.groups.0, size, plan.times().len()];
        self.replicates.write(
            context,
            cells.into_iter().fold(1, usize::saturating_mul) / 4,
            &columns.iter().map(String::as_str).collect::<Vec<_>>(),
            &FromFlags(&plan),
            |trial, rows| self.write(&plan, &trial, rows),
        )
    }
}

impl Samples {
    fn check(&self, context: &Context) -> Result<(), Error> {
        context.refuse_together("times", &["every", "until"])?;
        if self.replicates.summary || self.replicates.min_attack.0 > 0.0 {
            return Err(Error::usage(
                "`--summary` and `--min-attack` are for single outbreaks, and a trial has many; leave them out",
            ));
        }
        let effects = ["relative_susceptibility", "relative_infectivity"];
        if self.vaccinated.is_none() && effects.iter().any(|name| context.is_given(name)) {
            return Err(Error::usage(
                "`--relative-susceptibility` and `--relative-infectivity` need vaccinated animals; give their share, as in `--vaccinated 0.5`",
            ));
        }
        if self.r0_between.is_none() && (self.room_size.is_some() || self.seeded.is_some()) {
            return Err(Error::usage(
                "`--room-size` and `--seeded` need spread between pens; give it, as in `--r0-between 0.3`",
            ));
        }
        Ok(())
    }

    fn plan(&self) -> Result<TrialPlan, Error> {
        let (groups, times) = (self.groups.0, self.times().for_option("`--every`")?);
        let mut plan = TrialPlan::new(groups, self.infectives.0, self.susceptibles.0, times)
            .for_option("`--times`")?;
        let (r0, periods) = (&self.r0.0, &self.period.0);
        if periods.len() != 1 && periods.len() != r0.len() {
            return Err(Error::usage(format!(
                "`--period`: give one period, or one for each of the {} values of `--r0`",
                r0.len()
            )));
        }
        let names = self.names().for_option("`--treatments`")?;
        for ((name, r0), period) in names.into_iter().zip(r0).zip(periods.iter().cycle()) {
            plan = plan
                .with_treatment(name, *r0, *period)
                .for_option("`--r0`")?;
        }
        if let Some(stagger) = self.stagger {
            plan = plan.with_stagger(stagger.0).for_option("`--stagger`")?;
        }
        if let Some(share) = self.vaccinated {
            let (to, from) = (self.relative_susceptibility.0, self.relative_infectivity.0);
            plan = plan
                .with_vaccinated(share.0, to, from)
                .for_option("`--vaccinated`")?;
        }
        if let Some(Numbers(between)) = &self.r0_between {
            let pens = self.room_size.as_ref().map_or(groups, |size| size.0);
            let seeded = self.seeded.as_ref().map_or(pens, |seeded| seeded.0);
            plan = (plan.with_rooms(pens, seeded, between))
                .for_option("`--r0-between`, `--room-size` or `--seeded`")?;
        }
        plan = (plan.with_index_infectivity(self.index_infectivity.0))
            .for_option("`--index-infectivity`")?;
        let plan = plan.with_latent(self.latent.0).for_option("`--latent`")?;
        let plan = plan.with_missed(self.missed.0).for_option("`--missed`")?;
        plan.with_fatality(self.fatality.0)
            .for_option("`--fatality`")
    }

    fn times(&self) -> Result<Vec<f64>, String> {
        if let Some(times) = &self.times {
            return Ok(times.0.clone());
        }
        let steps = (self.until.0 / self.every.0 + 1e-9).floor();
        if !(1.0..MOST_TIMES as f64).contains(&steps) {
            return Err(format!(
                "between 2 and {MOST_TIMES} samples must fit before `--until`"
            ));
        }
        // Twelve digits, so that three steps of 0.1 are 0.3.
        let time = |step: u32| {
            format!("{:.11e}", f64::from(step) * self.every.0)
                .parse()
                .ok()
        };
        Ok((0..=steps as u32).filter_map(time).collect())
    }

    fn names(&self) -> Result<Vec<String>, String> {
        let (names, count) = (Names::all(&self.treatments), self.r0.0.len());
        let default = |number: usize| match (number, count) {
            (0, _) => "control".to_owned(),
            (_, 2) => "treated".to_owned(),
            _ => format!("treated{number}"),
        };
        match names.len() {
            0 => Ok((0..count).map(default).collect()),
            given if given == count => Ok(names),
            _ => Err(format!(
                "give one name for each of the {count} values of `--r0`"
            )),
        }
    }

    fn write(&self, plan: &TrialPlan, trial: &SampledTrial, rows: &mut Rows) -> Result<(), Error> {
        let number = |label: &str| Field::from(label.parse::<u64>().ok());
        for (treatment, pens) in trial.treatments() {
            for pen in pens {
                for (position, animal) in pen.animals().iter().enumerate() {
                    let index = usize::from(animal.is_inoculated()).into();
                    let mut row = vec![
                        number(animal.id()),
                        treatment.as_str().into(),
                        number(pen.name()),
                        index,
                    ];
                    row.extend(pen.room().map(number));
                    let status = if plan.is_vaccinated(position) {
                        "yes"
                    } else {
                        "no"
                    };
                    row.extend(self.vaccinated.map(|_| Field::Label(status)));
                    let mut samples = animal.samples().iter().peekable();
                    row.extend(plan.times().iter().map(|&time| {
                        let is_dead = animal.exit().is_some_and(|(exit, _)| exit <= time);
                        match samples.next_if(|(own, _)| *own == time) {
                            _ if is_dead => Field::Label("dead"),
                            Some((_, result)) => {
                                usize::from(*result == SampleResult::Positive).into()
                            }
                            None => Field::Missing,
                        }
                    }));
                    rows.write(&row)?;
                }
            }
        }
        Ok(())
    }
}
