//! The options for studies of separate households or pens: robust intervals, new studies, and plans.

use epifit_io::{ReadNotes, ReadOptions};
use epifit_simulate::Stream;
use epifit_stats::{Fitted, Study, Tools};

use super::holding::{Assignment, Holding};
use crate::context::Context;
use crate::error::Error;
use crate::findings::Findings;
use crate::options::{Counts, PositiveCount, SideTable, mention, options};
use crate::rewrite::{Rewrite, Sheet};

/// The studies of each size in a plan, unless the user says otherwise.
const PLAN_REPLICATES: usize = 500;

options! {
    pub(super) struct Studies under "Robust intervals, and further studies" {
        holding: Holding,
        /// Intervals and tests that let households or pens differ more than the model allows
        robust: bool,
        /// As `--robust`, for the larger units that this column names, such as villages or rooms
        cluster: Option<String> as "COLUMN",
        /// Write the study again with outcomes drawn from the fit; the same command reads it
        simulate: Option<SideTable>,
        /// The studies that `--simulate` writes, or that `--plan` fits at each size [default: 1, and
        /// 500 for a plan]
        replicates: Option<PositiveCount>,
        /// Power and precision with so many households, or pens a treatment, as in 100,200,400
        plan: Option<Counts> as "SIZES",
        /// For `--simulate` and `--plan`: take this as true, in place of the estimate
        assume: Vec<Assignment>,
    }
}

impl Studies {
    /// Refuses what needs no data to tell, and asks the reader for what the options need.
    pub fn reading(&self, options: ReadOptions, context: &Context) -> Result<ReadOptions, Error> {
        self.holding.tools()?;
        Assignment::all("assume", &self.assume)?;
        let mut idle = ["assume", "replicates"].into_iter();
        if let Some(name) = idle.find(|name| context.is_given(name))
            && self.simulate.is_none()
            && self.plan.is_none()
        {
            let other = match name {
                "assume" => "To hold an estimate in this fit, use `--fix`",
                _ => "To read one replicate of a file, use `--replicate`",
            };
            return Err(Error::usage(format!(
                "{} is for `--simulate` and `--plan`; give one of them, or leave it out. {other}",
                mention(name)
            )));
        }
        if self.plan.is_some() && self.cluster.is_some() {
            return Err(Error::usage(
                "`--plan` resamples single households or pens, so it cannot be used with `--cluster`; use `--robust` in its place",
            ));
        }
        if self.plan.as_ref().is_some_and(|sizes| sizes.0.contains(&0)) {
            return Err(Error::usage(
                "`--plan` has a study of size 0; give sizes of at least 1, without a separator of thousands",
            ));
        }
        let options = options.with_transcript(self.simulate.is_some());
        Ok((self.cluster.iter()).fold(options, |options, column| options.with_cluster(column)))
    }

    /// Refuses the options that need separate units. The `reason` says that the data have none.
    pub fn refuse_without_units(reason: &str, context: &Context) -> Result<(), Error> {
        let mut names = ["robust", "cluster", "simulate", "plan"].into_iter();
        match names.find(|name| context.is_given(name)) {
            Some(name) => Err(Error::usage(format!("{} {reason}", mention(name)))),
            None => Ok(()),
        }
    }

    /// What the estimator's options take. It comes before any use of the seed, which it may draw.
    pub fn tools(&self, notes: &ReadNotes, context: &Context) -> Result<Tools, Error> {
        context.stop_if_preparing(notes)?;
        if Sheet::new(notes, self.replicates.is_some())?.is_some() {
            context.seed_or_draw();
        }
        let tools = self.holding.tools()?.with_robust(self.robust);
        Ok(match notes.clusters() {
            Some(clusters) => tools.with_clusters(clusters.to_vec()),
            None => tools,
        })
    }

    /// Adds the plan to the `findings`, and writes the simulated studies.
    pub fn finish<M: Study<Data: Rewrite>>(
        &self,
        fitted: &Fitted<M>,
        (data, notes): (&M::Data, &ReadNotes),
        mut findings: Findings,
        context: &Context,
    ) -> Result<Findings, Error> {
        if let Some(formulas) = context.formulas() {
            formulas.add_tests(fitted, &mut findings)?;
            findings.terms.parameters = Some(fitted.model().parameter_names());
        }
        let assumed = Assignment::all("assume", &self.assume)?;
        let (replicates, seed) = (self.replicates.map(|count| count.0), context.seed());
        if let Some(Counts(sizes)) = &self.plan {
            let plan = fitted.plan(sizes, replicates.unwrap_or(PLAN_REPLICATES), &assumed, seed)?;
            plan.add_to(&mut findings.summary);
            let others = findings.figures.clone();
            findings = findings
                .with_figures(move || Ok(plan.figure().into_iter().chain(others()?).collect()));
        }
        let sheet = Sheet::new(notes, replicates.is_some())?;
        if let Some((destination, sheet)) = self.simulate.as_ref().zip(sheet) {
            let (parameters, progress) = (fitted.assuming(&assumed)?, context.progress());
            let task = progress.task("simulating", replicates.unwrap_or(1));
            context.side_table("simulate", destination, &sheet.header(), |rows| {
                (0..replicates.unwrap_or(1) as u64).try_for_each(|replicate| {
                    // Under the seed itself, a table from `epifit simulate` would come back much as it was.
                    let drawn =
                        (fitted.model()).draw(&parameters, None, seed ^ (1 << 63), replicate)?;
                    let study = data.rows(&drawn, &sheet, &mut Stream::new(!seed, replicate));
                    let study = study.ok_or_else(|| {
                        Error::data("`--simulate` drew a study that does not fit into this table")
                    })?;
                    rows.replicate = replicates.map(|_| replicate);
                    sheet.write(study, matches!(destination, SideTable::Outcome), rows)?;
                    task.advance(1);
                    Ok(task.check()?)
                })
            })?;
            (findings.summary.notes).push(account(&sheet, replicates, &assumed, context));
        }
        Ok(findings)
    }
}

/// What `--simulate` wrote, and how to read it.
fn account(
    sheet: &Sheet,
    replicates: Option<usize>,
    assumed: &[(String, f64)],
    context: &Context,
) -> String {
    let mut text = match replicates {
        Some(count @ 2..) => format!("`--simulate` gave {count} studies"),
        _ => "`--simulate` gave one study".into(),
    };
    text += " like this one, with outcomes drawn from the fit";
    for (place, (name, value)) in assumed.iter().enumerate() {
        text += &format!(
            "{} {name} = {value}",
            if place == 0 { " but with" } else { "," }
        );
    }
    text += match replicates {
        Some(2..) => ". Read the first with `--replicate 0`.",
        _ => ".",
    };
    if context.is_given("sheet") {
        text += " That is no workbook, so read it without `--sheet`.";
    }
    let unread: Vec<String> = sheet.unread().map(|name| format!("'{name}'")).collect();
    if !unread.is_empty() {
        text += &format!(
            " The columns that were not read ({}) are copied as they stand: any that tell of the real outcomes do not match the new ones.",
            unread.join(", ")
        );
    }
    text
}
