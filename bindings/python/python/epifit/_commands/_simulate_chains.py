"""Written by tools/generate.py from the catalogue of epifit-analysis; do not edit."""

from __future__ import annotations

from typing import cast

import pandas as pd

from .._run import simulate
from .._types import Delay, Integer, Number, Path, Text


def simulate_chains(
    *,
    r: Number,
    dispersion: Text | None = None,
    initial: Integer | None = None,
    layout: str | None = None,
    serial_interval: Delay | None = None,
    days: Integer | None = None,
    until: Integer | None = None,
    min_size: Integer | None = None,
    max_size: Integer | None = None,
    isolated: Number | None = None,
    relative_infectivity: Number | None = None,
    replicates: Integer | None = None,
    first_replicate: Integer | None = None,
    min_attack: Number | None = None,
    summary: bool = False,
    output: Path | None = None,
    threads: Integer | None = None,
    seed: Integer | None = None,
) -> pd.DataFrame:
    """Who infected whom, offspring or cluster sizes, for chains().

    Parameters
    ----------
    r
        The mean number of offspring.
    dispersion
        The shape k of their negative binomial law; inf means no superspreading. Default: "inf".
    initial
        Introductions, each of which starts a chain. Default: 100.
    layout
        What is recorded. One of "cases" (every case, with its infector), "offspring" (the number of
        offspring of each introduction), "clusters" (the size of each introduction's cluster).
        Default: "cases".
    serial_interval
        Gives the cases days of onset, as in 5,2.5 or lognormal:5,2.5. A list of two numbers is a
        mean and an SD. A dict such as {1: 0.2, 2: 0.8} gives weights by day, and a frozen
        distribution of scipy is rounded to days.
    days
        The introductions fall evenly on so many days, from day 0. Default: 1.
    until
        The record ends with this day. Default: when all chains have ended.
    min_size
        Clusters are seen only from this size. Default: 1.
    max_size
        A cluster that reaches this size is recorded as ongoing. Default: 1000.
    isolated
        Isolate this share of the cases, or of whole clusters.
    relative_infectivity
        Their infectivity, against the others. Default: 1.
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
    >>> fit = epifit.chains(epifit.simulate_chains(r=0.7, dispersion=0.3, layout="clusters",
    ...     seed=1))
    >>> fit = epifit.chains(epifit.simulate_chains(r=1.5, dispersion=0.3, initial=20,
    ...     serial_interval="5,2.5", until=25, seed=1), until=25)
    """
    return cast(pd.DataFrame, simulate("simulate chains", locals()))
