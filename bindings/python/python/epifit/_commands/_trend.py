"""Written by tools/generate.py from the catalogue of epifit-analysis; do not edit."""

from __future__ import annotations

from .._result import Result
from .._run import analyse
from .._types import Data, Delay, Integer, Number, Path, Text, Values


def trend(
    data: Data,
    *,
    serial_interval: Delay,
    row_covers: str | None = None,
    cumulative: bool = False,
    reporting_delay: Delay | None = None,
    until: Text | None = None,
    dispersion: Number | None = None,
    by: Text | None = None,
    forecast: Integer | None = None,
    window: Integer | None = None,
    prior: Values | None = None,
    curve: Path | bool | None = None,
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
    """Estimate R over time from counts of cases.

    Parameters
    ----------
    data
        One row a case, with onset or date. Or one row a report: date (or day, or ISO weeks) and
        cases. Optionally imported. A data frame, a dict of columns or a path.
    serial_interval
        From a case's day to that of someone it infects: MEAN,SD for a gamma, as in 5,2.5,
        lognormal:MEAN,SD, weibull:MEAN,SD, or FIRST:W,W,... for weights by day. A list of two
        numbers is a mean and an SD. A dict such as {1: 0.2, 2: 0.8} gives weights by day, and a
        frozen distribution of scipy is rounded to days.
    row_covers
        The days of a row, its own included. One of "day" (its own day; one that is left out had no
        case), "since-previous" (the days since the row before), "until-next" (the days until the
        next row). Default: day, unless the dates look like reports.
    cumulative
        The counts are running totals.
    reporting_delay
        From a case's day until it is known, which leaves the last days incomplete. It is written
        like the serial interval. A list of two numbers is a mean and an SD. A dict such as {1: 0.2,
        2: 0.8} gives weights by day, and a frozen distribution of scipy is rounded to days.
    until
        The data were drawn at the end of this day or date, and later rows are left out. Default:
        that of the last row.
    dispersion
        Superspreading: the k of the offspring distribution, as from chains(). Default: none.
    by
        Fit one curve for each label of this column, such as a region.
    forecast
        Also forecast the reports of so many days.
    window
        Sliding windows of so many days, as in EpiEstim, in place of the smooth curve.
    prior
        The gamma prior of R in a window. Default: 5,5.
    curve
        Write R for each day to this CSV file. A path, or True for a frame in ``Result.tables``.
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
    >>> fit = epifit.trend(epifit.example("two-waves"), serial_interval="5,2.5", forecast=7)
    >>> fit = epifit.trend(epifit.example("two-waves"), serial_interval="5,2.5", window=7)
    """
    return analyse("trend", locals())
