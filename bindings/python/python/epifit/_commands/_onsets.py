"""Written by tools/generate.py from the catalogue of epifit-analysis; do not edit."""

from __future__ import annotations

from .._result import Result
from .._run import analyse
from .._types import Data, Delay, Integer, Number, Path, Text, Values


def onsets(
    data: Data,
    *,
    serial_interval: Delay | None = None,
    incubation: Delay | None = None,
    infectious: Delay | None = None,
    follow_up: Integer | None = None,
    until: Text | None = None,
    external: bool = False,
    change: Values | None = None,
    size_scaling: Text | None = None,
    dispersion: Text | None = None,
    sources: Path | bool | None = None,
    risks: Path | bool | None = None,
    group: Values | None = None,
    edges: Data | None = None,
    edges_header: bool | str | None = None,
    kernel: str | None = None,
    no_community: bool = False,
    scaling: str | None = None,
    population: Values | None = None,
    presence: bool = False,
    switch: Values | None = None,
    susceptibility: Values | None = None,
    infectivity: Values | None = None,
    exposure: Values | None = None,
    contact: Values | None = None,
    factor: Values | None = None,
    baseline: Values | None = None,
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
    """Fit transmission to the days on which cases fell ill.

    Parameters
    ----------
    data
        One row a person: onset (blank for none), and optionally id, household, index, infected,
        start, end, onset_earliest and onset_latest. Or one row a day: date and cases. A data frame,
        a dict of columns or a path.
    serial_interval
        From a case's onset to that of someone it infects, as in 3,1.5 or 1:0.2,0.5,0.3. A list of
        two numbers is a mean and an SD. A dict such as {1: 0.2, 2: 0.8} gives weights by day, and a
        frozen distribution of scipy is rounded to days.
    incubation
        From infection to onset; with 'infectious', in place of a serial interval. A list of two
        numbers is a mean and an SD. A dict such as {1: 0.2, 2: 0.8} gives weights by day, and a
        frozen distribution of scipy is rounded to days.
    infectious
        Infectiousness by day from the onset, which may start before it, as in -1:1,2,2,1; or
        constant until the case's removal, as in 2:until-removal. A list of two numbers is a mean
        and an SD. A dict such as {1: 0.2, 2: 0.8} gives weights by day, and a frozen distribution
        of scipy is rounded to days.
    follow_up
        Follow-up ends so many days after the index case's onset. Default: the outbreak is over.
    until
        Follow-up ends with this day or date, for everyone. Default: the outbreak is over.
    external
        Also fit a daily hazard from outside; follow-up then needs an end.
    change
        Transmission changes from this day or date on. One value, or a list.
    size_scaling
        For separate households: divide the rate by (n - 1) to this power, or estimate the power.
        Default: 0.
    dispersion
        Superspreading: the shape of the gamma by which cases differ in infectiousness, such as 0.3,
        or estimate it. Default: none.
    sources
        Write each case's likely sources, with their probabilities, to this CSV file. A path, or
        True for a frame in ``Result.tables``.
    risks
        Write each person's own reproduction number, and their chance of infection so far, to this
        CSV file. A path, or True for a frame in ``Result.tables``.
    group
        A column that names each person's group, where a blank means none. One value, or a list.
    edges
        Contacts in place of, or beside, groups: two ids a line, and optionally a weight. A data
        frame, a dict of columns or a path.
    edges_header
        Whether the first line of the edges is a header. One of "yes", "no". Default: if neither
        name occurs again.
    kernel
        Spread by distance, from the columns x and y, or longitude and latitude. One of "power" (1 /
        (1 + (d / scale)^power), the usual one for farms), "exponential" (exp(-d / scale)),
        "inverse" (d^-power).
    no_community
        Only the groups, edges and kernel carry infection.
    scaling
        What the extra rate in a group is a rate of. One of "per-group" (an infective's contacts,
        shared among the rest of the group), "per-pair" (the contacts of each pair in a group).
        Default: "per-group".
    population
        The number of people, cases included; those without a row escaped. Default: the rows, or
        unlimited if they are all cases and there are no groups.
    presence
        Read the columns arrival and removal, or one of them: outside those days nobody infects or
        is infected.
    switch
        A covariate whose column holds each person's date, or a blank for never. It counts as 1 from
        so many days after that, as in vaccinated=14. One value, a list or a dict.
    susceptibility
        Columns that change all of a person's risk of infection, such as age,sex. A name, a list, or
        a formula such as "~ vaccinated * log(age + 1)".
    infectivity
        Columns that change how infectious a person is. A name, a list, or a formula such as "~
        vaccinated * log(age + 1)".
    exposure
        Columns that change a person's risk from outside. A name, a list, or a formula such as "~
        vaccinated * log(age + 1)".
    contact
        Columns that change a person's risk from other cases only, such as a mask worn at home. A
        name, a list, or a formula such as "~ vaccinated * log(age + 1)".
    factor
        A covariate whose numbers are labels. One value, or a list.
    baseline
        The level with which the others are compared, as in sex=F. One value, a list or a dict.
        Default: the lowest class or number, else the first label in sorted order.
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
    >>> fit = epifit.onsets(epifit.example("household-onsets"), external=True,
    ...     susceptibility="child")
    >>> fit = epifit.onsets(epifit.example("daily-cases"), serial_interval="5,2.5",
    ...     change="2024-04-05", until="2024-04-30")
    >>> fit = epifit.onsets(epifit.example("farms"), kernel="power", no_community=True,
    ...     presence=True, serial_interval="2:until-removal")
    """
    return analyse("onsets", locals())
