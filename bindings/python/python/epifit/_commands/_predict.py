"""Written by tools/generate.py from the catalogue of epifit-analysis; do not edit."""

from __future__ import annotations

from .._result import Result
from .._run import analyse
from .._types import Integer, Number, Path, Values


def predict(
    *,
    population: Values,
    susceptibility: Values | None = None,
    infectivity: Values,
    period: Values | None = None,
    initial: Values | None = None,
    curve: Path | bool | None = None,
    report: Path | None = None,
    all_rows: bool = False,
    level: Number | None = None,
    threads: Integer | None = None,
    seed: Integer | None = None,
) -> Result:
    """Predict the size and course of an outbreak from given parameters.

    Without 'initial' the prediction is that of a major outbreak, should there be one.

    Parameters
    ----------
    population
        People, initial infectives included: 1000, or child=400,adult=600.
    susceptibility
        Susceptibility of each type, in the order of 'population', such as 1,2. Default: 1 each.
    infectivity
        Infectivity of each type, per unit of time; a pair meets at the rate infectivity ×
        susceptibility / population.
    period
        Infectious period: constant:MEAN, exponential:MEAN or gamma:SHAPE,SCALE; one for all types,
        or one a type separated by ';'. Default: "exponential:1".
    initial
        Initial infectives: 10 of the first type, or child=1,adult=2. Default: 1.
    curve
        Also write the numbers susceptible, infectious and removed over time; needs exponential
        periods. A path, or True for a frame in ``Result.tables``.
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
    >>> fit = epifit.predict(population="child=400,adult=600", susceptibility="2,1",
    ...     infectivity="1.5,1")
    """
    return analyse("predict", locals())
