"""What commit 7ea794a offered still works. It made the files in `released/`, which never change."""

import inspect
import operator
import pickle
from pathlib import Path

import pytest

import epifit

FOLDER = Path(__file__).parent / "released"


def arguments(function):
    """Those that may be given by position, in order, and those that need their name."""
    by_position, by_name = [], set()
    for argument in inspect.signature(function).parameters.values():
        has_default = argument.default is not argument.empty
        text = f"{argument.name}={argument.default!r}" if has_default else argument.name
        (by_name.add if argument.kind == argument.KEYWORD_ONLY else by_position.append)(text)
    return by_position, by_name


@pytest.mark.parametrize(
    "line", (FOLDER / "arguments.txt").read_text().splitlines(), ids=lambda line: line.split()[0]
)
def test_every_name_and_argument_stays(line):
    name, *released = line.split()
    found = operator.attrgetter(name)(epifit)
    if released:
        split = released.index("*")
        by_position, by_name = arguments(found)
        assert by_position[:split] == released[:split]
        assert by_name | set(by_position[split:]) >= set(released[split + 1 :])
        assert all("=" in new for new in (by_name | set(by_position)) - set(released))


@pytest.mark.parametrize(
    ("name", "estimate", "value"),
    [
        ("experiments", "r0[control]", 3.529),
        ("onsets", "r0", 1.738),
        ("samples", "r0[control]", 1.665),
    ],
)
def test_a_pickled_result_still_opens_and_plots(name, estimate, value):
    fit = pickle.loads((FOLDER / f"{name}.pickle").read_bytes())
    assert fit.estimates.loc[estimate, "value"] == pytest.approx(value, abs=1e-3)
    assert fit.aic > 0
    assert all(len(table) > 0 for table in fit.tables.values())
    assert "R0" in repr(fit)
    assert "<table" in fit._repr_html_()
    assert "<svg" in fit.to_html()
    assert fit.plot().axes
