"""Written by tools/generate.py from the catalogue of epifit-analysis; do not edit."""

from __future__ import annotations

from typing import cast

import pandas as pd

from .._run import simulate
from .._types import Delay, Integer, Number, Path, Values


def simulate_trend(
    *,
    r: Values,
    serial_interval: Delay,
    days: Integer | None = None,
    initial: Number | None = None,
    import_rate: Number | None = None,
    dispersion: Number | None = None,
    reported: Values | None = None,
    reporting_delay: Delay | None = None,
    every: Integer | None = None,
    replicates: Integer | None = None,
    first_replicate: Integer | None = None,
    min_attack: Number | None = None,
    summary: bool = False,
    output: Path | None = None,
    threads: Integer | None = None,
    seed: Integer | None = None,
) -> pd.DataFrame:
    """Counts of cases from a given course of R, for trend().

    The population is unlimited. The column true_r holds R on the row's day.

    Parameters
    ----------
    r
        R throughout, as in 1.2, or on some days with straight lines between them, as in
        0=1.5,30=1.5,31=0.7,90=1.1.
    serial_interval
        From a case's day to that of someone it infects: MEAN,SD for a gamma, as in 5,2.5,
        lognormal:MEAN,SD, weibull:MEAN,SD, or FIRST:W,W,... for weights by day. A list of two
        numbers is a mean and an SD. A dict such as {1: 0.2, 2: 0.8} gives weights by day, and a
        frozen distribution of scipy is rounded to days.
    days
        Days to simulate, from day 0. Default: 100.
    initial
        Mean cases a day before day 0. Default: 10.
    import_rate
        Mean imported cases a day. Default: 0.
    dispersion
        Superspreading: the k of the offspring distribution. Default: none.
    reported
        The chance that a case is reported: one, or seven for the weekdays from day 0 on. Default:
        1.
    reporting_delay
        From a case's day until it is known; those not known by the last day are left out. A list of
        two numbers is a mean and an SD. A dict such as {1: 0.2, 2: 0.8} gives weights by day, and a
        frozen distribution of scipy is rounded to days.
    every
        Days in a report, which is dated by its last, as with row_covers="since-previous". Default:
        1.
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
    >>> fit = epifit.trend(epifit.simulate_trend(r="30=1.6,31=0.8", serial_interval="5,2.5",
    ...     days=60, seed=1), serial_interval="5,2.5")
    """
    return cast(pd.DataFrame, simulate("simulate trend", locals()))
