"""The built-in data sets."""

import io

import pandas as pd

from . import _native
from ._errors import OptionError


def examples() -> pd.DataFrame:
    """List the built-in data sets by name, each with its description."""
    rows = [(name, description) for name, description, _ in _native.examples()]
    return pd.DataFrame(rows, columns=["name", "description"]).set_index("name")


def example(name: str) -> pd.DataFrame:
    """Give a built-in data set, such as ``"tecumseh-by-size"``; `examples` lists them."""
    texts = {known: text for known, _, text in _native.examples()}
    text = texts.get(name.replace("_", "-"))
    if text is None:
        raise OptionError(f"there is no example {name!r}; choose from {', '.join(texts)}")
    return read_exactly(text)


def read_exactly(text: str) -> pd.DataFrame:
    """Read CSV text. Older versions of pandas may miss the last bit of a number, unlike float()."""
    frame, cells = pd.read_csv(io.StringIO(text)), pd.read_csv(io.StringIO(text), dtype=object)
    return frame.assign(
        **{name: cells[name].map(float) for name in frame.select_dtypes(float).columns}
    )
