"""Written by tools/generate.py from the catalogue of epifit-analysis; do not edit."""

from __future__ import annotations

from .._result import Result
from .._run import analyse
from .._types import Data, Integer, Number, Path, Text, Values


def clustering(
    data: Data,
    *,
    group: Values | None = None,
    edges: Data | None = None,
    scaling: str | None = None,
    external: bool = False,
    permutations: Integer | None = None,
    within_type: bool = False,
    until: Text | None = None,
    ties: str | None = None,
    edges_header: bool | str | None = None,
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
    """Test for extra spread inside families, classes or pens.

    Parameters
    ----------
    data
        One row a person, case or not: the group columns, and infection_time with removal_time and
        optionally exposure_time, or only infected with index. A data frame, a dict of columns or a
        path.
    group
        The column that names each person's group, where a blank means none. One value, or a list.
    edges
        Contacts in place of, or beside, groups: two ids a line, and optionally a weight. A data
        frame, a dict of columns or a path.
    scaling
        What the extra rate in a group is a rate of. One of "per-group" (an infective's contacts,
        shared among the rest of the group), "per-pair" (the contacts of each pair in a group).
        Default: "per-group".
    external
        Also fit a constant rate of infection from outside.
    permutations
        The number of permutations, or 0 for none; above 20,000 people they stop once the p-value is
        settled. Default: 9999.
    within_type
        Shuffle people only among those with the same value in the column type.
    until
        Observation stopped at this time or date; later events are ignored. Default: the last event.
    ties
        For events that share a time. One of "counted" (each time stands for its whole day, week or
        other unit), "simultaneous" (no time passed between them). Default: counted, where the times
        are whole days or other units.
    edges_header
        Whether the first line of the edges is a header. One of "yes", "no". Default: if neither
        name occurs again.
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
    >>> fit = epifit.clustering(epifit.example("families"), group="household")
    """
    return analyse("clustering", locals())
