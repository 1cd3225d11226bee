"""Written by tools/generate.py from the catalogue of epifit-analysis; do not edit."""

from __future__ import annotations

from .._result import Result
from .._run import analyse
from .._types import Data, Integer, Number, Path, Text, Values


def multitype(
    data: Data,
    *,
    population: Values | None = None,
    observed: str | None = None,
    until: Text | None = None,
    equal_infectivity: bool = False,
    period_cv: Text | None = None,
    method: str | None = None,
    bootstrap: Integer | None = None,
    ties: str | None = None,
    fix: Values | None = None,
    contrast: Values | None = None,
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
    """Fit one outbreak in a mixing population of one or more types.

    Parameters
    ----------
    data
        One row a person, with infection_time, removal_time or infected, and optionally id, type and
        index; or one row a type, with type, susceptible, infectives and infected. A data frame, a
        dict of columns or a path.
    population
        Sizes, initial infectives included, such as 120 or child=40,adult=80. The file then need
        list only the cases. The first type is the reference.
    observed
        How much of the record to use. One of "complete" (infection and removal times), "removals"
        (removal times of an outbreak that has ended), "final-state" (the final counts). Default:
        the most that the columns allow.
    until
        Observation stopped at this time or date; later events are ignored. Complete data only.
    equal_infectivity
        All types are equally infectious.
    period_cv
        A gamma infectious period with this coefficient of variation; a number, or estimate.
        Complete data only. Default: an exponential period.
    method
        For removal times. One of "exact" (the exact likelihood, with profile intervals), "pseudo"
        (Britton's pseudo-likelihood for large outbreaks, with bootstrap intervals). Default: exact,
        up to a number of cases that depends on the types.
    bootstrap
        Simulated outbreaks behind the intervals of the pseudo-likelihood; 0 for none. Default: 999.
    ties
        For events that share a time. One of "counted" (each time stands for its whole day, week or
        other unit), "simultaneous" (no time passed between them), "spread" (the times were rounded,
        so space them evenly over the day or other unit). Default: counted, where the times are
        whole days or other units.
    fix
        Hold an estimate at a value, by its name in the JSON, as in
        relative_susceptibility[sex=M]=1. One value, a list or a dict.
    contrast
        Estimate the first over the second, and test that they are equal. One value, or a list.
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
    >>> fit = epifit.multitype(epifit.example("school"))
    >>> fit = epifit.multitype(epifit.example("school"), observed="removals", method="pseudo")
    >>> fit = epifit.multitype(epifit.example("school"), observed="final-state")
    """
    return analyse("multitype", locals())
