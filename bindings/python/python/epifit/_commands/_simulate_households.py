"""Written by tools/generate.py from the catalogue of epifit-analysis; do not edit."""

from __future__ import annotations

from typing import cast

import pandas as pd

from .._run import simulate
from .._types import Integer, Number, Path, Values


def simulate_households(
    *,
    susceptibles: Values,
    infectives: Values | None = None,
    rates: Values,
    escape: Values | None = None,
    period: Values | None = None,
    dispersion: Number | None = None,
    households: Integer,
    types: Values | None = None,
    replicates: Integer | None = None,
    first_replicate: Integer | None = None,
    min_attack: Number | None = None,
    summary: bool = False,
    output: Path | None = None,
    threads: Integer | None = None,
    seed: Integer | None = None,
) -> pd.DataFrame:
    """Final outcomes in many households of one composition, for households().

    Parameters
    ----------
    susceptibles
        Initial susceptibles of each type, such as 3,2.
    infectives
        Initial infectives of each type, who are not among the susceptibles. Default: none.
    rates
        Rates from one infective to one susceptible, such as "0.09,0.04;0.03,0.04"; a row is a
        susceptible type and a column an infective type.
    escape
        Probability of escaping infection from outside: one for all types, or one a type. Default:
        1.
    period
        Infectious period: constant:MEAN, exponential:MEAN or gamma:SHAPE,SCALE; one for all types,
        or one a type separated by ';'. Default: "constant:1".
    dispersion
        Superspreading: each case's infectiousness is gamma with this shape k, which takes the place
        of the shape of 'period'.
    households
        Households in the study, which is one replicate.
    types
        Names of the types in the columns, such as child,adult. One value, or a list. Default:
        1,2,....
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
    >>> rows = epifit.simulate_households(susceptibles=4, rates=0.2, escape=0.85, households=500,
    ...     seed=1)
    """
    return cast(pd.DataFrame, simulate("simulate households", locals()))
