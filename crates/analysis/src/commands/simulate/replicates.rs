//! Which replicates to simulate, and their way out: in order, a batch at a time.

use std::ops::Range;

use epifit_io::{Field, RowFormat};
use epifit_simulate::{Epidemic, Model, Simulate, Simulation};
use epifit_stats::Task;
use rayon::prelude::*;

use crate::context::Context;
use crate::error::{Error, ForOption};
use crate::options::{Destination, PositiveCount, Probability, options};
use crate::rows::{Rows, Target};

/// How many people's rows are held as text, by each thread as a rule and by all at most.
/// Larger replicates go straight out.
const PEOPLE_A_THREAD: usize = 500_000;
const PEOPLE_IN_ALL: usize = 4_000_000;
const MOST_REPLICATES_IN_BUFFER: usize = 16_384;
const SUMMARY_COLUMNS: [&str; 3] = ["infected", "duration", "peak"];

options! {
    pub(super) struct Replicates under "Replicates and output" {
        /// Outbreaks to simulate; rows then start with a replicate column [default: 1]
        replicates: Option<PositiveCount>,
        /// Number of the first replicate, to split one study over several jobs [default: 0]
        first_replicate: Option<usize> as "K",
        /// Redraw outbreaks that reach less than this fraction of the people
        pub min_attack: Probability as "FRACTION" = "0",
        /// Give one row a replicate: infected (without the initial infectives), duration and peak
        pub summary: bool,
        /// Write the rows to this file instead
        output: Option<Destination>,
    }
}

impl Replicates {
    pub fn simulation<'a, M: Model>(
        &self,
        model: &'a M,
        seed: u64,
        context: &Context,
    ) -> Result<Simulation<'a, M>, Error> {
        let stop = context.progress().stop_flag().cloned().unwrap_or_default();
        (Simulation::new(model, seed)
            .with_stop(stop)
            .with_min_attack(self.min_attack.0))
        .for_option("`--min-attack`")
    }

    /// Writes the rows of each replicate, which holds this many people.
    pub fn write<S: Simulate<Error: Into<Error>>>(
        &self,
        context: &Context,
        people: usize,
        columns: &[&str],
        simulator: &S,
        write_rows: impl Fn(S::Data, &mut Rows) -> Result<(), Error> + Sync,
    ) -> Result<(), Error> {
        let seed = context.seed_or_draw();
        self.write_each(
            context,
            people,
            columns,
            |replicate| simulator.simulate(seed, replicate),
            write_rows,
        )
    }

    fn write_each<T, E: Into<Error>>(
        &self,
        context: &Context,
        people: usize,
        columns: &[&str],
        simulate: impl Fn(u64) -> Result<T, E> + Sync,
        write_rows: impl Fn(T, &mut Rows) -> Result<(), Error> + Sync,
    ) -> Result<(), Error> {
        let people = people.max(1);
        let each = (PEOPLE_A_THREAD / people).clamp(1, MOST_REPLICATES_IN_BUFFER);
        let batch = (each * rayon::current_num_threads())
            .min(PEOPLE_IN_ALL / people)
            .max(1);
        self.in_batches(context, columns, batch, |batches, replicates, task| {
            batches.append(replicates, task, &simulate, &write_rows)
        })
    }

    /// Writes one row a replicate, from its entries under [`SUMMARY_COLUMNS`].
    pub fn write_summary_rows(
        &self,
        context: &Context,
        people: usize,
        summarise: impl Fn(u64) -> Result<[Field<'static>; 3], Error> + Sync,
    ) -> Result<(), Error> {
        self.write_each(
            context,
            people / 100,
            &SUMMARY_COLUMNS,
            summarise,
            |row, rows| rows.write(&row),
        )
    }

    /// Writes the summaries of an epidemic. A batch gives each thread at least `least_batch`.
    pub fn write_summaries(
        &self,
        context: &Context,
        simulation: &Simulation<impl Epidemic>,
        least_batch: usize,
    ) -> Result<(), Error> {
        let each = (20_000_000 / simulation.model().people())
            .clamp(least_batch, MOST_REPLICATES_IN_BUFFER);
        let batch = each * rayon::current_num_threads();
        self.in_batches(
            context,
            &SUMMARY_COLUMNS,
            batch,
            |batches, replicates, task| {
                let (first, summaries) =
                    (replicates.start, simulation.summaries(replicates.clone())?);
                let find = |replicate| Ok::<_, Error>(summaries[(replicate - first) as usize]);
                batches.append(replicates, task, find, |outbreak, rows| {
                    rows.write(&[
                        outbreak.infected().into(),
                        outbreak.duration().into(),
                        outbreak.peak().into(),
                    ])
                })
            },
        )
    }

    fn in_batches(
        &self,
        context: &Context,
        columns: &[&str],
        batch: usize,
        write_batch: impl Fn(&mut Batches, Range<u64>, &Task) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let first = self.first_replicate.unwrap_or(0) as u64;
        let count = self.replicates.map_or(1, |count| count.0);
        let end = (first.checked_add(count as u64))
            .ok_or("the last replicate's number is too large")
            .for_option("`--first-replicate`")?;
        let is_numbered =
            self.summary || self.replicates.is_some() || self.first_replicate.is_some();
        let numbering = is_numbered.then_some("replicate");
        let columns: Vec<&str> = numbering.iter().chain(columns).copied().collect();
        let path = self.output.as_ref().map(|output| output.0.as_path());
        let mut batches = Batches {
            target: Target::open("output", path, &columns)?,
            format: context.row_format(),
            columns,
            is_numbered,
            first,
        };
        let progress = context.progress();
        let task = progress.task("Simulating", count);
        for start in (first..end).step_by(batch) {
            let replicates = start..end.min(start.saturating_add(batch as u64));
            write_batch(&mut batches, replicates, &task)?;
        }
        context.close(batches.target)
    }
}

struct Batches<'a> {
    target: Target,
    format: RowFormat,
    columns: Vec<&'a str>,
    is_numbered: bool,
    /// The replicate that the header precedes. A run that fails at once thus writes nothing.
    first: u64,
}

impl Batches<'_> {
    /// Threads fill parts of the batch, which are then appended in order.
    fn append<T, E: Into<Error>>(
        &mut self,
        replicates: Range<u64>,
        task: &Task,
        simulate: impl Fn(u64) -> Result<T, E> + Sync,
        write_rows: impl Fn(T, &mut Rows) -> Result<(), Error> + Sync,
    ) -> Result<(), Error> {
        let fill = |piece: Range<u64>, target: &mut Target| -> Result<(), Error> {
            let mut rows = target.rows(self.format, &self.columns);
            for replicate in piece.clone() {
                task.check()?;
                let outcome = simulate(replicate).map_err(Into::into)?;
                if replicate == self.first {
                    rows.write_header()?;
                }
                rows.replicate = self.is_numbered.then_some(replicate);
                write_rows(outcome, &mut rows)?;
            }
            task.advance(piece.count());
            Ok(())
        };
        let (count, threads) = (replicates.clone().count(), rayon::current_num_threads());
        if count == 1 || threads == 1 {
            return fill(replicates, &mut self.target);
        }
        let length = count.div_ceil(16 * threads);
        let mut parts: Vec<_> = ((0..count).step_by(length))
            .map(|offset| {
                let [start, end] =
                    [offset, count.min(offset + length)].map(|n| replicates.start + n as u64);
                (start..end, self.target.part(&self.columns))
            })
            .collect();
        (parts.par_iter_mut().with_max_len(1))
            .try_for_each(|(piece, part)| fill(piece.clone(), part))?;
        (parts.into_iter()).try_for_each(|(_, part)| self.target.append(part))
    }
}
