"""The types of the arguments. Each also takes the text of its command-line flag."""

import datetime
import os
from collections.abc import Iterable, Mapping
from typing import Any, Protocol, SupportsFloat, SupportsIndex, TypeAlias


class DataFrame(Protocol):
    """A data frame of pandas or polars."""

    @property
    def columns(self) -> Any: ...


class Counts(Protocol):
    """A Series of pandas, indexed by date."""

    @property
    def hasnans(self) -> bool: ...


class Distribution(Protocol):
    """A frozen distribution of scipy."""

    @property
    def dist(self) -> Any: ...


class FittedDelay(Protocol):
    """A result of `delays`."""

    @property
    def delay(self) -> str | None: ...


Path: TypeAlias = str | os.PathLike[str]
Data: TypeAlias = DataFrame | Counts | Mapping[str, Any] | Path
Integer: TypeAlias = SupportsIndex | float | str
Number: TypeAlias = SupportsFloat | str
Text: TypeAlias = Number | datetime.date
Values: TypeAlias = Text | Iterable[Any] | Mapping[Any, Any]
Delay: TypeAlias = Values | Distribution | FittedDelay
