"""Written by tools/generate.py from the catalogue of epifit-analysis; do not edit."""

from __future__ import annotations

from .._result import Result
from .._run import analyse
from .._types import Integer, Number, Path, Values


def final_size(
    *,
    susceptibles: Values,
    infectives: Values | None = None,
    rates: Values,
    escape: Values | None = None,
    period: Values | None = None,
    dispersion: Number | None = None,
    report: Path | None = None,
    all_rows: bool = False,
    level: Number | None = None,
    threads: Integer | None = None,
    seed: Integer | None = None,
) -> Result:
    """Compute the exact distribution of the number infected in a small group.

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
    report
        Also write one self-contained page with the estimates and plots.
    all_rows
        Show long tables in full, in the text and on the page.
    level
        Level of all intervals. Default: 0.95.
    threads
        Threads to use; results never depend on it. Default: all cores.
    seed
        Seed of the random numbers. Default: fixed for estimates, drawn for simulations.

    Returns
    -------
    Result

    Examples
    --------
    >>> fit = epifit.final_size(susceptibles="3,2", infectives="0,1", rates="0.09,0.04;0.03,0.04")
    """
    return analyse("final-size", locals())
