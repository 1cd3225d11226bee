//! Unbounded coefficients and designs against closed forms.

use approx::assert_relative_eq;
use epifit_stats::*;

/// Rows of (covariate, trials, successes), with an intercept and a slope.
struct Logistic(Vec<(f64, f64, f64)>);

impl Likelihood for Logistic {
    fn bounds(&self) -> Vec<(f64, f64)> {
        vec![(f64::NEG_INFINITY, f64::INFINITY); 2]
    }

    fn log_likelihood(&self, parameters: &[f64]) -> f64 {
        self.score(parameters, &mut [0.0; 2])
    }

    fn score(&self, parameters: &[f64], score: &mut [f64]) -> f64 {
        score.fill(0.0);
        let mut total = 0.0;
        for &(x, trials, successes) in &self.0 {
            let logit = parameters[0] + parameters[1] * x;
            total += successes * logit - trials * (logit.max(0.0) + (-logit.abs()).exp().ln_1p());
            let residual = successes - trials / (1.0 + (-logit).exp());
            score[0] += residual;
            score[1] += residual * x;
        }
        total
    }
}

fn estimates(model: &dyn Likelihood, maximum: &mut Maximum, of: &[Quantity]) -> Vec<Estimate> {
    (maximum.estimates(model, of, ConfidenceLevel::default(), &Progress::default())).unwrap()
}

/// Half the 95% point of χ² with one degree of freedom.
const DROP: f64 = 1.920_729_4;

fn highest(function: impl Fn(f64) -> f64) -> f64 {
    let grid = (-100_000..100_000).map(|step| function(f64::from(step) * 1e-4));
    grid.fold(f64::NEG_INFINITY, f64::max)
}

#[test]
fn separation_gives_an_infinite_estimate_with_one_limit() {
    for (successes, side) in [(0.0, -1.0), (10.0, 1.0)] {
        let model = Logistic(vec![(0.0, 10.0, 4.0), (1.0, 10.0, successes)]);
        let mut maximum = maximise(&model, &[vec![0.0, 0.0]]).unwrap();
        let found = estimates(&model, &mut maximum, &[0, 1].map(Quantity::parameter));
        assert_eq!(maximum.dimension(), 2);
        assert!(maximum.is_on_bound(1) && !maximum.is_on_bound(0));
        assert_relative_eq!(
            found[0].value().unwrap(),
            (4.0f64 / 6.0).ln(),
            epsilon = 1e-6
        );
        assert_relative_eq!(
            found[0].se().unwrap(),
            2.4f64.sqrt().recip(),
            epsilon = 1e-6
        );
        let mut limits = [found[1].lower().unwrap(), found[1].upper().unwrap()];
        limits.sort_by(|a, b| a.abs().total_cmp(&b.abs()));
        let infinite = side * f64::INFINITY;
        assert_eq!((found[1].value(), limits[1]), (Some(infinite), infinite));
        let profile = highest(|intercept| model.log_likelihood(&[intercept, limits[0]]));
        assert_relative_eq!(maximum.log_likelihood() - profile, DROP, epsilon = 1e-4);
    }
}

#[test]
fn standard_errors_do_not_depend_on_the_unit_of_a_covariate() {
    for unit in [1e-3, 1.0, 5e4, 1e8] {
        let model = Logistic(vec![(unit, 50.0, 10.0), (2.0 * unit, 50.0, 30.0)]);
        let mut maximum = maximise(&model, &[vec![0.0, 0.0]]).unwrap();
        let odds = move |at: &[f64]| (at[0] + at[1] * unit).exp();
        let quantities = [
            Quantity::parameter(1),
            Quantity::function((0.0, f64::INFINITY), odds),
        ];
        let found = estimates(&model, &mut maximum, &quantities);
        // Woolf's formulas.
        let first: f64 = 1.0 / 10.0 + 1.0 / 40.0;
        let both: f64 = first + 1.0 / 30.0 + 1.0 / 20.0;
        assert_relative_eq!(
            found[0].se().unwrap() * unit,
            both.sqrt(),
            max_relative = 1e-5
        );
        assert_relative_eq!(
            found[1].se().unwrap(),
            0.25 * first.sqrt(),
            max_relative = 1e-5
        );
    }
}

/// Poisson counts, with a base rate and one multiplier.
struct Counts(Design, Vec<f64>);

impl Likelihood for Counts {
    fn bounds(&self) -> Vec<(f64, f64)> {
        [vec![(0.0, f64::INFINITY)], self.0.bounds()].concat()
    }

    fn log_likelihood(&self, parameters: &[f64]) -> f64 {
        self.score(parameters, &mut parameters.to_vec())
    }

    fn score(&self, parameters: &[f64], score: &mut [f64]) -> f64 {
        let risks = self.0.multipliers(0, parameters);
        let (mut total, mut slopes) = (0.0, vec![0.0; self.0.patterns()]);
        score[0] = 0.0;
        for (row, &count) in self.1.iter().enumerate() {
            let risk = risks[self.0.pattern(row)];
            let mean = parameters[0] * risk;
            if count > 0.0 {
                total += count * mean.ln();
                score[0] += count / parameters[0];
            }
            total -= mean;
            score[0] -= risk;
            slopes[self.0.pattern(row)] += count - mean;
        }
        self.0.write_score(0, &risks, &slopes, score);
        total
    }
}

/// Columns are (name, levels, values). The result has the baseline rate as `rate`.
fn regress(columns: &[(&str, &[&str], &[f64])], counts: &[f64]) -> Summary {
    let owned = |levels: &[&str]| levels.iter().map(ToString::to_string).collect();
    let levels: Vec<Vec<String>> = columns.iter().map(|column| owned(column.1)).collect();
    let terms = (columns.iter().zip(&levels)).map(|(it, levels)| (0, it.0, &levels[..], it.2));
    let design = Design::new(1, &["risk"], counts.len(), terms, |_, _| true).unwrap();
    let model = Counts(design.clone(), counts.to_vec());
    let mut start = vec![0.0; design.places().end];
    start[0] = 1.0;
    let mut maximum = maximise(&model, &[start]).unwrap();
    let mut quantities = vec![maximum.scaled(|at| at[0], design.log_multiplier(0, &[]))];
    quantities.extend(design.quantities());
    let found = estimates(&model, &mut maximum, &quantities);
    let effects = (design.effects(&model, &maximum, &found[1..], &Progress::default())).unwrap();
    let mut summary = Summary::default();
    summary.add_estimate("rate", "", "", found[0]);
    effects.add_to(&mut summary);
    summary.warnings = effects.warnings();
    summary.parameters = Some(maximum.dimension());
    summary
}

fn parts(summary: &Summary, name: &str) -> [f64; 3] {
    let estimate = summary.estimate(name).unwrap();
    [estimate.lower(), estimate.value(), estimate.upper()].map(Option::unwrap)
}

#[test]
fn a_level_with_no_events_has_a_ratio_of_zero() {
    let summary = regress(
        &[("x", &["a", "b", "c"], &[0.0, 1.0, 2.0])],
        &[10.0, 0.0, 20.0],
    );
    let [lower, value, upper] = parts(&summary, "relative_risk[x=b]");
    assert_eq!((lower, value, summary.parameters), (0.0, 0.0, Some(3)));
    // Given their sum, the counts are binomial: the profile is −10 ln(1 + ratio).
    assert_relative_eq!(upper, (DROP / 10.0).exp_m1(), max_relative = 1e-4);
    assert_relative_eq!(
        parts(&summary, "relative_risk[x=c]")[1],
        2.0,
        epsilon = 1e-5
    );
    assert_relative_eq!(parts(&summary, "rate")[1], 10.0, epsilon = 1e-5);
    let test = summary.test("risk[x]").unwrap();
    assert_eq!(test.df(), Some(2));
    assert_relative_eq!(test.statistic().unwrap(), 40.0 * 2f64.ln(), epsilon = 1e-6);
    assert_eq!(summary.warnings[0].code(), WarningCode::Boundary);
}

#[test]
fn a_baseline_with_no_events_has_a_rate_of_zero_and_infinite_ratios() {
    let summary = regress(
        &[("x", &["a", "b", "c"], &[0.0, 1.0, 2.0])],
        &[0.0, 10.0, 20.0],
    );
    assert_eq!(summary.parameters, Some(3));
    let [lower, value, upper] = parts(&summary, "rate");
    assert_eq!((lower, value), (0.0, 0.0));
    assert_relative_eq!(upper, DROP, max_relative = 1e-4);
    for (name, count) in [("relative_risk[x=b]", 10.0), ("relative_risk[x=c]", 20.0)] {
        let [lower, value, upper] = parts(&summary, name);
        assert_eq!([value, upper], [f64::INFINITY; 2]);
        assert_relative_eq!(lower.recip(), (DROP / count).exp_m1(), max_relative = 1e-4);
    }
}

#[test]
fn the_origin_and_unit_of_a_number_do_not_change_its_effect() {
    let counts = [3.0, 7.0, 6.0, 12.0];
    let plain = regress(&[("t", &[], &[0.0, 1.0, 2.0, 3.0])], &counts);
    for (origin, unit) in [(20.0, 1.0), (2020.0, 1.0), (45_000.0, 365.0), (1.7e9, 3e7)] {
        let times = [0.0, 1.0, 2.0, 3.0].map(|time| origin + unit * time);
        let moved = regress(&[("t", &[], &times)], &counts);
        let [plain, moved] = [&plain, &moved].map(|fit| parts(fit, "relative_risk[t]"));
        for (plain, moved) in plain.into_iter().zip(moved) {
            assert_relative_eq!(plain.ln(), moved.ln() * unit, epsilon = 1e-5);
        }
    }
}

#[test]
fn columns_that_repeat_each_other_are_named_and_the_rest_is_kept() {
    let summary = regress(
        &[
            ("years", &[], &[0.0, 1.0, 0.0, 1.0]),
            ("months", &[], &[0.0, 12.0, 0.0, 12.0]),
            ("sex", &["F", "M"], &[0.0, 0.0, 1.0, 1.0]),
        ],
        &[5.0, 10.0, 15.0, 30.0],
    );
    assert_eq!(
        summary.estimate("relative_risk[years]"),
        Some(Estimate::UNIDENTIFIABLE)
    );
    assert_eq!(summary.test("risk[months]"), Some(Test::UNAVAILABLE));
    assert_relative_eq!(
        parts(&summary, "relative_risk[sex=M]")[1],
        3.0,
        epsilon = 1e-5
    );
    assert_relative_eq!(parts(&summary, "rate")[1], 5.0, epsilon = 1e-5);
    let message = summary.warnings[0].message();
    assert!(message.contains("years") && message.contains("months") && !message.contains("sex"));
}

#[test]
fn sparse_tables_always_give_a_result() {
    let columns: [(&str, &[&str], &[f64]); 3] = [
        ("x", &["a", "b", "c"], &[0.0, 1.0, 2.0, 0.0, 1.0, 2.0]),
        ("y", &["no", "yes"], &[0.0, 0.0, 0.0, 1.0, 1.0, 1.0]),
        ("age", &[], &[31.0, 5.0, 48.0, 12.0, 70.0, 22.0]),
    ];
    for present in 0..64 {
        let counts = [0, 1, 2, 3, 4, 5].map(|row| f64::from((present >> row & 1) * (row + 1)));
        for columns in [&columns[..2], &columns[1..], &columns[..]] {
            for row in regress(columns, &counts).estimates {
                let value = row.estimate.value();
                assert!(value.is_none_or(|value| row.estimate.covers(value) == Some(true)));
            }
        }
    }
}

#[test]
fn a_stopped_search_says_so() {
    let stop = std::sync::Arc::new(std::sync::atomic::AtomicBool::new(false));
    let progress = Progress::default().with_stop(stop.clone());
    let model = Logistic(vec![(0.0, 10.0, 4.0), (1.0, 10.0, 7.0)]);
    let mut maximum = maximise(&progress.watch(&model), &[vec![0.0, 0.0]]).unwrap();
    stop.store(true, std::sync::atomic::Ordering::Relaxed);
    let level = ConfidenceLevel::default();
    let found = maximum.estimates(&model, &[Quantity::parameter(1)], level, &progress);
    assert_eq!(found, Err(FitError::Cancelled));
    let again = maximise(&progress.watch(&model), &[vec![0.0, 0.0]]);
    assert_eq!(again, Err(FitError::Cancelled));
}

#[test]
fn a_column_of_many_numbers_has_its_closed_form_and_its_limit() {
    let ages: Vec<f64> = (0..200).map(f64::from).collect();
    let means: Vec<f64> = ages.iter().map(|age| 3.0 * 1.01f64.powf(*age)).collect();
    let summary = regress(&[("age", &[], &ages)], &means);
    assert_relative_eq!(parts(&summary, "rate")[1], 3.0, epsilon = 1e-5);
    assert_relative_eq!(
        parts(&summary, "relative_risk[age]")[1],
        1.01,
        epsilon = 1e-7
    );

    let only_the_youngest: Vec<f64> = ages
        .iter()
        .map(|&age| 6.0 * f64::from(age == 0.0))
        .collect();
    let summary = regress(&[("age", &[], &ages)], &only_the_youngest);
    assert_relative_eq!(parts(&summary, "rate")[1], 6.0, epsilon = 1e-4);
    assert_eq!(parts(&summary, "relative_risk[age]")[1], 0.0);
}

#[test]
fn a_quantity_that_has_levelled_off_at_the_estimate_still_gets_its_interval() {
    let model = Logistic(vec![(0.0, 10.0, 4.0), (1.0, 10.0, 6.0)]);
    let mut maximum = maximise(&model, &[vec![0.0, 0.0]]).unwrap();
    // It is 1 to rounding from a slope of 0.1 on, and the estimate of the slope is 0.81.
    let steep = |slope: f64| 1.0 - (-(400.0 * slope).max(slope)).exp();
    let levelled = Quantity::function((f64::NEG_INFINITY, 1.0), move |at| steep(at[1]));
    let found = estimates(&model, &mut maximum, &[Quantity::parameter(1), levelled]);
    assert_eq!(found[1].value(), Some(1.0));
    assert_relative_eq!(
        found[1].lower().unwrap(),
        steep(found[0].lower().unwrap()),
        max_relative = 1e-3
    );
}
