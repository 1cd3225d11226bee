"""The arguments of a call, as a request to the extension."""

import dataclasses
import datetime
import functools
import json
import math
import numbers
import os
import reprlib
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from . import _formulas, _frames, _kinds, _native
from ._delays import delay
from ._errors import OptionError
from ._formulas import Expansion
from ._watcher import Watcher

#: The name of the first argument, which the extension calls "file".
DATA = "data"
#: The arguments in which the index of a Series names the types, even if it counts from 0.
BY_TYPE = ("population", "initial")


@functools.cache
def catalogue() -> dict[str, Any]:
    """Every command by its name, with its help and its options."""
    return {command["name"]: command for command in json.loads(_native.commands())}


@dataclasses.dataclass(frozen=True)
class Request:
    """All that a call was given, as plain values that later changes to a frame do not reach."""

    command: str
    options: dict[str, Any]
    inputs: dict[str, _frames.Packed | str]
    outputs: dict[str, str]
    call: str
    folder: str
    # A result that an earlier version pickled has none of these.
    #: What the extension must know of the formulas.
    formulas: dict[str, Any] | None = None
    expansions: tuple[Expansion, ...] = ()
    #: The types and the index of the main table.
    samples: _kinds.Samples | None = None
    index: "pd.Index[Any] | None" = None

    @classmethod
    def of(cls, command: str, arguments: Mapping[str, Any]) -> "Request":
        """Read the arguments of the function for `command`, of which None means not given."""
        known = {option["name"]: option for option in catalogue()[command]["options"]}
        options: dict[str, Any] = {}
        inputs: dict[str, _frames.Packed | str] = {}
        outputs: dict[str, str] = {}
        written, formulas, samples = [], {}, None
        for argument, value in arguments.items():
            name = "file" if argument == DATA else argument
            kind = known[name]["kind"]
            if value is None or (value is False and kind in ("switch", "side_table")):
                continue
            if kind in ("table", "path", "side_table") and isinstance(value, str | os.PathLike):
                path = os.path.expanduser(value)
                (inputs if kind == "table" else outputs)[name] = path
                text = repr(path)
            elif kind == "table":
                columns = _frames.columns_of(argument, value)
                inputs[name], text = _frames.pack(argument, columns), argument
                samples = _kinds.samples(columns) if argument == DATA else samples
            elif takes_formula(known[name]) and _formulas.is_formula(value):
                formulas[name], text = (
                    value,
                    repr(value if isinstance(value, str) else f"~ {value}"),
                )
            else:
                if known[name]["placeholder"] == "DELAY":
                    value = delay(argument, value)
                elif name in BY_TYPE and isinstance(value, pd.Series) and len(value) > 1:
                    value = value.to_dict()
                options[name] = plain(argument, value)
                text = repr(options[name])
            written.append(text if argument == DATA else f"{argument}={text}")
        call = f"epifit.{function_name(command)}({', '.join(written)})"
        has_paths = any(isinstance(table, str) for table in inputs.values())
        data = arguments.get(DATA)
        request = cls(command, options, inputs, outputs, call, os.getcwd() if has_paths else "")
        index = data.index if isinstance(data, pd.DataFrame) else None
        request = dataclasses.replace(request, samples=samples, index=index)
        return request._with_formulas(formulas) if formulas else request

    def _with_formulas(self, formulas: Mapping[str, Any]) -> "Request":
        """The extension first reads the variables, so that every option acts before a formula."""
        table, options, inputs = self.inputs.get("file"), dict(self.options), dict(self.inputs)
        expansions = [Expansion.parse(name, formula, table) for name, formula in formulas.items()]
        for own in expansions:
            if (
                own.cluster is not None
                and options.setdefault("cluster", own.cluster) != own.cluster
            ):
                raise OptionError(f"cluster({own.cluster}) is not the only cluster; keep one")
            options[own.option] = own.plain or None
        variables = [[own.option, name] for own in expansions for name in own.variables]
        read: dict[str, pd.DataFrame] = {}
        if variables:
            first = {"prepare": True, "variables": variables}
            with Watcher() as watcher:
                _, read, _ = dataclasses.replace(self, options=options, formulas=first).run(watcher)
        terms = []
        for option in filter(takes_formula, catalogue()[self.command]["options"]):
            given = np.ravel(self.options.get(option["name"], []))
            names = [name.strip() for text in given for name in str(text).split(",")]
            terms += [_formulas.plain_term(option["name"], name) for name in names]
        for own in expansions:
            columns, whole = {}, inputs.get("file")
            if (
                own.others
                and isinstance(table, _frames.Packed)
                and isinstance(whole, _frames.Packed)
            ):
                columns = own.columns(table, read)
                inputs["file"] = _formulas.with_columns(whole, list(columns.values()))
            described = own.described(columns)
            options[own.option] = [name for term in described for name in term["columns"]] or None
            terms += described
        return dataclasses.replace(
            self,
            options=options,
            inputs=inputs,
            formulas={"variables": variables, "terms": terms},
            expansions=tuple(own for own in expansions if own.others),
        )

    def run(self, watcher: Watcher) -> tuple[_native.Analysis | None, dict[str, pd.DataFrame], int]:
        """Give the analysis, the tables that went to no file, and the seed."""
        request = json.dumps(
            {"command": self.command, "options": self.options, "formulas": self.formulas or {}}
        )
        files = [*self.inputs.items(), *self.outputs.items()]
        analysis, tables, seed = _native.run(request, files, self.call, watcher)
        return analysis, {name: _frames.unpack(columns) for name, columns in tables}, seed

    def to_repeat(self, seed: int) -> "Request":
        """The same analysis for a later session, in any folder, which writes no file again."""
        inputs = dict(self.inputs)
        for name, table in inputs.items():
            if isinstance(table, str) and self.folder != os.getcwd():
                inputs[name] = os.path.join(self.folder, table)
        idle = ["simulate"] if "plan" in self.options else ["simulate", "assume", "replicates"]
        options = {name: value for name, value in self.options.items() if name not in idle}
        options.setdefault("seed", seed)
        return dataclasses.replace(self, options=options, inputs=inputs, outputs={})


def takes_formula(option: Mapping[str, Any]) -> bool:
    """Whether an option of the catalogue names columns of covariates."""
    return bool(option["heading"] == "Covariates" and option["placeholder"] == "COLUMNS")


def function_name(command: str) -> str:
    """The function for a command, such as ``simulate_network``."""
    return command.replace(" ", "_").replace("-", "_")


def plain(argument: str, value: Any) -> Any:
    """The JSON value that stands for the value of an argument."""
    if hasattr(type(value), "delay"):
        if value.delay is None:
            raise TypeError(f"{argument} takes a result only if it has one delay, as from delays()")
        return value.delay
    if isinstance(value, np.datetime64 | np.timedelta64 | datetime.date | datetime.timedelta):
        return _frames.label(value)
    if isinstance(value, np.generic) or (isinstance(value, np.ndarray) and value.ndim == 0):
        value = value.item()
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, numbers.Integral):
        return int(value) if abs(int(value)) < 2**63 else str(value)
    if isinstance(value, pd.Series) and not isinstance(value.index, pd.RangeIndex):
        value = value.to_dict()
    if isinstance(value, Mapping):
        return {_frames.label(key): plain(argument, entry) for key, entry in value.items()}
    # A set has no order, and a frame would give only its names.
    if not (isinstance(value, set | frozenset | bytes) or hasattr(value, "columns")):
        if isinstance(value, Iterable):
            return [plain(argument, entry) for entry in value]
        if hasattr(value, "__float__"):
            return float(value) if math.isfinite(value) else str(value)
    raise TypeError(
        f"{argument} must be text, a number, a date, or a list, array or dict of these, "
        f"not {reprlib.repr(value)}"
    )
