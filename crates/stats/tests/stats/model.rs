//! The tools of every fit, on Poisson counts in two arms, where each has a closed form.

use approx::assert_relative_eq;
use epifit_stats::{
    ConfidenceLevel, Estimate, FitError, Fitted, Likelihood, Maximum, Model, Progress, Quantity,
    Reported, Study, Summary, TestRow, Tools, Units,
};
use statrs::distribution::{ContinuousCDF, DiscreteCDF, Normal, Poisson, StudentsT};

/// Each pen's arm and count. The parameters are the means of the arms.
#[derive(Debug, Clone)]
struct Pens(Vec<(usize, f64)>);

impl Likelihood for Pens {
    fn bounds(&self) -> Vec<(f64, f64)> {
        vec![(0.0, f64::INFINITY); 2]
    }

    fn log_likelihood(&self, means: &[f64]) -> f64 {
        self.terms(means, &(0..self.0.len()).collect::<Vec<_>>())
            .iter()
            .sum()
    }

    fn score(&self, means: &[f64], score: &mut [f64]) -> f64 {
        score.fill(0.0);
        for &(arm, count) in &self.0 {
            score[arm] += if count > 0.0 { count / means[arm] } else { 0.0 } - 1.0;
        }
        self.log_likelihood(means)
    }
}

impl Model for Pens {
    fn starts(&self) -> Vec<Vec<f64>> {
        vec![vec![1.0; 2]]
    }

    fn reported(&self, _: &Maximum) -> Vec<Reported> {
        let total = Quantity::function((0.0, f64::INFINITY), |means| means[0] + means[1]);
        vec![
            Reported::new("mean[a]", "Mean", "", Quantity::parameter(0)),
            Reported::new("mean[b]", "Mean", "", Quantity::parameter(1)),
            Reported::new("escape", "Escape", "", Quantity::parameter(0))
                .mapped(|x| (-x).exp(), |x| -(-x).exp()),
            Reported::new("total", "Total", "", total),
        ]
    }

    fn tests(&self, maximum: &Maximum, _: &Progress) -> Result<Vec<TestRow>, FitError> {
        let test = maximum.test(self, &[(Quantity::parameter(0), 4.0)], &[])?;
        Ok(vec![TestRow::new("four", "The first mean is 4", test)])
    }

    fn units(&self) -> Option<Units> {
        Some(
            Units::new("pens", vec![1; self.0.len()])
                .with_strata("treatment", self.0.iter().map(|pen| pen.0).collect()),
        )
    }

    fn terms(&self, means: &[f64], units: &[usize]) -> Vec<f64> {
        let term = |(arm, count): (usize, f64)| if count > 0.0 { count * means[arm].ln() } else { 0.0 } - means[arm];
        units.iter().map(|&unit| term(self.0[unit])).collect()
    }
}

impl Study for Pens {
    type Data = Self;

    fn parameter_names(&self) -> Vec<String> {
        vec!["mean[b]".into(), "mean[a]".into()]
    }

    fn draw(
        &self,
        means: &[f64],
        size: Option<usize>,
        seed: u64,
        replicate: u64,
    ) -> Result<Self, FitError> {
        let mut stream = epifit_simulate::Stream::new(seed, replicate);
        let copies = self.units().unwrap().copies(size, |n| stream.below(n));
        let units = copies
            .iter()
            .enumerate()
            .flat_map(|(unit, &copies)| vec![unit; copies]);
        let pen = |unit: usize| {
            let (arm, uniform) = (self.0[unit].0, stream.uniform());
            let law = Poisson::new(means[arm]).unwrap();
            (
                arm,
                (0..).find(|&count| law.cdf(count) >= uniform).unwrap() as f64,
            )
        };
        Ok(Self(units.map(pen).collect()))
    }

    fn with_data(&self, data: &Self) -> Result<Self, FitError> {
        Ok(data.clone())
    }
}

const A: [f64; 6] = [2.0, 9.0, 1.0, 14.0, 4.0, 6.0];
const B: [f64; 6] = [3.0, 0.0, 5.0, 1.0, 1.0, 2.0];

fn try_fit(copies: usize, tools: Tools) -> Result<Fitted<Pens>, FitError> {
    let pens = A
        .map(|count| (0, count))
        .into_iter()
        .chain(B.map(|count| (1, count)));
    let pens = Pens(pens.collect::<Vec<_>>().repeat(copies));
    Fitted::new(
        pens,
        &tools,
        Some(ConfidenceLevel::default()),
        &Progress::default(),
    )
}

fn fit(tools: Tools) -> Fitted<Pens> {
    try_fit(1, tools).unwrap()
}

fn parts(estimate: Option<Estimate>) -> [f64; 3] {
    let estimate = estimate.unwrap();
    [estimate.lower(), estimate.value(), estimate.upper()].map(Option::unwrap)
}

/// Twice the fall in the log-likelihood of 36 successes in 48.
fn binomial_deviance(share: f64) -> f64 {
    2.0 * (36.0 * (0.75 / share).ln() + 12.0 * (0.25 / (1.0 - share)).ln())
}

#[test]
fn a_held_total_leaves_the_binomial_likelihood_of_its_shares() {
    let held = fit(Tools::default().with_fixed("total", 10.0));
    let [lower, value, upper] = parts(held.estimate("mean[a]"));
    assert_relative_eq!(value, 7.5, epsilon = 1e-6);
    for limit in [lower, upper] {
        assert_relative_eq!(binomial_deviance(limit / 10.0), 3.841459, epsilon = 1e-3);
    }
    assert_relative_eq!(
        parts(held.estimate("mean[b]"))[0],
        10.0 - upper,
        epsilon = 1e-4
    );
    assert_eq!(held.estimate("total"), Some(Estimate::point(10.0)));
    assert_eq!(held.maximum().dimension(), 1);
    assert_relative_eq!(
        held.test("four").unwrap().statistic().unwrap(),
        binomial_deviance(0.4),
        epsilon = 1e-6
    );

    let mut summary = Summary::default();
    held.add_to(&mut summary);
    let variance = 100.0 * 0.75 * 0.25 / 48.0;
    assert_relative_eq!(
        summary.covariance().matrix[0][1].unwrap(),
        -variance,
        epsilon = 1e-4
    );
    assert!(held.warnings().is_empty());
}

#[test]
fn a_function_of_a_parameter_holds_that_parameter() {
    let held = fit(Tools::default().with_fixed("escape", 0.01));
    let mean = held.estimate("mean[a]").unwrap();
    assert_relative_eq!(mean.value().unwrap(), 100f64.ln(), epsilon = 1e-12);
    assert!(mean.lower().is_none() && held.is_held("mean[a]") && !held.is_held("total"));
    assert_eq!(held.test("four").unwrap().p(), None);
}

#[test]
fn a_contrast_is_the_odds_of_a_binomial_and_can_itself_be_held() {
    let tools = Tools::default().with_contrast("mean[a]", "mean[b]");
    let compared = fit(tools.clone());
    let [lower, value, upper] = parts(compared.estimate("mean[a]:mean[b]"));
    assert_relative_eq!(value, 3.0, epsilon = 1e-6);
    for odds in [lower, upper] {
        assert_relative_eq!(
            binomial_deviance(odds / (1.0 + odds)),
            3.841459,
            epsilon = 1e-3
        );
    }
    let statistic = compared
        .test("mean[a]:mean[b]")
        .unwrap()
        .statistic()
        .unwrap();
    assert_relative_eq!(statistic, binomial_deviance(0.5), epsilon = 1e-6);
    let equal = fit(tools.with_fixed("mean[a]:mean[b]", 1.0));
    assert_relative_eq!(parts(equal.estimate("mean[b]"))[1], 4.0, epsilon = 1e-6);
}

#[test]
fn few_pens_get_the_jackknife_of_the_log_mean() {
    let robust = fit(Tools::default().with_robust(true));
    let logs = A.map(|count| ((36.0 - count) / 5.0).ln());
    let mean = logs.iter().sum::<f64>() / 6.0;
    let se = (logs.iter().map(|log| (log - mean).powi(2)).sum::<f64>() * 5.0 / 6.0).sqrt();
    let law = StudentsT::new(0.0, 1.0, 5.0).unwrap();
    let [lower, _, upper] = parts(robust.estimate("mean[a]"));
    assert_relative_eq!(
        upper,
        6.0 * (law.inverse_cdf(0.975) * se).exp(),
        max_relative = 1e-4
    );
    assert_relative_eq!(lower * upper, 36.0, max_relative = 1e-6);
    let p = robust.test("four").unwrap().p().unwrap();
    assert_relative_eq!(p, 2.0 * law.sf(1.5f64.ln() / se), max_relative = 1e-3);
}

#[test]
fn many_pens_get_the_sandwich_and_copies_in_one_cluster_add_nothing() {
    let many = try_fit(20, Tools::default().with_robust(true)).unwrap();
    let variance = 20.0 * A.iter().map(|count| (count - 6.0).powi(2)).sum::<f64>() / 119.0;
    let se = many.estimate("mean[a]").unwrap().se().unwrap();
    assert_relative_eq!(se, (variance / 120.0).sqrt(), max_relative = 1e-5);

    let clusters = (0..240).map(|pen| pen % 12).collect();
    let clustered = try_fit(20, Tools::default().with_clusters(clusters)).unwrap();
    let once = fit(Tools::default().with_robust(true));
    for (a, b) in parts(clustered.estimate("total"))
        .into_iter()
        .zip(parts(once.estimate("total")))
    {
        assert_relative_eq!(a, b, max_relative = 1e-4);
    }
}

#[test]
fn an_assumed_value_moves_one_parameter_and_keeps_the_others() {
    let parameters = fit(Tools::default())
        .assuming(&[("total".into(), 9.0)])
        .unwrap();
    assert_relative_eq!(parameters[0], 6.0, epsilon = 1e-6);
    assert_relative_eq!(parameters[1], 3.0, epsilon = 1e-6);
}

#[test]
fn a_plan_has_the_power_and_width_of_large_samples_and_bands_are_poisson() {
    let pilot = fit(Tools::default());
    let plan = pilot
        .plan(&[50], 400, &[("mean[a]".into(), 4.6)], 1)
        .unwrap();
    let row = |name: &str| plan.rows().iter().find(|row| row.name == name).unwrap();
    let power = Normal::standard().cdf((50f64.sqrt() * 2.0 * (4.6f64.sqrt() - 2.0)) - 1.96);
    assert_relative_eq!(row("four").power.unwrap(), power, epsilon = 0.075);
    assert_relative_eq!(row("mean[a]").coverage.unwrap(), 0.95, epsilon = 0.035);
    assert_relative_eq!(
        row("mean[a]").width.unwrap(),
        3.92 * (4.6f64 / 50.0).sqrt(),
        max_relative = 0.02
    );
    assert_eq!(row("total").failed, 0);

    let total = |pens: &Pens| vec![pens.0.iter().map(|pen| pen.1).sum()];
    let (band, exact) = (
        pilot.bands(1, total).unwrap()[0],
        ConfidenceLevel::default().count_range(48.0, None),
    );
    assert_eq!(exact, (35.0, 62.0));
    assert!((band.0 - exact.0).abs() < 4.0 && (band.1 - exact.1).abs() < 4.0);
}

#[test]
fn refusals_give_the_reason() {
    let message = |tools: Tools| try_fit(1, tools).unwrap_err().to_string();
    let fixed = |name: &str, value| Tools::default().with_fixed(name, value);
    assert!(message(fixed("totl", 1.0)).contains("the nearest names are 'total'"));
    assert!(message(fixed("escape", 1.5)).contains("above 0 and at most 1"));
    assert!(message(fixed("mean[a]", 0.0)).contains("impossible"));
    assert!(message(fixed("mean[a]", 1.0).with_fixed("escape", 0.5)).contains("already settles"));
    let two_an_arm = (0..12).map(|pen| pen / 3).collect();
    assert!(
        message(Tools::default().with_clusters(two_an_arm))
            .contains("at least 4 a treatment, and one treatment has 2")
    );
}
