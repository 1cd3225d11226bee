"""Written by tools/generate.py from the catalogue of epifit-analysis; do not edit."""

from __future__ import annotations

from typing import cast

import pandas as pd

from .._run import simulate
from .._types import Integer, Number, Path


def simulate_delays(
    *,
    mean: Number,
    sd: Number,
    distribution: str | None = None,
    pairs: Integer | None = None,
    days: Integer | None = None,
    until: Integer | None = None,
    growth_rate: Number | None = None,
    window: Integer | None = None,
    exact: bool = False,
    replicates: Integer | None = None,
    first_replicate: Integer | None = None,
    min_attack: Number | None = None,
    summary: bool = False,
    output: Path | None = None,
    threads: Integer | None = None,
    seed: Integer | None = None,
) -> pd.DataFrame:
    """Pairs of events with a delay between them, for delays().

    Parameters
    ----------
    mean
        The mean delay, in days.
    sd
        Its standard deviation.
    distribution
        Its law. One of "gamma", "lognormal", "weibull", "normal" (it allows negative delays, as
        when a case falls ill before its infector). Default: "gamma".
    pairs
        Pairs of events. Default: 100.
    days
        The first events fall on so many days, from day 0. Default: 30.
    until
        In place of 'days': both events fall on the days up to this one, so long delays are missing.
    growth_rate
        The rate per day at which the first events grow. Default: 0.
    window
        Each first event is known only to a window of so many days. Default: 1.
    exact
        Write exact times, and not whole days.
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
    >>> fit = epifit.delays(epifit.simulate_delays(mean=6, sd=3, growth_rate=0.1, until=30,
    ...     seed=1), growth_rate=0.1, until=30)
    """
    return cast(pd.DataFrame, simulate("simulate delays", locals()))
