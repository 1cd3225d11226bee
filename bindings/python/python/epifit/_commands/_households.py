"""Written by tools/generate.py from the catalogue of epifit-analysis; do not edit."""

from __future__ import annotations

from .._result import Result
from .._run import analyse
from .._types import Data, Integer, Number, Path, Text, Values


def households(
    data: Data,
    *,
    period: Values | None = None,
    mixing: str | None = None,
    common_escape: bool = False,
    no_community: bool = False,
    affected_only: bool = False,
    compare: bool = False,
    susceptibility: Values | None = None,
    infectivity: Values | None = None,
    exposure: Values | None = None,
    contact: Values | None = None,
    factor: Values | None = None,
    baseline: Values | None = None,
    size_scaling: Text | None = None,
    period_cv: Text | None = None,
    dispersion: Text | None = None,
    sensitivity: Number | None = None,
    specificity: Number | None = None,
    recruited_by: str | None = None,
    sought_care: Number | None = None,
    pairs: Data | None = None,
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
    """Fit transmission within and between households to their final outcomes.

    The file has one of two layouts:
      Counts: susceptible, infected, and optionally infectives, count and pool. With types,
      susceptible_child, infected_child and so on.
      People: household, infected, and optionally type and index. A blank infected means untested.

    A covariate, a scaling with size, superspreading, an imperfect test or a way of recruitment
    selects the regression, in which type is a covariate like any other. In a table of counts a
    further column describes the whole household.

    Parameters
    ----------
    data
        The table of households or of people. A data frame, a dict of columns or a path.
    period
        Infectious period: constant:MEAN, exponential:MEAN or gamma:SHAPE,SCALE; one for all types,
        or one a type separated by ';'. Default: "constant:1".
    mixing
        Structure of the rates between types. One of "general", "susceptibility", "infectivity",
        "proportional", "homogeneous". Default: "general".
    common_escape
        Fit one escape probability for all types.
    no_community
        Assume no infection from outside the household.
    affected_only
        Only households with a case were recorded.
    compare
        Fit all mixing structures, with AIC and likelihood-ratio tests.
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
    size_scaling
        Divide the rate in a household of n by (n - 1) to this power; a number, or estimate.
    period_cv
        A gamma period with the mean of 'period' and this coefficient of variation; a number, or
        estimate.
    dispersion
        Superspreading: each case's infectiousness is gamma with this shape k; a number, or
        estimate.
    sensitivity
        The chance that someone infected tests positive, or a column with each person's. Default: 1.
    specificity
        The chance that someone not infected tests negative, or a column with each person's.
        Default: 1.
    recruited_by
        With no_community=True: whether a household was found through its first case, or through any
        case who sought care. One of "first-case", "any-case". Default: "first-case".
    sought_care
        With recruited_by="any-case": the share of all cases who sought care or a test. Default: a
        small share.
    pairs
        A table of pairs of people, for whom to predict the secondary attack rate and the community
        risk. A data frame, a dict of columns or a path.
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
    >>> fit = epifit.households(epifit.example("tecumseh-by-size"), period="constant:4.1")
    >>> fit = epifit.households(epifit.example("household-vaccine"), no_community=True,
    ...     susceptibility="vaccinated,age", infectivity="vaccinated")
    """
    return analyse("households", locals())
