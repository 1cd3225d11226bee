"""What can be done with arguments and with a result."""

import math
import pickle
import re
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import epifit

EXTREME = {
    "treatment": ["control", "<b>$a^$"],
    "susceptible": [5, 5],
    "infectives": [5, 5],
    "infected": [5, 0],
}


@pytest.fixture(scope="module")
def fit():
    return epifit.households(epifit.example("tecumseh-by-size"), period="constant:4.1")


def test_tecumseh_gives_table_2_of_addy_longini_and_haber(fit):
    assert fit.estimates.loc["sar", "value"] == pytest.approx(0.1594, abs=1e-4)
    assert fit.estimates.loc["escape", "se"] == pytest.approx(0.0097, abs=1e-4)
    assert 0 < fit.tests.loc["goodness_of_fit", "p"] < 1
    assert (fit.parameters, fit.observations) == (2, 567)
    assert fit.aic == 4 - 2 * fit.log_likelihood
    assert fit.tables["cells"]["observed"].sum() == 567
    assert fit.warnings == []
    assert "interval" in fit.answer


def test_the_covariance_holds_the_standard_errors(fit):
    names = fit.covariance.index
    assert {"rate", "escape"} <= set(names)
    assert np.sqrt(np.diag(fit.covariance)) == pytest.approx(fit.estimates.loc[names, "se"])


def test_typed_arguments_equal_their_text():
    typed = epifit.final_size(
        susceptibles=np.array([3, 2]),
        infectives=range(2),
        rates=np.array([[0.09, 0.04], [0.03, 0.04]]),
        escape=np.float64(0.8),
        period=["constant:4", {"gamma": (2, 2.05)}],
    )
    text = epifit.final_size(
        susceptibles="3,2",
        infectives="0,1",
        rates="0.09,0.04;0.03,0.04",
        escape="0.8",
        period="constant:4;gamma:2,2.05",
    )
    assert typed.to_json() == text.to_json()
    assert typed.covariance.shape == (2, 2)
    counts = pd.Series(["b", "b", "a"]).value_counts()
    rows = epifit.simulate_multitype(population=counts, infectivity=[0, 0], seed=2**64 - 1)
    assert rows["type"].tolist() == ["b", "b", "a"]


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"level": 95}, epifit.OptionError, "for 'level'"),
        ({"level": math.nan}, epifit.OptionError, "not a finite number"),
        ({"compare": "no"}, epifit.OptionError, "true or false"),
        ({"mixing": "any"}, epifit.OptionError, "choose from general"),
        ({"common_escape": True, "no_community": True}, epifit.OptionError, "no_community=True"),
        ({"breaks": {18, 65}}, TypeError, "breaks must be"),
        ({"perod": 1}, TypeError, "perod"),
    ],
)
def test_errors_name_arguments(arguments, error, words):
    with pytest.raises(error, match=words) as raised:
        epifit.households(epifit.example("tecumseh-by-size"), **arguments)
    assert "--" not in str(raised.value)


def test_warnings_have_their_code_and_the_callers_line():
    with pytest.warns(epifit.EpifitWarning, match="^boundary: ") as issued:
        fit = epifit.experiments(EXTREME)
    assert {entry.filename for entry in issued} == {__file__}
    assert [entry.message.code for entry in issued] == [entry.code for entry in fit.warnings]
    assert pickle.loads(pickle.dumps(fit.warnings[0])).code == fit.warnings[0].code
    assert fit.estimates.loc["r0[control]", "value"] == math.inf
    assert math.isnan(fit.estimates.loc["r0[control]", "se"])


def test_a_simulator_passes_on_the_warnings_of_its_input():
    edges = {"from": ["a", "b", "b"], "to": ["b", "c", "b"]}
    with pytest.warns(epifit.EpifitWarning, match="^skipped_rows: "):
        rows = epifit.simulate_network(edges=edges, contact_rate=1)
    assert sorted(rows["id"]) == ["a", "b", "c"]


def test_a_users_labels_stay_text():
    fit = epifit.experiments(EXTREME)
    for page in (fit._repr_html_(), fit.to_html()):
        assert "&lt;b&gt;" in page
        assert "<b>$" not in page
    fit.plot().canvas.draw()


def test_the_page_is_written_and_names_the_call(fit):
    fit.to_html("page.html")
    page = Path("page.html").read_text(encoding="utf-8")
    assert page == fit.to_html()
    assert "<figure>" in page
    assert "epifit.households(data, period=" in re.sub("<.*?>", "", page)
    epifit.final_size(susceptibles=2, rates=1, escape=0.5, report=Path("other.html"))
    assert "<figure>" in Path("other.html").read_text(encoding="utf-8")
    with pytest.raises(epifit.DataError, match="folder does not exist"):
        fit.to_html("absent/page.html")


def test_one_plot_goes_on_the_users_axes(fit):
    figure, axes = plt.subplots()
    assert fit.plot(1, axes) is figure
    assert axes.get_xlabel() == fit.figures()[1]["x_label"]
    with pytest.raises(epifit.OptionError, match="0: "):
        fit.plot(99)


def test_a_pickled_result_does_all_that_the_original_does():
    frame = epifit.example("vaccine-trial")
    fit = epifit.experiments(frame)
    frame["infected"] = 0
    copy = pickle.loads(pickle.dumps(fit))
    assert (repr(copy), copy.to_json()) == (repr(fit), fit.to_json())
    assert copy.to_html() == fit.to_html()


def test_a_pickled_result_never_plots_a_file_that_has_changed(monkeypatch):
    path, frame = Path("trial.csv").resolve(), epifit.example("vaccine-trial")
    frame.to_csv(path, index=False)
    saved = pickle.dumps(epifit.experiments("trial.csv"))
    monkeypatch.chdir("..")
    assert pickle.loads(saved).figures()
    frame.iloc[1:].to_csv(path, index=False)
    with pytest.raises(epifit.DataError, match="has changed"):
        pickle.loads(saved).plot()


def test_side_tables_are_frames_or_files():
    arguments = {"population": 100, "infectivity": 2, "initial": 1}
    curve = epifit.predict(**arguments, curve=True).tables["curve"]
    assert "curve" not in epifit.predict(**arguments, curve="curve.csv").tables
    pd.testing.assert_frame_equal(curve, pd.read_csv("curve.csv"))
    people, edges = epifit.simulate_network(
        random_graph=(2000, 4), write_edges=True, contact_rate=3, initial=20, seed=1
    )
    rate = epifit.network(people, edges).estimates.loc["contact_rate"]
    assert abs(rate["value"] - 3) < 4 * rate["se"] < 0.5


def test_a_drawn_seed_is_kept_and_repeats_the_run():
    arguments = {"sizes": {4: 20, 2: 5}, "community_rate": 2, "within_rate": 1}
    rows = epifit.simulate_families(**arguments)
    assert epifit.simulate_families(**arguments, seed=rows.attrs["seed"], output="rows.csv").empty
    pd.testing.assert_frame_equal(rows, pd.read_csv("rows.csv"))


def test_the_examples_are_listed():
    assert all(len(epifit.example(name)) for name in epifit.examples().index)
    with pytest.raises(epifit.OptionError, match="tecumseh-by-size"):
        epifit.example("tecumseh")
