"""Written by tools/generate.py from the catalogue of epifit-analysis; do not edit."""

from __future__ import annotations

from typing import cast

import pandas as pd

from .._run import simulate
from .._types import Data, Integer, Number, Path, Values


def simulate_multitype(
    *,
    population: Values,
    susceptibility: Values | None = None,
    infectivity: Values | None = None,
    r0: Number | None = None,
    contact_matrix: Data | None = None,
    latent: Values | None = None,
    period: Values | None = None,
    initial: Values | None = None,
    cases_only: bool = False,
    whole_days: bool = False,
    replicates: Integer | None = None,
    first_replicate: Integer | None = None,
    min_attack: Number | None = None,
    summary: bool = False,
    output: Path | None = None,
    threads: Integer | None = None,
    seed: Integer | None = None,
) -> pd.DataFrame:
    """A mixing population of one or more types, for multitype().

    Parameters
    ----------
    population
        People, initial infectives included: 1000, or child=400,adult=600.
    susceptibility
        Susceptibility of each type, in the order of 'population', such as 1,2. Default: 1 each.
    infectivity
        Infectivity of each type, per unit of time; a pair meets at the rate infectivity ×
        susceptibility / population [default with 'r0': equal.
    r0
        Scale all rates by one factor, so that the basic reproduction number is this.
    contact_matrix
        In place of even mixing: a square table with the types as headers, in which a type's row
        gives the contacts of one such person with each type. A data frame, a dict of columns or a
        path.
    latent
        Latent period: a number for a constant one, exponential:MEAN or gamma:SHAPE,SCALE. Default:
        none.
    period
        Infectious period: constant:MEAN, exponential:MEAN or gamma:SHAPE,SCALE; one for all types,
        or one a type separated by ';'. Default: "exponential:1".
    initial
        Initial infectives: 10 of the first type, or child=1,adult=2. Default: 1.
    cases_only
        Leave out the people who escape; the estimator then needs 'population'.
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
    >>> rows = epifit.simulate_multitype(population=1000, infectivity=2, replicates=5,
    ...     summary=True, seed=1)
    """
    return cast(pd.DataFrame, simulate("simulate multitype", locals()))
