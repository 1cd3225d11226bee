//! Each method against the triangular system in 768-bit arithmetic, and against differences.

use epifit_simulate::Stream;
use num_bigint::BigInt;

use super::*;

const BITS: usize = 768;

fn fixed(value: f64) -> BigInt {
    let (bits, exponent) = (value.to_bits(), (value.to_bits() >> 52 & 0x7ff) as i64);
    let mantissa = BigInt::from(bits & ((1 << 52) - 1) | 1 << 52) * value.signum() as i64;
    (mantissa << (BITS as i64 + exponent)) >> 1075
}

fn float(value: &BigInt) -> f64 {
    let shift = value.bits().saturating_sub(60);
    i64::try_from(value >> shift).unwrap() as f64 * 2f64.powi(shift as i32 - BITS as i32)
}

fn times(a: &BigInt, b: &BigInt) -> BigInt {
    (a * b) >> BITS
}

fn over(a: &BigInt, b: &BigInt) -> BigInt {
    (a << BITS) / b
}

fn exp(x: &BigInt) -> BigInt {
    let (small, mut term) = (x >> 32, fixed(1.0));
    let mut sum = term.clone();
    for n in 1..32 {
        term = times(&term, &small) / n;
        sum += &term;
    }
    (0..32).fold(sum, |power, _| times(&power, &power))
}

/// Halley's method, which triples the digits.
fn ln(x: &BigInt) -> BigInt {
    (0..3).fold(fixed(float(x).ln()), |guess, _| {
        let power = exp(&guess);
        guess + over(&(x - &power), &(x + &power)) * 2
    })
}

/// The chance of each point, from one equation for each set of people.
fn precise(lattice: &Lattice, group: &Group) -> Vec<f64> {
    let people: Vec<usize> = lattice
        .present(lattice.top())
        .flat_map(|(k, n)| vec![k; n])
        .collect();
    let hazard = |pressure: f64, beyond: &BigInt| {
        let (load, variance) = (times(&fixed(pressure), beyond), fixed(group.variance));
        match group.variance {
            0.0 => load,
            _ => over(&ln(&(fixed(1.0) + times(&load, &variance))), &variance),
        }
    };
    let (mut chances, mut by_point) = (Vec::<BigInt>::new(), vec![0.0; lattice.points()]);
    for set in 0..1usize << people.len() {
        let (inside, others): (Vec<usize>, Vec<usize>) =
            (0..people.len()).partition(|i| set >> i & 1 == 1);
        let total = |field: fn(&Kind) -> f64| -> BigInt {
            others
                .iter()
                .map(|&i| fixed(field(&group.kinds[people[i]])))
                .sum()
        };
        let beyond = total(|kind| kind.susceptibility);
        let initial = group
            .sources
            .iter()
            .map(|source| hazard(source.pressure, &beyond) * source.count as u32);
        let mut rest = exp(&-(initial.sum::<BigInt>() + total(|kind| kind.outside)));
        let mut terms = vec![(0, fixed(1.0))];
        for &i in &inside {
            let inverse = exp(&hazard(group.kinds[people[i]].pressure, &beyond));
            let with: Vec<_> = terms
                .iter()
                .map(|(subset, term)| (subset | 1 << i, times(term, &inverse)))
                .collect();
            terms.extend(with);
        }
        let (_, own) = terms.pop().unwrap();
        terms
            .iter()
            .for_each(|(subset, term)| rest -= times(&chances[*subset], term));
        chances.push(over(&rest, &own));
        by_point[inside
            .iter()
            .map(|&i| lattice.stride(people[i]))
            .sum::<usize>()] += float(&chances[set]);
    }
    by_point
}

/// People who differ up to twentyfold, around a pressure of `rate` and an outside hazard of `outside`.
fn random_group(
    kinds: usize,
    sources: usize,
    [rate, outside, variance]: [f64; 3],
    stream: &mut Stream,
) -> Group {
    let mut around = |centre: f64| centre * (3.0 * stream.uniform() - 1.5).exp();
    let kinds = (0..kinds).map(|_| Kind {
        susceptibility: around(1.0),
        outside: around(outside),
        pressure: around(rate),
    });
    Group {
        kinds: kinds.collect(),
        sources: (1..=sources)
            .map(|count| Source {
                count: count as f64,
                pressure: around(rate),
            })
            .collect(),
        variance,
    }
}

/// The chance of a point, the gradient of its logarithm, and whether the method vouches for them.
fn solve(method: Method, lattice: &Lattice, group: &Group, point: usize) -> (f64, Group, bool) {
    let (mut solver, mut slopes) = (Solver::default(), Group::default());
    solver.solve(method, lattice, group);
    let chance = solver.probability(method, lattice, point);
    let mut weights = vec![0.0; lattice.points()];
    weights[point] = chance.recip();
    let accurate = solver.pull_back(method, (lattice, group), &mut weights, &mut slopes);
    (chance, slopes, accurate)
}

fn worst_error(method: Method, lattice: &Lattice, group: &Group, expected: &[f64]) -> f64 {
    let mut solver = Solver::default();
    solver.solve(method, lattice, group);
    let error =
        |point: usize| (solver.probability(method, lattice, point) / expected[point] - 1.0).abs();
    let errors = (0..lattice.points())
        .filter(|&point| expected[point] > 1e-100)
        .map(error);
    errors.max_by(f64::total_cmp).unwrap()
}

#[test]
fn every_method_is_accurate_from_tiny_rates_to_large_ones() {
    let (mut stream, mut vouched, mut refused) = (Stream::new(1, 0), 0, 0);
    for variance in [0.0, 1e-9, 1e-4, 0.07, 1.0, 25.0] {
        for rate in [1e-15, 1e-6, 1e-3, 0.03, 0.3, 2.0] {
            for (counts, sources, outside) in
                [(&[1, 1, 1, 1, 1][..], 2, 0.0), (&[2, 1, 2], 0, 0.1 * rate)]
            {
                let lattice = Lattice::new(counts);
                let group = random_group(
                    counts.len(),
                    sources,
                    [rate, outside, variance],
                    &mut stream,
                );
                let expected = precise(&lattice, &group);
                let stable = [Method::Chain, Method::Shifted];
                for &method in &stable[..if variance == 0.0 { 2 } else { 1 }] {
                    let error = worst_error(method, &lattice, &group, &expected);
                    assert!(
                        error < 1e-11,
                        "{method:?} is off by {error:e} for {group:?}"
                    );
                }
                for point in (0..lattice.points()).filter(|&point| expected[point] > 1e-100) {
                    let (chance, _, accurate) = solve(Method::Triangular, &lattice, &group, point);
                    let error = (chance / expected[point] - 1.0).abs();
                    assert!(
                        !accurate || error < TOLERANCE,
                        "off by {error:e} for {group:?}"
                    );
                    *if accurate { &mut vouched } else { &mut refused } += 1;
                }
            }
        }
    }
    assert!(vouched > 500 && refused > 300, "{vouched} and {refused}");
}

#[test]
fn ten_distinct_cases_are_accurate() {
    let (lattice, mut stream) = (Lattice::new(&[1; 10]), Stream::new(2, 0));
    for (method, rate, variance) in [
        (Method::Shifted, 1e-9, 0.0),
        (Method::Shifted, 0.5, 0.0),
        (Method::Chain, 1e-4, 0.6),
    ] {
        let group = random_group(10, 1, [rate, rate / 3.0, variance], &mut stream);
        let error = worst_error(method, &lattice, &group, &precise(&lattice, &group));
        assert!(error < 1e-10, "{method:?} is off by {error:e} at {rate}");
    }
}

#[test]
fn the_recursion_holds_up_to_its_limit() {
    let (lattice, mut stream) = (Lattice::new(&[3, 3, 2, 2, 2, 2]), Stream::new(3, 0));
    assert_eq!(Work::of(lattice.counts()).people, MOST_FOR_RECURSION);
    for rate in [1e-7, 0.05, 0.4, 3.0] {
        let group = random_group(6, 1, [rate, rate / 3.0, 0.0], &mut stream);
        let mut solver = Solver::default();
        solver.solve(Method::Chain, &lattice, &group);
        let expected: Vec<f64> = (0..lattice.points())
            .map(|point| solver.probability(Method::Chain, &lattice, point))
            .collect();
        let error = worst_error(Method::Shifted, &lattice, &group, &expected);
        assert!(error < 1e-9, "off by {error:e} at {rate}");
    }
}

#[test]
fn a_large_group_of_one_kind_equals_the_typed_solver() {
    use epifit_events::{HouseholdModel, InfectiousPeriod};
    let lattice = Lattice::new(&[80]);
    for (rate, shape) in [(0.006, 1.0), (0.03, 0.3), (2.0, 2.5), (0.02, 900.0)] {
        let period = InfectiousPeriod::gamma(shape, 1.0 / shape).unwrap();
        let model = HouseholdModel::new(vec![80], ndarray::array![[rate]], vec![period]).unwrap();
        let typed = crate::FinalSize::new(&model.with_infectives(vec![2]).unwrap()).unwrap();
        let group = Group {
            kinds: vec![Kind {
                susceptibility: 1.0,
                outside: 0.0,
                pressure: rate,
            }],
            sources: vec![Source {
                count: 2.0,
                pressure: rate,
            }],
            variance: 1.0 / shape,
        };
        let expected: Vec<f64> = (0..=80)
            .map(|infected| typed.probability(&[infected]))
            .collect();
        assert!(worst_error(Method::Chain, &lattice, &group, &expected) < 1e-9);
    }
}

fn fields(group: &mut Group) -> Vec<&mut f64> {
    let kinds = group.kinds.iter_mut().flat_map(|kind| {
        [
            &mut kind.susceptibility,
            &mut kind.outside,
            &mut kind.pressure,
        ]
    });
    let sources = group.sources.iter_mut().map(|source| &mut source.pressure);
    kinds.chain(sources).chain([&mut group.variance]).collect()
}

#[test]
fn gradients_match_differences_also_at_zero() {
    let (lattice, mut stream) = (Lattice::new(&[2, 1, 1]), Stream::new(4, 0));
    for method in [Method::Shifted, Method::Triangular, Method::Chain] {
        for (rate, variance, sources) in [
            (0.3, 0.0, 2),
            (0.0, 0.0, 1),
            (0.4, 1e-3, 0),
            (0.0, 0.5, 1),
            (0.7, 3.0, 2),
        ] {
            if method == Method::Shifted && variance > 0.0 {
                continue;
            }
            let group = random_group(3, sources, [rate, 0.3, variance], &mut stream);
            for point in [0, 4, lattice.top()] {
                let (_, mut slopes, _) = solve(method, &lattice, &group, point);
                let mut slopes = fields(&mut slopes);
                slopes.truncate(slopes.len() - usize::from(method == Method::Shifted));
                for (index, slope) in slopes.into_iter().enumerate() {
                    let at = |step: f64| {
                        let mut moved = group.clone();
                        *fields(&mut moved)[index] += step;
                        solve(Method::Chain, &lattice, &moved, point).0.ln()
                    };
                    let difference = (4.0 * at(1e-5) - 3.0 * at(0.0) - at(2e-5)) / 2e-5;
                    assert!(
                        (*slope - difference).abs() < 2e-6 * (1.0 + difference.abs()),
                        "{method:?}, field {index}, point {point}: {slope} against {difference} for {group:?}"
                    );
                }
            }
        }
    }
}
