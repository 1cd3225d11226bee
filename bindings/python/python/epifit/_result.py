"""The result of an analysis."""

from __future__ import annotations

import dataclasses
import json
import math
import os
import warnings
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, overload

import pandas as pd

from . import _formulas, _frames, _kinds, _native, _notebook
from ._errors import DataError, EpifitError, EpifitWarning, OptionError
from ._request import Request, catalogue, plain
from ._types import Data, Integer, Path, Values
from ._watcher import Watcher

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

INFINITIES = {"Inf": math.inf, "-Inf": -math.inf}


class Result:
    """The result of an analysis. Printing it gives the text of the command.

    What is not available is NaN in a frame, and None elsewhere. A result can be pickled. It holds
    a copy of a data frame that it was fitted to, so that it can still make its plots afterwards.
    """

    def __init__(
        self, request: Request, analysis: _native.Analysis, tables: dict[str, pd.DataFrame]
    ) -> None:
        self._request = request
        self._analysis: _native.Analysis | None = analysis
        self._side_tables = tables
        self._text = analysis.text()
        self._json = analysis.json()
        self._layout: dict[str, Any] = json.loads(analysis.layout())

    @cached_property
    def _document(self) -> dict[str, Any]:
        return self.to_dict()

    @property
    def answer(self) -> str:
        """The result in one or two plain sentences."""
        return str(self._document.get("answer") or "")

    @property
    def estimates(self) -> pd.DataFrame:
        """By name: ``value``, ``se``, ``lower`` and ``upper``, with a ``label`` and a ``unit``."""
        return self._by_name("estimates", ["value", "se", "lower", "upper"], ["label", "unit"])

    @property
    def tests(self) -> pd.DataFrame:
        """By name: ``statistic``, ``df`` and ``p``, with a ``label``."""
        return self._by_name("tests", ["statistic", "df", "p"], ["label"])

    @property
    def covariance(self) -> pd.DataFrame:
        """Of the estimates with a standard error; for `final_size`, of the numbers infected."""
        entry = self._document.get("covariance") or []
        if isinstance(entry, list):
            return pd.DataFrame(entry, dtype=float)
        return pd.DataFrame(entry["matrix"], entry["names"], entry["names"], dtype=float)

    @property
    def warnings(self) -> list[EpifitWarning]:
        """The warnings, each with its ``code`` and ``message``."""
        return [EpifitWarning(w["code"], w["message"]) for w in self._document["warnings"]]

    @property
    def log_likelihood(self) -> float | None:
        """Its maximum."""
        value = self._document["log_likelihood"]
        return None if value is None else float(value)

    @property
    def parameters(self) -> int | None:
        """The number of free parameters behind the log-likelihood."""
        return self._document.get("parameters")

    @property
    def observations(self) -> int | None:
        """The number of observations, such as households or cases."""
        return self._document.get("observations")

    @property
    def aic(self) -> float | None:
        """Akaike's criterion, which compares fits of one analysis to the same data."""
        if self.log_likelihood is None or self.parameters is None:
            return None
        return 2 * self.parameters - 2 * self.log_likelihood

    @property
    def delay(self) -> str | None:
        """The fit of `delays`, or the serial interval of `chains`, as other functions take it."""
        text = self._document.get("delay")
        return text if isinstance(text, str) else None

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The further tables, such as ``cells``, with any that ``curve=True`` or the like added."""
        tables = {}
        for name, words in self._layout["tables"].items():
            rows = self._document.get(name)
            if isinstance(rows, list) and all(isinstance(row, dict) for row in rows):
                tables[name] = _frame(rows, list(rows[0] if rows else words["columns"]))
        tables |= self._side_tables
        return {name: self._typed(table, name == "simulate") for name, table in tables.items()}

    def _typed(self, table: pd.DataFrame, is_study: bool = False) -> pd.DataFrame:
        """With ids and dates, or for a simulated study all columns, as the user had them."""
        samples = self._request.samples or {}
        if not is_study:
            renamed = self._document["options"].get("column", [])
            return _kinds.with_types(table, _kinds.by_role(samples, renamed))
        terms = (self._request.formulas or {}).get("terms", [])
        derived = {name for term in terms for name in term["columns"]} - set(samples)
        table = table.drop(columns=[name for name in table if samples and name in derived])
        return _kinds.with_types(table, samples)

    def predict(
        self,
        data: Data | None = None,
        kind: Literal["pairs", "people", "households"] = "pairs",
    ) -> pd.DataFrame:
        """Give what a household regression says of other people, or of the study's own.

        Parameters
        ----------
        data
            A frame or a dict of columns. For pairs it has one row a pair, in which a covariate
            describes both people unless there is a column such as ``infective_age``; size scaling
            needs ``size`` or ``household``. Otherwise it has one row a person, with ``household``,
            the covariates and optionally ``index``.
        kind
            "pairs" for the secondary attack rate ``sar`` and the community risk ``cpi``, with their
            intervals. "people" for each one's chance of testing positive by the end, ``expected``,
            in a household that is recruited like the study's. "households" for the sums of those.

        Returns
        -------
        pandas.DataFrame
            One row a household, or else the rows of the data, with NaN where a value is missing.
            After a fit from a file, the study's own rows have their lines as the index.
        """
        if kind not in ("pairs", "people", "households"):
            raise OptionError(f"kind must be 'pairs', 'people' or 'households', not {kind!r}")
        samples, index = self._request.samples or {}, self._request.index
        table, people = self._request.inputs.get("file"), None
        with Watcher() as watcher:
            analysis = self._live(watcher)

            def ask(what: str, people: _frames.Packed | None) -> dict[str, pd.DataFrame]:
                found = analysis.predict(what, people, watcher)
                return {name: _frames.unpack(columns) for name, columns in found}

            if data is not None:
                columns = _frames.columns_of("data", data)
                table, samples = _frames.pack("data", columns), _kinds.samples(columns)
                index = data.index if isinstance(data, pd.DataFrame) else None
                people = _formulas.for_prediction(
                    table,
                    self._request.expansions,
                    lambda it: ask("variables", it),
                    kind == "pairs",
                )
            tables = ask("pairs" if kind == "pairs" else "members", people)
        if kind == "households":
            renamed = self._document["options"].get("column", [])
            return _kinds.with_types(tables["households"], _kinds.by_role(samples, renamed))
        rows = tables["rows"].set_index("row")
        if kind == "people":
            rows = rows[["observed", "expected"] if data is None else ["expected"]]
        if isinstance(table, _frames.Packed) and rows.index.is_unique:
            rows = rows.reindex(range(1, _formulas.row_count(table) + 1))
            return rows.set_axis(pd.RangeIndex(len(rows)) if index is None else index)
        return rows

    def simulate(
        self,
        replicates: Integer | None = None,
        *,
        seed: Integer | None = None,
        assume: Values | None = None,
    ) -> pd.DataFrame:
        """Draw the study again, with the same people and new outcomes. This repeats the fit.

        Parameters
        ----------
        replicates
            The number of studies, which the column ``replicate`` then tells apart. Default: one.
        seed
            Default: drawn, and kept in ``attrs["seed"]``.
        assume
            Values to take as true in place of the estimates, as in ``{"sar": 0.2}``.
        """
        request = self._request.to_repeat(self._document["seed"])
        if all(it["name"] != "simulate" for it in catalogue()[request.command]["options"]):
            raise OptionError(f"a fit of {request.command} cannot be drawn again; use a simulator")
        given = {"replicates": replicates, "seed": seed, "assume": assume, "plan": None}
        changes = {name: plain(name, value) for name, value in given.items()}
        request = dataclasses.replace(
            request, options=request.options | changes | {"simulate": True}
        )
        with Watcher() as watcher:
            _, tables, used = request.run(watcher)
        rows = self._typed(tables["simulate"], is_study=True)
        rows.attrs["seed"] = used
        return rows

    def to_json(self) -> str:
        """Give the JSON that the command prints, which holds every result and the options."""
        return self._json

    def to_dict(self) -> dict[str, Any]:
        """Give that JSON as a dict, in which infinity is ``"Inf"``."""
        return dict(json.loads(self._json))

    @overload
    def to_html(self, path: None = None) -> str: ...
    @overload
    def to_html(self, path: Path) -> None: ...
    def to_html(self, path: Path | None = None) -> str | None:
        """Write one self-contained page with the estimates and plots; without a path, give it."""
        with Watcher() as watcher:
            if path is None:
                return self._live(watcher).html(watcher)
            self._live(watcher).write_html(os.path.expanduser(path), watcher)
            return None

    def figures(self) -> list[dict[str, Any]]:
        """Give the numbers behind each plot. The first call may take longer than the fit."""
        with Watcher() as watcher:
            return list(json.loads(self._live(watcher).figures(watcher)))

    def plot(self, which: int | Iterable[int] | None = None, ax: Axes | None = None) -> Figure:
        """Draw the plots with matplotlib, which ``pip install "epifit[plot]"`` brings.

        Parameters
        ----------
        which
            The position of a plot among `figures`, or several. Default: all.
        ax
            Axes to draw one plot on: the first, unless `which` says otherwise.
        """
        try:
            from . import _plot
        except ImportError as error:
            raise ImportError("plot() needs matplotlib: pip install matplotlib") from error
        return _plot.plot(self.figures(), which, ax)

    def __repr__(self) -> str:
        return self._text.rstrip("\n")

    def _repr_html_(self) -> str:
        shown = self.estimates.drop(self._layout["hidden"])
        return _notebook.fragment(self, self._layout["title"], shown, self._document["level"])

    def __getstate__(self) -> dict[str, Any]:
        state = self.__dict__ | {"_analysis": None}
        state.pop("_document", None)
        return state

    def _by_name(self, key: str, numbers: list[str], words: list[str]) -> pd.DataFrame:
        entries = self._document[key]
        index = pd.Index(list(entries), dtype=object, name="name")
        frame = _frame(entries.values(), numbers).astype(float).set_axis(index)
        return frame.assign(**{word: [row[word] for row in entries.values()] for word in words})

    def _live(self, watcher: Watcher) -> _native.Analysis:
        """The analysis in Rust. After unpickling it is made again, which gives the same."""
        if self._analysis is None:
            lead = "the plots of an unpickled result need its fit again, but"
            try:
                analysis, _, _ = self._request.to_repeat(self._document["seed"]).run(watcher)
            except EpifitError as error:
                raise DataError(f"{lead} that failed: {error}") from None
            if analysis is None or not _agrees(json.loads(analysis.json()), self._document):
                raise DataError(f"{lead} the file or epifit has changed; run the analysis again")
            self._analysis = analysis
        return self._analysis


def lr_test(first: Result, second: Result, *more: Result) -> pd.DataFrame:
    """Test each of some nested fits of the same data against the one before it.

    Returns
    -------
    pandas.DataFrame
        One row a fit: ``parameters``, ``log_likelihood`` and ``aic``, and from the second on the
        likelihood ratio's ``statistic``, ``df`` and ``p``. A caution comes as a warning.
    """
    try:
        found = json.loads(_native.compare([fit.to_json() for fit in (first, second, *more)]))
    except ValueError as error:
        raise OptionError(str(error)) from None
    for note in found["notes"]:
        warnings.warn(EpifitWarning("approximate", note), stacklevel=2)
    return _frame(found["rows"], ["parameters", "log_likelihood", "aic", "statistic", "df", "p"])


def _agrees(again: dict[str, Any], stored: dict[str, Any]) -> bool:
    """Whether a fit has the stored numbers. Another version or processor moves the last digits."""
    # The log-likelihood is left out, since its constant is no part of any plot and may differ.
    pairs: list[tuple[Any, Any]] = []
    for part, key in (("estimates", "value"), ("tests", "statistic")):
        pairs += [
            (again[part].get(name, {}).get(key), row[key]) for name, row in stored[part].items()
        ]
    return all(
        math.isclose(new, old, rel_tol=1e-6, abs_tol=1e-9)
        if isinstance(new, float) and isinstance(old, float)
        else new == old
        for new, old in pairs
    )


def _frame(rows: Iterable[Mapping[str, Any]], names: list[str]) -> pd.DataFrame:
    rows = list(rows)
    return pd.DataFrame({name: _column([row.get(name) for row in rows]) for name in names})


def _column(values: list[Any]) -> list[Any]:
    """JSON has no infinity and no NaN, so a column of numbers gets them back."""
    if any(isinstance(v, list) or (isinstance(v, str) and v not in INFINITIES) for v in values):
        return values
    return [math.nan if value is None else INFINITIES.get(value, value) for value in values]
