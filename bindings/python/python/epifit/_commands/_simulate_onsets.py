"""Written by tools/generate.py from the catalogue of epifit-analysis; do not edit."""

from __future__ import annotations

from typing import cast

import pandas as pd

from .._run import simulate
from .._types import Integer, Number, Path


def simulate_onsets(
    *,
    replicates: Integer | None = None,
    first_replicate: Integer | None = None,
    min_attack: Number | None = None,
    summary: bool = False,
    output: Path | None = None,
    threads: Integer | None = None,
    seed: Integer | None = None,
) -> pd.DataFrame:
    """Dates of onset, for onsets().

    Parameters
    ----------
    replicates
        Outbreaks to simulate; rows then start with a replicate column. Default: 1.
    first_replicate
        Number of the first replicate, to split one study over several jobs. Default: 0.
    min_attack
        Redraw outbreaks that reach less than this fraction of the people. Default: 0.
    summary
        Give one row a replicate: infected (without the initial infectives), duration and peak.
    output
        Write the rows to this file instead.
    threads
        Threads to use; results never depend on it. Default: all cores.
    seed
        Seed of the random numbers. Default: fixed for estimates, drawn for simulations.

    Returns
    -------
    pandas.DataFrame
        The rows, with the seed in ``attrs['seed']``. With 'output' they go to that file, and the
        frame is empty.

    Examples
    --------
    >>> rows = epifit.simulate_onsets()
    """
    return cast(pd.DataFrame, simulate("simulate onsets", locals()))
