"""Written by tools/generate.py from the catalogue of epifit-analysis; do not edit."""

from __future__ import annotations

from typing import cast

import pandas as pd

from .._run import simulate
from .._types import Integer, Number, Path, Values


def simulate_families(
    *,
    sizes: Values,
    community_rate: Number,
    within_rate: Number,
    scaling: str | None = None,
    period: Values | None = None,
    latent: Values | None = None,
    initial: Integer | None = None,
    whole_days: bool = False,
    replicates: Integer | None = None,
    first_replicate: Integer | None = None,
    min_attack: Number | None = None,
    summary: bool = False,
    output: Path | None = None,
    threads: Integer | None = None,
    seed: Integer | None = None,
) -> pd.DataFrame:
    """Families within a community, for clustering(group="household").

    Parameters
    ----------
    sizes
        The families: 4x500,2x100 is 500 of four people and 100 of two.
    community_rate
        Rate at which an infective makes contacts in the whole population.
    within_rate
        Extra rate of contacts within a family.
    scaling
        What 'within_rate' is a rate of. One of "per-group" (an infective's contacts, shared among
        the rest of the group), "per-pair" (the contacts of each pair in a group). Default:
        "per-group".
    period
        Infectious period: constant:MEAN, exponential:MEAN or gamma:SHAPE,SCALE. Default:
        "exponential:1".
    latent
        Latent period: a number for a constant one, exponential:MEAN or gamma:SHAPE,SCALE. Default:
        none.
    initial
        Initial infectives, drawn at random for each outbreak. Default: 1.
    whole_days
        Write each time as the number of its day, as a real record would.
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
    >>> rows = epifit.simulate_families(sizes="4x50", community_rate=1.2, within_rate=1, seed=1)
    """
    return cast(pd.DataFrame, simulate("simulate families", locals()))
