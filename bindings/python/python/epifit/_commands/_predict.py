"""Written by tools/generate.py from the catalogue of epifit-analysis; do not edit."""

from __future__ import annotations

from .._result import Result
from .._run import analyse
from .._types import Data, Integer, Number, Path, Values


def predict(
    *,
    population: Values,
    susceptibility: Values | None = None,
    infectivity: Values | None = None,
    r0: Number | None = None,
    contact_matrix: Data | None = None,
    latent: Values | None = None,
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
    >>> fit = epifit.predict(population=100000, r0=2.5, latent=2, period="exponential:4")
    """
    return analyse("predict", locals())
