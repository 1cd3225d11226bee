"""The types of the user's columns, which the tables of a result get back."""

import datetime
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

import pandas as pd
from pandas.api import types

from . import _frames

#: By its name, at most one value of each column, with the column's type.
Samples: TypeAlias = Mapping[str, "pd.Series[Any]"]

#: The roles whose values a result's column of this name may hold.
ROLES = {
    **dict.fromkeys(["id", "case", "source", "infector"], ("id",)),
    **dict.fromkeys(["onset", "source_onset", "date"], ("onset", "date", "onset_earliest")),
    **{role: (role,) for role in ["household", "group", "treatment"]},
}
ANSWERS = {"true": True, "1": True, "false": False, "0": False}


def samples(columns: Iterable[tuple[Any, Any]]) -> Samples:
    """From the names and values of a table's columns."""
    return {_frames.label(name): _sample(values) for name, values in columns}


def _sample(values: Any) -> "pd.Series[Any]":
    if _frames.is_polars(values, "Series"):
        if hasattr(values.dtype, "categories") and values.dtype.base_type().__name__ == "Enum":
            return pd.Series([], dtype=pd.CategoricalDtype(list(values.dtype.categories)))
        first = values.drop_nulls().head(1).to_list()
        is_date = first and isinstance(first[0], datetime.date)
        return pd.Series(pd.to_datetime(first) if is_date else first)
    if getattr(values, "dtype", object) != object:  # noqa: E721
        return pd.Series(pd.Series(values, copy=False).array[:0], copy=True)
    known = (value for value in values if types.is_scalar(value) and not pd.isna(value))
    return pd.Series([next(known, "")], dtype=getattr(values, "dtype", None))


def with_types(table: pd.DataFrame, known: Samples) -> pd.DataFrame:
    """The table with each column in the type of the sample of its name, if it has one."""
    return table.assign(**{name: like(table[name], known[name]) for name in known if name in table})


def by_role(known: Samples, renamed: Iterable[str]) -> Samples:
    """The samples for the columns of results. `renamed` holds texts such as household=family."""

    def key(name: str) -> str:
        return re.sub(r"[\s_.-]", "", name.lower())

    found = {key(name): sample for name, sample in known.items()}
    for name in [name for name in found if name.endswith("id")]:
        found.setdefault("id", found[name])
    headers = {key(role): key(name) for role, _, name in (text.partition("=") for text in renamed)}
    own = {name: [headers.get(key(role), key(role)) for role in ROLES[name]] for name in ROLES}
    present = {name: [found[it] for it in keys if it in found] for name, keys in own.items()}
    return {name: entries[0] for name, entries in present.items() if entries}


def like(values: "pd.Series[Any]", sample: "pd.Series[Any]") -> "pd.Series[Any]":
    """Text or numbers in the type of the `sample`, unless one of them has no such form."""
    texts = {value: _frames.label(value) for value in values.dropna().unique() if value != ""}
    try:
        convert = _converter(sample)
        typed = {value: convert(text) for value, text in texts.items()}
        cells = pd.Series([typed.get(value) for value in values], values.index, dtype=object)
        dtype = sample.dtype
        if cells.hasnans and not types.is_extension_array_dtype(dtype) and dtype.kind in "iub":
            return cells.astype("boolean" if dtype.kind == "b" else "Int64")
        return cells.astype(dtype)
    except (KeyError, TypeError, ValueError, OverflowError, NotImplementedError):
        return values


def _converter(sample: "pd.Series[Any]") -> Callable[[str], Any]:
    if isinstance(sample.dtype, pd.CategoricalDtype):
        return {_frames.label(level): level for level in sample.cat.categories}.__getitem__
    zone = getattr(sample.dtype, "tz", None)
    converters: dict[str, Callable[[str], Any]] = {
        "boolean": ANSWERS.__getitem__,
        "integer": int,
        "floating": float,
        "string": str,
        "empty": str,
        "date": datetime.date.fromisoformat,
        "datetime": datetime.datetime.fromisoformat,
        "datetime64": lambda text: pd.Timestamp(datetime.datetime.fromisoformat(text), tz=zone),
    }
    return converters[types.infer_dtype(sample)]
