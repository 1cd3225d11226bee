//! An experiment in words and tables.

use epifit_stats::{Answer, Summary, Table, indexed_name};
use ndarray::Array2;

use super::arm::Arm;
use super::fit::ExperimentFit;
use super::treatment::{Hold, TreatmentFit};

pub(super) fn summarise(fit: &ExperimentFit) -> Summary {
    let mut summary = Summary::new(
        "Transmission experiment",
        "experiments",
        "exact",
        fit.options.level,
    );
    let arms = || fit.treatments().iter().map(|treatment| &treatment.arm);
    let total = |part: fn(&Arm) -> usize| arms().map(part).sum::<usize>();
    let names: Vec<String> = (fit.treatments().iter())
        .map(|treatment| treatment.name().to_owned())
        .collect();
    summary.answer = answer(fit, &names);
    summary.data.push(format!(
        "Groups: {}. Susceptibles: {}, of whom {} were infected.",
        total(Arm::pens),
        total(Arm::susceptibles),
        total(Arm::infected)
    ));
    summary.description = description(fit);
    summary.assumptions = assumptions();
    add_results(&mut summary, fit, &names);
    match &fit.joint {
        Some(joint) => joint.applied.add_to(&mut summary),
        None => add_covariance(&mut summary, fit, &names),
    }
    summary.log_likelihood = Some(fit.log_likelihood());
    summary.parameters = Some(
        arms()
            .filter(|arm| arm.pens() > 0)
            .count()
            .saturating_sub(fit.options.tools.fixed_count()),
    );
    summary.observations = Some(total(Arm::pens));
    summary.tables.push(table(fit));
    summary.notes = notes(fit);
    summary.warnings = fit.warnings().to_vec();
    summary
}

fn answer(fit: &ExperimentFit, names: &[String]) -> Answer {
    let name = |base: &str, i: usize| indexed_name(base, names, i);
    let (treatments, reference) = (fit.treatments(), fit.reference);
    let opening = Answer::default()
        .text("R0 is ")
        .estimate(name("r0", reference));
    let r0 = |i: usize| treatments[i].r0().value().unwrap_or(f64::MAX);
    let others = (0..names.len()).filter(|&i| i != reference);
    let size = 1.0 - fit.options.level.value();
    let Some(lowest) = others.min_by(|&a, &b| r0(a).total_cmp(&r0(b))) else {
        let verdict = match treatments[reference].r0_below_one().p() {
            None => return opening.text("."),
            Some(p) if p <= size => ". The data show that it is below 1 (",
            Some(_) => ". The data do not show that it is below 1 (",
        };
        return opening.text(verdict).p_value("r0_below_1").text(").");
    };
    let link = if names.len() == 2 {
        ", and "
    } else {
        ", and the lowest of the others is "
    };
    let both = opening
        .text(format!(" under {}{link}", names[reference]))
        .estimate(name("r0", lowest))
        .text(format!(" under {}.", names[lowest]));
    let verdict = match treatments[lowest].equal_r0().and_then(|test| test.p()) {
        None => return both,
        Some(p) if p < size => " The data show that these two differ (",
        Some(_) => " The data do not show that these two differ (",
    };
    both.text(verdict)
        .p_value(name("equal_r0", lowest))
        .text(").")
}

fn description(fit: &ExperimentFit) -> Vec<String> {
    let treatments = fit.treatments();
    let profiled = named(fit, |treatment| {
        !treatment.has_exact_interval() && treatment.hold != Hold::Held
    });
    let intervals = match profiled.len() {
        0 => "exact intervals".to_owned(),
        all if all == treatments.len() => "profile intervals".to_owned(),
        _ => format!(
            "exact intervals (profile intervals for {})",
            profiled.join(", ")
        ),
    };
    let mut lines = vec![format!(
        "Maximum likelihood from the exact final-size distribution, with {intervals}. Infectious period: {}.",
        fit.options.period.in_words()
    )];
    lines.extend((treatments.len() > 1).then(|| {
        format!(
            "The reference is {}. The interval of a ratio to it holds the values that its test does not reject.",
            treatments[fit.reference].name()
        )
    }));
    lines.extend(fit.joint.as_ref().map(|_| {
        "A contrast, and whatever a held estimate bears on, has a profile interval and a likelihood-ratio test. Those are large-sample methods, not exact ones.".into()
    }));
    lines
}

fn notes(fit: &ExperimentFit) -> Vec<String> {
    let mut notes = vec![
        "A small p rejects the hypothesis named. Rejecting R0 ≥ 1 shows that R0 is below 1.".to_owned(),
        "The martingale estimate (Höhle 2003) has a large-sample interval; with small groups, report the first R0.".to_owned(),
    ];
    let minor = named(fit, |treatment| {
        treatment.has_exact_interval() && treatment.may_have_died_out()
    });
    notes.extend((!minor.is_empty()).then(|| {
        let lead = match fit.treatments().len() {
            1 => String::new(),
            _ => format!("{}: ", minor.join(", ")),
        };
        format!(
            "{lead}An outbreak in a large group can die out by chance even if R0 is well above 1. The exact interval allows \
             for that. The martingale's would not, and is left out."
        )
    }));
    notes
}

fn named(fit: &ExperimentFit, applies: fn(&TreatmentFit) -> bool) -> Vec<&str> {
    let concerned = fit
        .treatments()
        .iter()
        .filter(|treatment| applies(treatment));
    concerned.map(TreatmentFit::name).collect()
}

fn add_results(summary: &mut Summary, fit: &ExperimentFit, names: &[String]) {
    let name = |base: &str, i: usize| indexed_name(base, names, i);
    let label = |words: &str, i: usize| match names.len() {
        1 => words.to_owned(),
        _ => format!("{words}, {}", names[i]),
    };
    let (each, reference) = (
        || fit.treatments().iter().enumerate(),
        &names[fit.reference],
    );
    for (i, treatment) in each() {
        summary.add_estimate(name("r0", i), label("R0", i), "", treatment.r0());
        let hypothesis = label("Hypothesis R0 ≥ 1", i);
        summary.add_test(name("r0_below_1", i), hypothesis, treatment.r0_below_one());
    }
    for (i, comparison) in each().filter_map(|(i, treatment)| Some((i, treatment.comparison?))) {
        let unit = format!("× {reference}");
        summary.add_estimate(
            name("r0_ratio", i),
            label("Relative R0", i),
            &unit,
            comparison.ratio,
        );
        let hypothesis = format!("Hypothesis of equal R0, {} and {reference}", names[i]);
        summary.add_test(name("equal_r0", i), hypothesis, comparison.test);
    }
    for (i, treatment) in each() {
        let (name, label) = (name("r0_martingale", i), label("R0 by martingale", i));
        summary.add_estimate(name, label, "", treatment.r0_martingale());
    }
}

/// The parameters are the logs of each R0, which are independent. How the martingale estimates vary with
/// them is not known.
fn add_covariance(summary: &mut Summary, fit: &ExperimentFit, names: &[String]) {
    let variance = |treatment: &TreatmentFit| {
        let r0 = treatment.r0();
        (r0.se().zip(r0.value())).map_or(0.0, |(se, value)| (se / value).powi(2))
    };
    let variances: ndarray::Array1<f64> = fit.treatments().iter().map(variance).collect();
    let gradients = (0..names.len()).flat_map(|i| {
        let own: Vec<f64> = (0..names.len()).map(|j| f64::from(j == i)).collect();
        let mut ratio = own.clone();
        ratio[fit.reference] -= 1.0;
        [("r0", own), ("r0_ratio", ratio)]
            .map(|(base, gradient)| (indexed_name(base, names, i), gradient))
    });
    summary.add_covariance(&Array2::from_diag(&variances), gradients);
}

fn table(fit: &ExperimentFit) -> Table {
    let columns = [
        ("treatment", "Treatment"),
        ("groups", "Groups"),
        ("susceptible", "Susceptible"),
        ("infected", "Infected"),
        ("interval", "Interval"),
    ];
    let mut table = Table::new("treatments", "Treatments", &columns);
    for treatment in fit.treatments() {
        let interval = treatment.r0().lower().map(|_| {
            if treatment.has_exact_interval() {
                "exact"
            } else {
                "profile"
            }
        });
        let (susceptibles, infected) = (treatment.arm.susceptibles(), treatment.arm.infected());
        table.rows.push(vec![
            treatment.name().into(),
            treatment.arm.pens().into(),
            susceptibles.into(),
            infected.into(),
            interval.into(),
        ]);
    }
    table
}

pub(super) fn assumptions() -> Vec<String> {
    let sentences = [
        "Each group was followed until no animal was infectious, and nothing came in from outside it.",
        "Groups are independent, and the animals of one treatment are alike, inoculated or not.",
        "Every inoculated animal became infectious.",
        "Two animals in a group of N meet at rate R0 / (N × the mean infectious period).",
        "The infectious period has the shape given; its mean does not matter.",
    ];
    sentences.map(String::from).to_vec()
}
