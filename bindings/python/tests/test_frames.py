"""Each kind of column gives the result of the file that holds the same."""

import datetime as dt
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

import epifit

FILE = """\
id,type,infection_time,removal_time
a,child,2024-03-29,2024-04-02
b,adult,2024-03-31,2024-04-05
c,child,2024-04-01,2024-04-04
d,adult,2024-04-03,2024-04-09
e,adult,,
f,child,,
"""
PEOPLE = {
    "household": [1, 1, 1, 2, 2, 2, 3, 3],
    "index": [True, False, False, True, False, False, True, False],
    "infected": [True, True, None, True, False, False, True, True],
}
COUNTS = {"susceptible": [1, 2, 1], "infectives": [1, 1, 1], "infected": [1, 0, 1]}


def same(first, second):
    pd.testing.assert_frame_equal(first.estimates, second.estimates, check_exact=True)


def of_file():
    Path("cases.csv").write_text(FILE)
    return epifit.multitype("cases.csv")


def of_people():
    rows = "1,1,1\n1,0,1\n1,0,\n2,1,1\n2,0,0\n2,0,0\n3,1,1\n3,0,1\n"
    Path("people.csv").write_text("household,index,infected\n" + rows)
    return epifit.households("people.csv", no_community=True)


def cases():
    of_file()
    return pd.read_csv("cases.csv", parse_dates=["infection_time", "removal_time"])


def with_times(change):
    return lambda frame: frame.assign(**{t: change(frame[t]) for t in frame.columns[2:]})


def in_polars(dtype):
    def convert(frame):
        table = pl.read_csv("cases.csv", try_parse_dates=True)
        return table.cast({"infection_time": dtype, "removal_time": dtype})

    return convert


@pytest.mark.parametrize(
    "convert",
    [
        lambda frame: frame,
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.astype(object),
        lambda frame: frame.astype({"id": "string[python]", "type": "string[pyarrow]"}),
        lambda frame: pd.read_csv("cases.csv", dtype="string[python]"),
        lambda frame: pd.read_csv("cases.csv", dtype="string[pyarrow]"),
        lambda frame: frame.convert_dtypes(dtype_backend="pyarrow"),
        lambda frame: frame.assign(note=["a\0b", None, "", "é", "\0", "x"]),
        lambda frame: pl.read_csv("cases.csv").with_columns(note=pl.lit("a\0b")),
        lambda frame: frame.set_index("id").iloc[::-1],
        lambda frame: frame.to_dict("list"),
        lambda frame: {name: column.to_numpy() for name, column in frame.items()},
        lambda frame: Path("cases.csv"),
        lambda frame: pd.read_csv("cases.csv"),
        lambda frame: pl.scan_csv("cases.csv"),
        with_times(lambda times: times.dt.date),
        with_times(lambda times: times.astype("datetime64[s]")),
        # The clocks change on 31 March, which must not shorten that day.
        with_times(lambda times: times.dt.tz_localize("Europe/Amsterdam")),
        in_polars(pl.Date),
        in_polars(pl.Datetime("ns")),
    ],
)
def test_dates_count_in_days(convert):
    fit = epifit.multitype(convert(cases()))
    same(fit, of_file())
    assert fit.estimates.loc["infectious_period", ["value", "unit"]].tolist() == [4.5, "days"]


def test_the_time_of_day_and_durations_count():
    frame = cases()
    frame["removal_time"] += pd.Timedelta(hours=6)
    durations = with_times(lambda times: times - pd.Timestamp("2024-03-29"))(frame)
    for table in (frame, durations):
        assert epifit.multitype(table).estimates.loc["infectious_period", "value"] == 4.75


def test_the_zone_that_shows_a_time_does_not_move_it():
    frame = with_times(lambda times: (times + pd.Timedelta(hours=6)).dt.tz_localize("UTC"))(cases())
    removals = frame["removal_time"].dt.tz_convert("Asia/Tokyo")
    by_column = frame.assign(removal_time=removals)
    by_row = frame.to_dict("list")
    by_row["removal_time"][0] = removals[0]
    for table in (by_column, by_row, pl.from_pandas(by_column)):
        period = epifit.multitype(table).estimates.loc["infectious_period", "value"]
        assert period == pytest.approx(4.5)


@pytest.mark.parametrize("until", [dt.date(2024, 4, 4), np.datetime64("2024-04-04"), "2024-04-04"])
def test_an_argument_may_be_a_date(until):
    assert epifit.multitype(cases(), until=until).to_dict()["options"]["until"] == "2024-04-04"


@pytest.mark.parametrize(
    "table",
    [
        PEOPLE,
        pd.DataFrame(PEOPLE),
        pd.DataFrame(PEOPLE).convert_dtypes(),
        pd.DataFrame(PEOPLE).astype({"infected": "category", "household": "category"}),
        pd.DataFrame(PEOPLE).astype({"infected": "Float32", "index": "uint8"}),
        pd.DataFrame(PEOPLE).assign(unused=[[1], {}, None, 2, "x", b"\xff", 1j, object()]),
        pl.DataFrame(PEOPLE),
        pl.DataFrame(PEOPLE).with_columns(unused=[1, 2], blank=None),
        # As floats these three ids would be one.
        PEOPLE | {"household": [2**60 + number for number in PEOPLE["household"]]},
        pl.DataFrame(PEOPLE).with_columns(pl.col("household") + 2**60),
    ],
)
def test_booleans_and_missing_values(table):
    same(epifit.households(table, no_community=True), of_people())


def test_single_precision_reads_as_it_prints():
    times = {"infection_time": [0, 0.1], "removal_time": [0.7, 1.3]}
    fit = epifit.multitype(times, population=5)
    same(epifit.multitype(pd.DataFrame(times, dtype="float32"), population=5), fit)
    same(epifit.multitype(pl.DataFrame(times, strict=False).cast(pl.Float32), population=5), fit)


@pytest.mark.parametrize("levels", [["child", "adult"], ["adult", "child"]])
def test_the_first_level_is_the_reference(levels):
    with_pandas = cases().astype({"type": pd.CategoricalDtype(["unused", *levels])})
    with_polars = pl.read_csv("cases.csv", schema_overrides={"type": pl.Enum(levels)})
    expected = epifit.multitype("cases.csv", population=dict.fromkeys(levels, 3))
    same(epifit.multitype(with_pandas), expected)
    same(epifit.multitype(with_polars), expected)


def test_labelled_columns_from_stata():
    coded = pd.DataFrame(PEOPLE).fillna(9).astype("int8").rename(columns={"index": "first"})
    labels = {"infected": {0: "No", 1: "Yes", 9: "Not tested"}, "household": {3: "annex"}}
    coded.to_stata("people.dta", write_index=False, value_labels=labels)
    fit = epifit.households(
        pd.read_stata("people.dta"),
        column={"index": "first"},
        missing="Not tested",
        no_community=True,
    )
    same(fit, of_people())


@pytest.mark.parametrize(
    ("table", "error", "words"),
    [
        (COUNTS | {"infected": [1, 3, 1]}, epifit.DataError, "(?s)row 2.*skip_invalid=True"),
        (COUNTS | {"infected": [1]}, epifit.DataError, "'infected' has 1 value"),
        (COUNTS | {"infected": 1}, TypeError, "column 'infected' of data"),
        ({}, epifit.DataError, "no columns"),
        ("absent.csv", epifit.DataError, "no such file"),
        ([[1, 2]], TypeError, "not list"),
        ({"a": pd.Series([1], [0]), "b": pd.Series([1], [1])}, TypeError, "different indexes"),
    ],
)
def test_bad_tables_are_refused_with_their_place(table, error, words):
    with pytest.raises(error, match=words):
        epifit.households(table)
