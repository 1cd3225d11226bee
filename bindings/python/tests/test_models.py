"""A result answers like other models: formulas, comparisons, predictions and new studies."""

import datetime
import pickle

import formulaic
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import stats

import epifit

STUDY = epifit.example("household-vaccine")


def fitted(rows=STUDY, **options):
    return epifit.households(rows, no_community=True, **options)


@pytest.fixture(scope="module")
def fit():
    return fitted(susceptibility="~ vaccinated + log(age + 1)")


def test_a_formula_gives_the_fit_of_its_columns_and_one_test_a_term():
    curved = fitted(susceptibility=formulaic.Formula("vaccinated * poly(age, 2)"))
    dose, age = STUDY.vaccinated == "yes", STUDY.age / 50
    columns = STUDY.assign(a=age, b=age**2, c=dose * age, d=dose * age**2)
    by_hand = fitted(columns, susceptibility="vaccinated,a,b,c,d")
    assert curved.log_likelihood == pytest.approx(by_hand.log_likelihood)
    table = epifit.lr_test(fitted(susceptibility="~ vaccinated + poly(age, 2)"), curved)
    joint = curved.tests.loc["susceptibility[vaccinated:poly(age; 2)]", ["statistic", "df", "p"]]
    assert list(joint) == pytest.approx(list(table.loc[1, joint.index]), rel=1e-5)
    assert not curved.estimates.index.str.startswith("sar_to[").any()
    pd.testing.assert_frame_equal(
        pickle.loads(pickle.dumps(curved)).predict(STUDY[:5]),
        by_hand.predict(columns[:5]),
        rtol=1e-4,
    )


def test_options_act_before_the_formula():
    coded = STUDY.assign(age=STUDY.age.mask(STUDY.index == 1, 999))
    cut = fitted(
        pl.from_pandas(coded),
        susceptibility="~ vaccinated * age",
        breaks={"age": 18},
        missing={"age": 999},
        baseline={"age": "18+"},
        skip_invalid=True,
    )
    bands = pd.Categorical(np.where(STUDY.age < 18, "0-17", "18+"), ["18+", "0-17"])
    expected = fitted(
        STUDY.assign(age=bands).query("household > 1"), susceptibility="~ vaccinated * age"
    )
    pd.testing.assert_frame_equal(cut.estimates, expected.estimates, rtol=1e-5)


def test_a_formula_sees_the_names_around_it_and_knows_clusters():
    limit = 18
    rows = STUDY.assign(adult=STUDY.age >= limit, site=STUDY.household % 120)
    formula = "~ I(age >= limit) + cluster(site)"
    special = epifit.households(rows, no_community=True, susceptibility=formula)
    named = fitted(rows, susceptibility="adult", cluster="site")
    assert special.estimates.lower.iloc[0] == pytest.approx(named.estimates.lower.iloc[0])
    with pytest.raises(epifit.OptionError, match="robust"):
        epifit.lr_test(special, named)
    for formula in ("~ strata(site)", "~ age:cluster(site)", "~ log(absent)", "~ age +* 1"):
        with pytest.raises(epifit.OptionError):
            fitted(rows, susceptibility=formula)


def test_fits_of_other_data_are_not_compared(fit):
    with pytest.raises(epifit.OptionError, match="390 and 400 observations"):
        epifit.lr_test(fitted(STUDY.query("household > 10")), fit)
    with pytest.warns(epifit.EpifitWarning, match="end of its range"):
        epifit.lr_test(fitted(), epifit.households(STUDY))


def test_predictions_keep_the_rows_and_follow_the_chain_binomial(fit):
    people = pd.DataFrame(
        {
            "household": [7, 7, 7, 3, 3],
            "index": [True, False, False, True, False],
            "vaccinated": ["no", "no", "yes", "no", None],
            "age": [0, 5, 60, 30, 5],
        },
        index=list("abcde"),
    )
    risks = fit.predict(people).sar
    assert risks["a"] == pytest.approx(fit.estimates.loc["sar", "value"])
    assert list(risks.index[risks.isna()]) == ["e"]
    direct = risks[["b", "c"]].to_numpy()
    chances = direct + (1 - direct) * direct[::-1] * direct
    assert list(fit.predict(people, "people").expected[["b", "c"]]) == pytest.approx(chances)
    households = fit.predict(people, "households").set_index("household").expected
    assert households[7] == pytest.approx(chances.sum())
    assert np.isnan(households[3])
    own = fit.predict(kind="people")
    assert own.expected.sum() == pytest.approx(fit.tables["cases_by_size"].expected.sum())
    assert own.expected.isna().equals(STUDY["index"] == "yes")


def test_a_simulated_study_has_the_users_columns_and_types():
    rows = STUDY.assign(
        vaccinated=pd.Categorical(STUDY.vaccinated, ["yes", "no"]),
        infected=STUDY.infected == "yes",
        household=STUDY.household.astype("int32"),
    )
    own = fitted(rows, susceptibility="~ vaccinated + log(age + 1)")
    drawn = own.simulate(seed=1)
    assert drawn.infected.dtype == bool
    assert not drawn.infected.equals(rows.infected)
    pd.testing.assert_frame_equal(drawn.drop(columns="infected"), rows.drop(columns="infected"))
    cases = own.simulate(40, seed=2).query("`index` == 'no'").groupby("replicate").infected.sum()
    assert abs(cases.mean() - own.predict(kind="people").expected.sum()) < 4 * cases.sem()


@pytest.mark.parametrize("as_id", [int, str, lambda number: 2**60 + number])
@pytest.mark.parametrize("as_date", [pd.to_datetime, lambda days: pd.to_datetime(days).dt.date])
def test_sources_merge_with_the_users_frame(as_id, as_date):
    cases = epifit.example("household-onsets").drop(columns=["id", "end"])
    days = pd.Timestamp("2024-01-01") + pd.to_timedelta(cases.onset, "D")
    cases = cases.assign(person=[as_id(row) for row in cases.index], onset=as_date(days))
    fit = epifit.onsets(
        cases,
        serial_interval=[3, 1.5],
        external=True,
        follow_up=14,
        column={"id": "person"},
        sources=True,
    )
    sources = fit.tables["sources"]
    keys = {"left_on": ["case", "household", "onset"], "right_on": ["person", "household", "onset"]}
    assert len(sources.merge(cases, **keys)) == len(sources) > 0
    assert len(sources.merge(cases, left_on="source", right_on="person")) == sources.source.count()


def test_a_series_by_date_is_counts_and_a_delay_may_be_weights_or_a_law():
    table = epifit.example("daily-cases")
    counts = pd.Series(table.iloc[:, 1].to_numpy(), pd.to_datetime(table.iloc[:, 0]))

    def r0(data, delay):
        until = datetime.date(2024, 4, 30)
        return epifit.onsets(data, serial_interval=delay, until=until).estimates.value["r0"]

    expected = r0(table, [5, 2.5])
    assert r0(counts, [5, 2.5]) == r0(counts.to_period("D"), "5,2.5") == expected
    assert r0(table, stats.gamma(4, scale=1.25)) == pytest.approx(expected)
    # The same law under a name that epifit does not know.
    assert r0(table, stats.chi2(8, scale=0.625)) == pytest.approx(expected)
    assert r0(table, {4: 1, 1: 2, 2: 1}) == r0(table, "1:2,1,0,1")
    assert r0(table, stats.randint(1, 5)) == pytest.approx(r0(table, "1:1,1,1,1"))
    assert "two numbers is a mean and an SD" in " ".join(epifit.onsets.__doc__.split())


def test_a_population_may_count_its_types_from_0():
    found = epifit.predict(population=pd.Series([400, 600]), susceptibility=[2, 1], r0=2)
    expected = epifit.predict(population="0=400,1=600", susceptibility=[2, 1], r0=2)
    assert found.estimates.equals(expected.estimates)


def test_views_of_strings_are_text():
    def view(cells):
        return pd.arrays.ArrowExtensionArray(pa.array(cells, pa.string_view()))

    rows = STUDY.assign(note=view([None, "seen"] * 798), infected=view(list(STUDY.infected)))
    assert fitted(rows).estimates.equals(fitted().estimates)


def test_a_trend_of_a_series_joins_it_by_date():
    table = epifit.example("two-waves")
    counts = pd.Series(table.cases.to_numpy(), pd.to_datetime(table.date))
    fit = epifit.trend(counts, serial_interval=stats.gamma(4, scale=1.25))
    expected = epifit.trend(table, serial_interval=[5, 2.5])
    assert fit.estimates.value["r"] == pytest.approx(expected.estimates.value["r"])
    curve = fit.tables["curve"].set_index("date")
    assert list(curve.cases[counts.index]) == list(counts)


def test_chains_take_formulas_and_can_be_compared():
    cases = epifit.example("traced-cases")
    plain = epifit.chains(cases, until="2024-04-09")
    named = epifit.chains(cases, until="2024-04-09", infectivity="isolated")
    worked_out = epifit.chains(cases, until="2024-04-09", infectivity="~ C(isolated)")
    statistic = epifit.lr_test(plain, worked_out).statistic[1]
    assert statistic == pytest.approx(named.tests.statistic["infectivity[isolated]"], rel=1e-4)
