//! The same study with its results recorded in another way.

use epifit_events::{DataError, Household, HouseholdCell, HouseholdMembers};

/// Each initial infective as a susceptible who tested positive.
pub(crate) fn without_index(data: &HouseholdMembers) -> Result<HouseholdMembers, DataError> {
    recoded(data, |cell| {
        let more = |counts: &[usize]| -> Vec<usize> {
            (counts.iter().zip(cell.infectives()))
                .map(|(a, b)| a + b)
                .collect()
        };
        let outcomes = cell
            .outcomes()
            .iter()
            .map(|outcome| more(outcome))
            .collect();
        let none = vec![0; cell.infectives().len()];
        HouseholdCell::pooled(more(cell.susceptibles()), none, outcomes, cell.count())?
            .with_tested(more(cell.tested()))
    })
}

/// The untested as negative.
pub(crate) fn all_tested(data: &HouseholdMembers) -> Result<HouseholdMembers, DataError> {
    recoded(data, |cell| {
        cell.clone().with_tested(cell.susceptibles().to_vec())
    })
}

fn recoded(
    data: &HouseholdMembers,
    change: impl Fn(&HouseholdCell) -> Result<HouseholdCell, DataError>,
) -> Result<HouseholdMembers, DataError> {
    let households = data
        .households()
        .iter()
        .map(|old| old.with_cell(change(old.cell())?));
    let rows: Vec<usize> = (0..data.covariates().rows()).collect();
    with_people_of(data, households.collect::<Result<_, _>>()?, &rows)
}

/// Households whose parts have the covariates and the tests of these `rows` of the `data`.
pub(crate) fn with_people_of(
    data: &HouseholdMembers,
    households: Vec<Household>,
    rows: &[usize],
) -> Result<HouseholdMembers, DataError> {
    let mut study = HouseholdMembers::new(households, data.covariates().select(rows)?)?;
    let chosen = |all: &[f64]| rows.iter().map(|&row| all[row]).collect();
    if let Some(all) = data.sensitivities() {
        study = study.with_sensitivities(chosen(all))?;
    }
    if let Some(all) = data.specificities() {
        study = study.with_specificities(chosen(all))?;
    }
    Ok(study)
}
