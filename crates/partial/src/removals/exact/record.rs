//! The removals as the filter reads them: by moment, with one axis for each type that has cases.

use std::array::from_fn;

use epifit_events::RemovalHistory;

use super::region::{Counts, MAX_AXES, Region};

/// One time, or the end of one unit of time, at which there were removals.
#[derive(Debug, Clone, Copy)]
pub(super) struct Moment {
    /// The time since the moment before; 0 for the first.
    pub gap: f64,
    /// The removals so far, these included.
    pub removed: Counts,
    /// The removals at this time.
    pub ties: usize,
}

/// How the outbreak began.
#[derive(Debug, Clone, Copy)]
pub(super) enum Origin {
    /// With these initial infectives.
    Marked(Counts),
    /// With one index case, of each type with this probability.
    Unknown([f64; MAX_AXES]),
}

/// A state just short of the start. If removals were counted, the outbreak may start within the unit
/// of the first, and the flat prior on that time is a steady flow out of this state.
#[derive(Debug, Clone, Copy)]
pub(super) struct Source {
    pub state: Counts,
    pub rates: [f64; MAX_AXES],
}

#[derive(Debug, Clone)]
pub(super) struct Record {
    /// The type on each axis.
    pub types: Vec<usize>,
    pub sizes: Counts,
    pub cases: Counts,
    pub origin: Origin,
    pub moments: Vec<Moment>,
    /// The length of time that each moment stands for, if the removals were counted.
    pub unit: Option<f64>,
}

impl Record {
    /// At most [`MAX_AXES`] types may have cases, or half as many with a `unit`.
    pub fn new(history: &RemovalHistory, unit: Option<f64>) -> Self {
        let (population, cases) = (history.population(), history.final_state().cases());
        let mut types: Vec<usize> = (0..cases.len()).filter(|&i| cases[i] > 0).collect();
        // The longest axis goes last, where it is contiguous.
        types.sort_by_key(|&i| (cases[i], &population.names()[i]));
        let by_axis = |counts: &[usize]| -> Counts {
            from_fn(|axis| types.get(axis).map_or(0, |&i| counts[i]))
        };
        let sizes = by_axis(population.sizes());
        let origin = match history.marked_infectives() {
            Some(counts) => Origin::Marked(by_axis(counts)),
            None => Origin::Unknown(sizes.map(|size| size as f64 / population.total() as f64)),
        };
        let (mut removed, mut before) = (vec![0; cases.len()], None);
        let moment = |tied: &[(usize, f64)]| {
            tied.iter().for_each(|&(i, _)| removed[i] += 1);
            let time = tied[0].1;
            Moment {
                gap: time - before.replace(time).unwrap_or(time),
                removed: by_axis(&removed),
                ties: tied.len(),
            }
        };
        Self {
            moments: history
                .removals()
                .chunk_by(|a, b| b.1 - a.1 <= unit.unwrap_or(0.0) / 2.0)
                .map(moment)
                .collect(),
            cases: by_axis(&cases),
            sizes,
            origin,
            types,
            unit,
        }
    }

    pub fn axes(&self) -> usize {
        self.types.len()
    }

    /// The counts that every state has reached.
    pub fn initial(&self) -> Counts {
        match self.origin {
            Origin::Marked(counts) => counts,
            Origin::Unknown(_) => [0; MAX_AXES],
        }
    }

    pub fn source(&self) -> Option<Source> {
        self.unit?;
        let (mut state, mut rates) = (self.initial(), [0.0; MAX_AXES]);
        match self.origin {
            Origin::Unknown(shares) => rates = shares,
            Origin::Marked(counts) => {
                let axis = counts.iter().position(|&count| count > 0)?;
                (state[axis], rates[axis]) = (counts[axis] - 1, 1.0);
            }
        }
        Some(Source { state, rates })
    }

    /// The least counts that are possible after these removals.
    pub fn floor(&self, removed: &Counts) -> Counts {
        let source = self.source().filter(|_| *removed == [0; MAX_AXES]);
        let initial = source.map_or(self.initial(), |source| source.state);
        from_fn(|axis| initial[axis].max(removed[axis]))
    }

    /// The one state at the end.
    pub fn end(&self) -> Region {
        Region {
            axes: self.axes(),
            low: self.cases,
            high: self.cases,
        }
    }

    pub fn total_cases(&self) -> usize {
        self.cases.iter().sum()
    }
}
