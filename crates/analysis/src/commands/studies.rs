//! The options for studies of separate households or pens: robust intervals, new studies, and plans.

use epifit_stats::{Fitted, Study, Tools};

use super::holding::Assignment;
use crate::context::Context;
use crate::error::Error;
use crate::findings::Findings;
use crate::options::{Counts, PositiveCount, SideTable, mention, options};
use crate::rows::Rows;

/// The studies of each size in a plan, unless the user says otherwise.
const PLAN_REPLICATES: usize = 500;

options! {
    pub(super) struct Studies under "Robust intervals, and further studies" {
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
    /// Refuses what needs no data to tell, and adds to the `tools` of holding and comparing.
    pub fn tools(&self, tools: Tools, context: &Context) -> Result<Tools, Error> {
        Assignment::all("assume", &self.assume)?;
        let idle = ["assume", "replicates"]
            .into_iter()
            .find(|name| context.is_given(name) && self.simulate.is_none() && self.plan.is_none());
        if let Some(name) = idle {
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
        if self.simulate.is_some() {
            // Before the fit, so that the whole result has one seed.
            context.seed_or_draw();
        }
        Ok(tools.with_robust(self.robust))
    }

    /// Adds the plan to the `findings`, and writes the simulated studies under these `columns`.
    pub fn run<M: Study>(
        &self,
        fitted: &Fitted<M>,
        mut findings: Findings,
        columns: &[String],
        write: impl Fn(&M::Data, &mut Rows) -> Result<(), Error>,
        context: &Context,
    ) -> Result<Findings, Error> {
        let assumed = Assignment::all("assume", &self.assume)?;
        let (replicates, seed) = (self.replicates.map(|count| count.0), context.seed());
        if let Some(Counts(sizes)) = &self.plan {
            let plan = fitted.plan(sizes, replicates.unwrap_or(PLAN_REPLICATES), &assumed, seed)?;
            plan.add_to(&mut findings.summary);
            let others = findings.figures.clone();
            findings = findings
                .with_figures(move || Ok(plan.figure().into_iter().chain(others()?).collect()));
        }
        if let Some(destination) = &self.simulate {
            let (parameters, progress) = (fitted.assuming(&assumed)?, context.progress());
            let numbering = replicates.map(|_| "replicate".to_owned());
            let columns: Vec<&String> = numbering.iter().chain(columns).collect();
            let task = progress.task("simulating", replicates.unwrap_or(1));
            context.side_table("simulate", destination, &columns, |rows| {
                (0..replicates.unwrap_or(1) as u64).try_for_each(|replicate| {
                    rows.replicate = replicates.map(|_| replicate);
                    write(
                        &fitted.model().draw(&parameters, None, seed, replicate)?,
                        rows,
                    )?;
                    task.advance(1);
                    Ok(task.check()?)
                })
            })?;
        }
        Ok(findings)
    }
}
