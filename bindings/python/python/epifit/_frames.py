"""Data frames to plain typed columns, and back."""

import datetime
import importlib
import numbers
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from pandas.api import types

#: Above this a float no longer holds every whole number.
LARGEST_EXACT = 2**53
#: What ends each cell of a column of text.
END = "\0"

#: A kind, the values, and the labels of categories or the name of a time zone.
Cells: TypeAlias = tuple[str, bytes | str, list[str]]
#: A name, a NumPy type, the values, and any labels that they are the positions of.
OutputColumn: TypeAlias = tuple[str, str, bytearray, list[str] | None]


class Packed(NamedTuple):
    """A copy of a table, in the form that the extension reads."""

    name: str
    columns: list[tuple[str, str, bytes | str, list[str]]]


def pack(name: str, columns: Iterable[tuple[Any, Any]]) -> Packed:
    """Copy the `columns_of` a table. Messages call it `name`."""
    return Packed(name, [(label(key), *_cells(name, key, values)) for key, values in columns])


def unpack(columns: Sequence[OutputColumn]) -> pd.DataFrame:
    """Make a frame of the columns that the extension gave."""
    arrays: dict[str, Any] = {}
    for name, dtype, content, labels in columns:
        values = np.frombuffer(content, dtype)
        arrays[name] = values if labels is None else np.array([*labels, None], object)[values]
    return pd.DataFrame(arrays, copy=False)


def label(value: Any) -> str:
    """Write a value as a file would hold it: 3 for 3.0, and a date without its midnight."""
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    if isinstance(value, datetime.datetime):
        return value.replace(tzinfo=None).isoformat().removesuffix("T00:00:00")
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return label(pd.Timedelta(value) / pd.Timedelta(days=1))
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def is_polars(value: object, kind: str) -> bool:
    """Whether this is of the class of polars that has this name."""
    polars = sys.modules.get("polars")
    return polars is not None and isinstance(value, getattr(polars, kind))


def columns_of(name: str, table: Any) -> list[tuple[Any, Any]]:
    """The names and values of the columns of any table."""
    if is_polars(table, "LazyFrame"):
        table = table.collect()
    if is_polars(table, "DataFrame"):
        return [(series.name, series) for series in table.get_columns()]
    if isinstance(table, pd.DataFrame):
        return [*_index_columns(table), *table.items()]
    if isinstance(table, pd.Series):
        days = table.index
        if isinstance(days, pd.PeriodIndex) and days.freqstr == "D":
            days = days.to_timestamp()
        if days.inferred_type in ("date", "datetime", "datetime64"):
            return [("date", days), ("cases", table)]
    if isinstance(table, Mapping):
        indexes = [values.index for values in table.values() if isinstance(values, pd.Series)]
        if any(not index.equals(indexes[0]) for index in indexes):
            raise TypeError(f"the Series in {name} have different indexes; join them in a frame")
        return list(table.items())
    raise TypeError(
        f"{name} must be a data frame of pandas or polars, a dict of columns, a Series of counts "
        f"by date or a path, not {type(table).__name__}"
    )


def _index_columns(frame: pd.DataFrame) -> Iterable[tuple[Any, Any]]:
    """An index counts as data if it has a name, or holds text as the rows of a matrix do."""
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        is_data = values.inferred_type == "string" if name is None else name not in frame.columns
        if is_data:
            yield "" if name is None else name, values


def _cells(table: str, name: Any, values: Any) -> Cells:
    if is_polars(values, "Series"):
        return _of_polars(values)
    if not types.is_list_like(values) or isinstance(values, Mapping | set):
        raise TypeError(f"column {name!r} of {table} must be a list or an array of values")
    if not hasattr(values, "dtype"):
        values = pd.Series(list(values), dtype=object)
    return _of_pandas(pd.Series(values, copy=False))


def _floats(kind: str, values: Any, labels: Iterable[str] = ()) -> Cells:
    return kind, np.asarray(values, np.float64).tobytes(), list(labels)


def _text(cells: Any, joined: str | None = None) -> Cells:
    """One string, which crosses far faster than a million. `cells` has "" where one is missing."""
    if joined is None:
        joined = END.join(cells)
    if joined.count(END) != len(cells) - 1:
        joined = END.join(cell.replace(END, "\N{REPLACEMENT CHARACTER}") for cell in cells)
    return "text", joined + END if len(cells) else "", []


def _of_strings(series: "pd.Series[Any]") -> Cells:
    if getattr(series.dtype, "storage", "").startswith("pyarrow"):
        arrow, series = importlib.import_module("pyarrow"), series.fillna("")
        cells = arrow.chunked_array(arrow.array(series)).cast("large_string").combine_chunks()
        whole = arrow.LargeListArray.from_arrays([0, len(cells)], cells)
        join = importlib.import_module("pyarrow.compute").binary_join
        return _text(series, join(whole, arrow.scalar(END, cells.type))[0].as_py())
    values = np.asarray(series.array, object)
    try:
        return _text(values.tolist())
    except TypeError:
        return _text(np.where(pd.isna(values), "", values).tolist())


def _as_labels(series: "pd.Series[Any]") -> Cells:
    cells = zip(series.astype(object), series.isna(), strict=True)
    return _text(["" if is_missing else label(value) for value, is_missing in cells])


def _loses_digits(whole_numbers: Any) -> bool:
    return bool((np.abs(whole_numbers) >= LARGEST_EXACT).any())


def _of_pandas(series: "pd.Series[Any]") -> Cells:
    if isinstance(series.dtype, pd.CategoricalDtype):
        return _of_categorical(series)
    if str(series.dtype) in ("string_view[pyarrow]", "binary_view[pyarrow]"):
        # Arrow computes nearly nothing on views.
        arrow = importlib.import_module("pyarrow")
        series = pd.Series(arrow.array(series).to_pylist(), dtype=object)
    kind = types.infer_dtype(series, skipna=True)
    if series.dtype == object and kind not in ("string", "empty"):
        # Numbers and dates must not be taken for text, whatever marks their gaps.
        kind = types.infer_dtype(series.dropna())
    if kind in ("string", "empty"):
        return _of_strings(series)
    if kind in ("date", "datetime", "datetime64"):
        return _of_moments(series)
    if kind in ("timedelta", "timedelta64"):
        return _floats("numbers", _numbers(pd.to_timedelta(series) / pd.Timedelta(days=1)))
    if kind == "boolean":
        return _floats("booleans", _numbers(series))
    if kind in ("integer", "floating", "mixed-integer-float", "decimal"):
        values = _numbers(series)
        if kind == "integer" and _loses_digits(values):
            return _as_labels(series)
        is_single = kind == "floating" and getattr(series.dtype, "itemsize", 8) == 4
        return _floats("singles" if is_single else "numbers", values)
    return _as_labels(series)


def _numbers(series: "pd.Series[Any]") -> Any:
    if series.dtype == object:
        return np.where(series.isna(), np.nan, series.to_numpy()).astype(np.float64)
    return series.to_numpy(np.float64, na_value=np.nan)


def _seconds(times: Any) -> Any:
    moments = pd.DatetimeIndex(times).tz_localize(None).to_numpy("datetime64[us]")
    return (moments - np.datetime64(0, "us")) / np.timedelta64(1, "s")


def _of_moments(series: "pd.Series[Any]") -> Cells:
    try:
        times = pd.DatetimeIndex(series)
    except (TypeError, ValueError):
        return _of_several_zones(series)
    if times.tz is None:
        return _floats("moments", _seconds(times))
    return _floats("zoned", [_seconds(times), _seconds(times.tz_convert("UTC"))], [str(times.tz)])


def _of_several_zones(series: "pd.Series[Any]") -> Cells:
    zoned = [getattr(value, "tzinfo", None) is not None for value in series]
    if not any(zoned):
        # Years that pandas cannot hold.
        return _as_labels(series)
    cells = list(zip(series, zoned, strict=True))
    local = _seconds([value.replace(tzinfo=None) if known else value for value, known in cells])
    utc = [value.timestamp() if known else np.nan for value, known in cells]
    return _floats("zoned", [local, utc])


def _of_categorical(series: "pd.Series[Any]") -> Cells:
    levels, codes = series.cat.categories.tolist(), series.cat.codes.to_numpy()
    labels = [label(level) for level in levels]
    # From Stata or SPSS, a measurement with a word for some values, such as "unknown".
    if len({isinstance(level, numbers.Real) for level in levels}) > 1:
        return _text(np.array([*labels, ""], object)[codes].tolist())
    return _floats("categories", np.where(codes < 0, np.nan, codes), labels)


def _of_polars(series: Any) -> Cells:
    polars, dtype = sys.modules["polars"], series.dtype

    def floats(values: Any) -> Any:
        return values.cast(polars.Float64).to_numpy()

    if dtype == polars.Enum:
        return _floats("categories", floats(series.to_physical()), dtype.categories)
    if dtype in (polars.String, polars.Categorical, polars.Null):
        cells = series.cast(polars.String).fill_null("")
        return _text(cells, cells.str.join(END).item())
    if dtype == polars.Boolean:
        return _floats("booleans", floats(series))
    if dtype == polars.Date:
        return _floats("moments", floats(series.to_physical()) * 86_400)
    if dtype == polars.Datetime:
        local = floats(series.dt.replace_time_zone(None).dt.epoch("us")) / 1e6
        if dtype.time_zone is None:
            return _floats("moments", local)
        return _floats("zoned", [local, floats(series.dt.epoch("us")) / 1e6], [dtype.time_zone])
    if dtype == polars.Duration:
        return _floats("numbers", floats(series.dt.total_microseconds()) / 86_400e6)
    if dtype.is_numeric():
        values = floats(series)
        if not (dtype.is_integer() and _loses_digits(values)):
            return _floats("singles" if dtype == polars.Float32 else "numbers", values)
    return _of_pandas(pd.Series(series.to_list(), dtype=object))
