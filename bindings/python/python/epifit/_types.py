"""The types of the arguments. Each also takes the text of its command-line flag."""

import datetime
import os
from collections.abc import Iterable, Mapping
from typing import Any, Protocol, SupportsFloat, SupportsIndex, TypeAlias


class DataFrame(Protocol):
    """A data frame of pandas or polars."""

    @property
    def columns(self) -> Any: ...


Path: TypeAlias = str | os.PathLike[str]
Data: TypeAlias = DataFrame | Mapping[str, Any] | Path
Integer: TypeAlias = SupportsIndex | float | str
Number: TypeAlias = SupportsFloat | str
Text: TypeAlias = Number | datetime.date
Values: TypeAlias = Text | Iterable[Any] | Mapping[Any, Any]
