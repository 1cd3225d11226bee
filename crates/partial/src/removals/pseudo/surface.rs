//! The pseudo-likelihood as the search sees it: with β = A, γ profiled out, and several candidates at once.
//!
//! A candidate gives each type's share of the spread, α_j π_j p_j / γ. By (3.1) the shares sum to 1.

use epifit_events::RemovalHistory;
use epifit_stats::Progress;
use pulp::{Arch, Simd, WithSimd};

use crate::final_state::Escapes;

/// The candidates that one pass over the removals evaluates.
pub(super) const BATCH: usize = 8;

type Lanes = [f64; BATCH];

/// The height of the surface at one candidate.
#[derive(Debug, Clone, Copy)]
pub(super) struct Height {
    /// Infinite where the removals imply no infectives at all.
    pub log_likelihood: f64,
    pub removal_rate: f64,
}

/// Only the types with cases take part, numbered in their order.
pub(super) struct Surface {
    arch: Arch,
    sizes: Vec<f64>,
    cases: Vec<f64>,
    susceptibility: Vec<f64>,
    /// Each removal's type, and the time since the one before.
    removals: Vec<(usize, f64)>,
    /// How many numbers of infectives can be multiplied without overflow.
    factors: usize,
    progress: Progress,
}

impl Surface {
    pub fn new(history: &RemovalHistory, escapes: &Escapes) -> Self {
        let (sizes, cases) = (history.population().sizes(), history.final_state().cases());
        let affected: Vec<usize> = (0..cases.len()).filter(|&i| cases[i] > 0).collect();
        let numbers: Vec<usize> = (0..cases.len())
            .map(|i| affected.partition_point(|&other| other < i))
            .collect();
        let mut before = None;
        let removal =
            |&(i, time): &(usize, f64)| (numbers[i], time - before.replace(time).unwrap_or(time));
        Self {
            arch: Arch::new(),
            sizes: affected.iter().map(|&i| sizes[i] as f64).collect(),
            cases: affected.iter().map(|&i| cases[i] as f64).collect(),
            susceptibility: affected.iter().map(|&i| escapes.hazard(i)).collect(),
            removals: history.removals().iter().map(removal).collect(),
            factors: (300.0 / (history.population().total() as f64 + 10.0).log10()) as usize,
            progress: Progress::default(),
        }
    }

    /// Makes every height −∞ once the work should stop, which ends a search.
    pub fn with_progress(self, progress: &Progress) -> Self {
        Self {
            progress: progress.silent(),
            ..self
        }
    }

    pub fn types(&self) -> usize {
        self.sizes.len()
    }

    pub fn equal_shares(&self) -> Vec<f64> {
        self.cases
            .iter()
            .map(|cases| cases / self.removals.len() as f64)
            .collect()
    }

    pub fn height(&self, shares: &[f64]) -> Height {
        self.heights(|_, j| shares[j])[0]
    }

    /// The heights of a batch, where `share(lane, j)` is one candidate's share for type j.
    pub fn heights(&self, share: impl Fn(usize, usize) -> f64) -> [Height; BATCH] {
        if self.progress.is_stopped() {
            return [Height {
                log_likelihood: f64::NEG_INFINITY,
                removal_rate: 0.0,
            }; BATCH];
        }
        let types = self.types();
        let effect = |pair: usize| {
            let (j, i) = (pair / types, pair % types);
            let hazard = |lane: usize| self.susceptibility[i] * share(lane, j) / self.cases[j];
            Effect {
                risk: std::array::from_fn(|lane| -(-hazard(lane)).exp_m1()),
                is_own: f64::from(i == j),
            }
        };
        let effects: Vec<Effect> = (0..types * types).map(effect).collect();
        let (logs, areas) = self.arch.dispatch(Sweep {
            surface: self,
            effects: &effects,
        });
        let events = (self.removals.len() - 1) as f64;
        std::array::from_fn(|lane| {
            let removal_rate = events / areas[lane];
            Height {
                log_likelihood: logs[lane] + events * (removal_rate.ln() - 1.0),
                removal_rate,
            }
        })
    }
}

/// What the removal of one j-case does to type i.
struct Effect {
    /// The chance that it has infected a given susceptible.
    risk: Lanes,
    /// 1 if the types are the same, and otherwise 0.
    is_own: f64,
}

/// What the removals so far imply about one type. Aligned, since a store that straddles two cache
/// lines would stall the next removal.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
struct ImpliedEpidemic {
    infected: Lanes,
    /// Just before the present moment, and not below 0.
    infectives: Lanes,
    removed: Lanes,
    size: f64,
}

/// Sums the logarithm of the implied infectives over the removals, and integrates their total.
struct Sweep<'a> {
    surface: &'a Surface,
    /// For each pair of types (j, i).
    effects: &'a [Effect],
}

impl WithSimd for Sweep<'_> {
    type Output = (Lanes, Lanes);

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> (Lanes, Lanes) {
        let start = |&size: &f64| ImpliedEpidemic {
            size,
            ..ImpliedEpidemic::default()
        };
        // A few types fit in registers, if the compiler knows their number.
        match &self.surface.sizes[..] {
            [a, b] => self.run(simd, &mut [start(a), start(b)]),
            [a, b, c] => self.run(simd, &mut [start(a), start(b), start(c)]),
            [a, b, c, d] => self.run(simd, &mut [start(a), start(b), start(c), start(d)]),
            sizes => self.run(simd, &mut sizes.iter().map(start).collect::<Vec<_>>()),
        }
    }
}

impl Sweep<'_> {
    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, types: &mut [ImpliedEpidemic]) -> (Lanes, Lanes) {
        let (mut logs, mut area) = ([0.0; BATCH], [0.0; BATCH]);
        let (zero, one) = (simd.splat_f64s(0.0), simd.splat_f64s(1.0));
        for removals in self.surface.removals.chunks(self.surface.factors) {
            let mut product = [1.0; BATCH];
            for &(j, gap) in removals {
                let effects = &self.effects[j * types.len()..][..types.len()];
                for v in 0..BATCH / S::F64_LANES {
                    let (mut total, mut own) = (zero, zero);
                    for (implied, effect) in types.iter_mut().zip(effects) {
                        let infected = &mut lanes::<S>(&mut implied.infected)[v];
                        let infectives = &mut lanes::<S>(&mut implied.infectives)[v];
                        let removed = &mut lanes::<S>(&mut implied.removed)[v];
                        if gap > 0.0 {
                            *infectives = simd.max_f64s(simd.sub_f64s(*infected, *removed), zero);
                        }
                        let (risk, is_own) = (
                            S::as_simd_f64s(&effect.risk).0[v],
                            simd.splat_f64s(effect.is_own),
                        );
                        let susceptibles = simd.sub_f64s(simd.splat_f64s(implied.size), *infected);
                        total = simd.add_f64s(total, *infectives);
                        own = simd.mul_add_e_f64s(is_own, *infectives, own);
                        *infected = simd.mul_add_e_f64s(susceptibles, risk, *infected);
                        *removed = simd.add_f64s(*removed, is_own);
                    }
                    let (area, product) = (
                        &mut lanes::<S>(&mut area)[v],
                        &mut lanes::<S>(&mut product)[v],
                    );
                    *area = simd.mul_add_e_f64s(simd.splat_f64s(gap), total, *area);
                    *product = simd.mul_f64s(*product, simd.max_f64s(own, one));
                }
            }
            for (log, product) in logs.iter_mut().zip(product) {
                *log += product.ln();
            }
        }
        (logs, area)
    }
}

#[inline(always)]
fn lanes<S: Simd>(values: &mut Lanes) -> &mut [S::f64s] {
    S::as_mut_simd_f64s(values).0
}
