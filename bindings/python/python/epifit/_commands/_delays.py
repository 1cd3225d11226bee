"""Written by tools/generate.py from the catalogue of epifit-analysis; do not edit."""

from __future__ import annotations

from .._result import Result
from .._run import analyse
from .._types import Data, Integer, Number, Path, Text, Values


def delays(
    data: Data,
    *,
    distribution: str | None = None,
    until: Text | None = None,
    growth_rate: Number | None = None,
    by: Text | None = None,
    quantiles: Values | None = None,
    ties: str | None = None,
    fix: Values | None = None,
    contrast: Values | None = None,
    robust: bool = False,
    cluster: Text | None = None,
    simulate: Path | bool | None = None,
    replicates: Integer | None = None,
    plan: Values | None = None,
    assume: Values | None = None,
    column: Values | None = None,
    where: Values | None = None,
    yes: Values | None = None,
    no: Values | None = None,
    missing: Values | None = None,
    blank: Values | None = None,
    breaks: Values | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    label_case: str | None = None,
    encoding: Text | None = None,
    sheet: Text | None = None,
    replicate: Integer | None = None,
    skip_invalid: bool = False,
    report: Path | None = None,
    all_rows: bool = False,
    level: Number | None = None,
    threads: Integer | None = None,
    seed: Integer | None = None,
) -> Result:
    """Estimate an incubation period, a serial interval or another delay.

    One row a pair of events: from, or from_earliest and from_latest; and likewise to. Or just
    delay.
    A column count is optional. For robust=True and 'plan', the units are the pairs.

    Parameters
    ----------
    data
        The table of pairs of events, or of delays. A data frame, a dict of columns or a path.
    distribution
        The law to report; all four are compared. One of "gamma", "lognormal", "weibull", "normal"
        (it allows negative delays, as when a case falls ill before its infector). Default: "gamma".
    until
        The data were drawn at the end of this day or date, so pairs whose second event came later
        are missing. Default: none is missing.
    growth_rate
        The rate at which first events grow, per day or unit of time; it weights each within its
        window. Default: 0.
    by
        A column of groups, each with a delay of its own.
    quantiles
        Further quantiles to report beside 0.95, as in 0.025,0.975.
    ties
        What dates and whole numbers stand for. One of "counted" (their whole day), "simultaneous"
        (exact moments). Default: "counted".
    fix
        Hold an estimate at a value, by its name in the JSON, as in
        relative_susceptibility[sex=M]=1. One value, a list or a dict.
    contrast
        Estimate the first over the second, and test that they are equal. One value, or a list.
    robust
        Intervals and tests that let households or pens differ more than the model allows.
    cluster
        As robust=True, for the larger units that this column names, such as villages or rooms.
    simulate
        Write the study again with outcomes drawn from the fit; the same command reads it. A path,
        or True for a frame in ``Result.tables``.
    replicates
        The studies that 'simulate' writes, or that 'plan' fits at each size. Default: 1, and 500
        for a plan.
    plan
        Power and precision with so many households, or pens a treatment, as in 100,200,400.
    assume
        For 'simulate' and 'plan': take this as true, in place of the estimate. One value, a list or
        a dict.
    column
        The file calls a column something else, as in household=family_no; count=none says that no
        column has that role, and household=site+household that two name it together. One value, a
        list or a dict.
    where
        Read only the rows with this value, as in region=North: any of the values of one column, and
        all of the columns. One value, a list or a dict.
    yes
        One more word for yes, beside 1, yes and true; infected=2 holds for one column. One value, a
        list or a dict.
    no
        One more word for no, beside 0, no and false; infected=1 holds for one column. One value, a
        list or a dict.
    missing
        One more word for a missing value, beside NA, '.' and an empty cell; infected=9 holds for
        one column, and only so for labels. One value, a list or a dict.
    blank
        A label that stands for an empty cell among groups or types, such as NA or class=NA. One
        value, a list or a dict.
    breaks
        Cut a numeric type column into classes: 18,65 gives 0-17, 18-64 and 65+. With a name, as in
        age=18,65, it cuts that covariate. One value, a list or a dict.
    date_order
        The order in dates such as 01/02/2020 or 200102, where the file leaves it open. One of
        "dmy", "mdy", "ymd".
    decimal
        The decimal mark in numbers such as 1,234, where the file leaves it open. One of "point",
        "comma".
    label_case
        Whether labels that differ only in case, or as 1 and 01 do, are one label or several. One of
        "merge", "distinct".
    encoding
        The code page of text that is not Unicode, such as windows-1250. Default: guessed.
    sheet
        The sheet of a workbook. Default: the only one with the columns.
    replicate
        Read one replicate of a file that holds several.
    skip_invalid
        Drop impossible rows and warn, instead of refusing the file.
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
    >>> fit = epifit.delays(epifit.example("incubation"), distribution="lognormal")
    """
    return analyse("delays", locals())
