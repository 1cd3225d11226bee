//! Simulates a vaccine study in households, and prints it: the file of `epifit example household-vaccine`.

use epifit_events::MemberStatus::{Index, Negative};
use epifit_events::Multiplier::{Infectivity, Susceptibility};
use epifit_events::{Covariate, Covariates, DataError, Household, HouseholdMembers};
use epifit_regression::RegressionModel;
use epifit_simulate::Stream;

const ANSWERS: [&str; 2] = ["no", "yes"];

fn main() -> Result<(), DataError> {
    let mut stream = Stream::new(1, 1);
    let (mut households, mut ages, mut vaccinated) = (Vec::new(), Vec::new(), Vec::new());
    for number in 1..=400 {
        let mut members = vec![Negative; 2 + stream.below(5)];
        let index = stream.below(members.len());
        members[index] = Index;
        for member in 0..members.len() {
            // Two adults, and then their children.
            ages.push(if member < 2 {
                25 + stream.below(45)
            } else {
                stream.below(18)
            } as f64);
            vaccinated.push(stream.below(2));
        }
        households.push(Household::of_people(
            format!("household {number}"),
            &members,
        )?);
    }
    let vaccine = Covariate::labelled("vaccinated", ANSWERS, vaccinated.clone())?;
    let covariates = Covariates::new(ages.len())
        .with(Susceptibility, Covariate::numeric("age", ages.clone())?)?
        .with(Susceptibility, vaccine.clone())?
        .with(Infectivity, vaccine)?;
    let study = RegressionModel::new(0.4)
        .with_ratio(Susceptibility, "age", 0.99)
        .with_ratio(Susceptibility, "vaccinated=yes", 0.4)
        .with_ratio(Infectivity, "vaccinated=yes", 0.6)
        .simulate(&HouseholdMembers::new(households, covariates)?, 1, 0)?;

    println!("household,index,infected,age,vaccinated");
    for (number, (household, first)) in (1..).zip(study.with_first_rows()) {
        let cell = household.cell();
        for (row, (&index, &case)) in
            (first..).zip(cell.infectives().iter().zip(&cell.outcomes()[0]))
        {
            let [index, infected, vaccine] =
                [index, index + case, vaccinated[row]].map(|code| ANSWERS[code]);
            println!("{number},{index},{infected},{},{vaccine}", ages[row]);
        }
    }
    Ok(())
}
