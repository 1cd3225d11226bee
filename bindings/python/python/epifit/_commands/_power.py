"""Written by tools/generate.py from the catalogue of epifit-analysis; do not edit."""

from __future__ import annotations

from .._result import Result
from .._run import analyse
from .._types import Integer, Number, Path, Values


def power(
    *,
    susceptibles: Integer,
    infectives: Integer,
    groups: Values | None = None,
    r0: Number,
    reference_r0: Number | None = None,
    period: Values | None = None,
    report: Path | None = None,
    all_rows: bool = False,
    level: Number | None = None,
    threads: Integer | None = None,
    seed: Integer | None = None,
) -> Result:
    """Find how many groups a transmission experiment needs.

    A test rejects when its p-value is at most 1 minus 'level'.

    Parameters
    ----------
    susceptibles
        Susceptible animals in each group.
    infectives
        Inoculated animals in each group.
    groups
        The numbers of groups a treatment to try. Default: "1,2,3,4,6,8".
    r0
        The true R0 under the treatment.
    reference_r0
        The true R0 under the reference, for the power of the comparison.
    period
        Infectious period: constant:MEAN, exponential:MEAN or gamma:SHAPE,SCALE. Default:
        "exponential:1".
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
    >>> fit = epifit.power(susceptibles=5, infectives=5, groups="2,4,8", r0=0.5, reference_r0=3)
    """
    return analyse("power", locals())
