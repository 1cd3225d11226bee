"""Prints the CPU seconds that a million rows take to read: from their CSV file, and from frames."""

import contextlib
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import polars as pl

import epifit

ROWS = 1_000_000


def seconds(table: Any) -> float:
    """The best of three. The periods are refused once the types are known, so no fit is timed."""
    times = []
    for _ in range(3):
        start = time.process_time()
        with contextlib.suppress(epifit.OptionError):
            epifit.households(table, period=["constant:1"] * 3, threads=1)
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    """Time a line list with numbers and booleans, and the same in words."""
    random = np.random.default_rng(1)
    households, infected = np.arange(ROWS) // 4, random.random(ROWS) < 0.2
    types = random.choice(["child", "adult"], ROWS)
    typed = pd.DataFrame({"household": households, "type": types, "infected": infected})
    text = typed.assign(
        household="H" + typed["household"].astype(str), infected=np.where(infected, "yes", "no")
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "people.csv")
        for name, frame in (("typed", typed), ("text", text)):
            frame.to_csv(path, index=False)
            tables = {"CSV": path, "pandas": frame, "polars": pl.read_csv(path)}
            print(
                name, *(f"{kind} {seconds(table):.2f}" for kind, table in tables.items()), sep="  "
            )


if __name__ == "__main__":
    main()
