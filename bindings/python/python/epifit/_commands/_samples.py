"""Written by tools/generate.py from the catalogue of epifit-analysis; do not edit."""

from __future__ import annotations

from .._result import Result
from .._run import analyse
from .._types import Data, Integer, Number, Path, Text, Values


def samples(
    data: Data,
    *,
    latent: Number | None = None,
    pressure: str | None = None,
    period: Values | None = None,
    reference: Text | None = None,
    between_pens: bool = False,
    intervals: Path | bool | None = None,
    positive_below: Number | None = None,
    positive_above: Number | None = None,
    dead: Values | None = None,
    removed: Values | None = None,
    sample_columns: Text | None = None,
    combine: str | None = None,
    confirm: Integer | None = None,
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
    """Estimate R0 from animals that were sampled again and again in a trial.

    The file has one of three layouts, each with an optional treatment, and the first two with a
    room:
      Animals: group, index, optionally id, and a column for each sampling time, such as day3.
      Samples: group, id, index, time, status.
      Intervals: susceptible, infectious, cases, size (or S, I, C, N), and optionally duration.

    Parameters
    ----------
    data
        The table of animals, of samples or of intervals. A data frame, a dict of columns or a path.
    latent
        Time from infection to the start of shedding. Default: none, with a warning.
    pressure
        What is taken to happen between two samples. One of "linear" (the share of infectious
        animals changes linearly), "start" (it keeps its value at the first sample, as in the usual
        GLM), "sparse" (also allows for missed spells, and for when the inoculated animals started
        to shed), "missed" (as linear, but between each animal's own samples, for when many were
        missed). Default: linear.
    period
        Take the infectious period as known: one for all treatments, or one for each with ';'
        between them. Default: estimated from the samples.
    reference
        The treatment with which the others are compared. Default: the first in the file.
    between_pens
        Also fit spread between the pens of one room, or without a column room of one treatment.
    intervals
        Also write the table of intervals that the samples imply. A path, or True for a frame in
        ``Result.tables``.
    positive_below
        Samples are measured values, and those below this are positive, as for Ct.
    positive_above
        Samples are measured values, and those above this are positive, as for titres.
    dead
        One more word for a dead animal, beside dead and died. One value, or a list.
    removed
        One more word for an animal that was taken out alive, beside removed and culled. One value,
        or a list.
    sample_columns
        The headers of the samples, with * for the time, as in 'throat_*'. Default: all that hold a
        number or a date.
    combine
        Join several rows or samples of one animal and time, such as two kinds of swab. One of "any"
        (the animal is positive if any of them is), "all" (it is positive if all that were taken
        are).
    confirm
        A positive sample counts only in a run of so many, missed samples aside.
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
    >>> fit = epifit.samples(epifit.example("swabs"), positive_below=35, latent=1)
    """
    return analyse("samples", locals())
