"""Written by tools/generate.py from the catalogue of epifit-analysis; do not edit."""

from __future__ import annotations

from typing import cast

import pandas as pd

from .._run import simulate
from .._types import Data, Delay, Integer, Number, Path, Text, Values


def simulate_onsets(
    *,
    sizes: Values | None = None,
    rate: Number | None = None,
    size_scaling: Number | None = None,
    enrolment: Integer | None = None,
    initial: Integer | None = None,
    follow_up: Integer | None = None,
    external_rate: Number | None = None,
    change: Values | None = None,
    dispersion: Number | None = None,
    undated: Number | None = None,
    min_cases: Integer | None = None,
    serial_interval: Delay | None = None,
    incubation: Delay | None = None,
    infectious: Delay | None = None,
    community_rate: Number | None = None,
    population: Integer | None = None,
    group: Values | None = None,
    edges: Data | None = None,
    within_rate: Values | None = None,
    scaling: str | None = None,
    kernel: str | None = None,
    map_side: Number | None = None,
    spatial_rate: Number | None = None,
    kernel_scale: Number | None = None,
    kernel_power: Number | None = None,
    removal: Delay | None = None,
    stay: Delay | None = None,
    covariate: Values | None = None,
    susceptibility: Values | None = None,
    infectivity: Values | None = None,
    exposure: Values | None = None,
    contact: Values | None = None,
    switch: Values | None = None,
    switch_after_onset: Values | None = None,
    replicates: Integer | None = None,
    first_replicate: Integer | None = None,
    min_attack: Number | None = None,
    summary: bool = False,
    output: Path | None = None,
    weighted: bool = False,
    edges_header: bool | str | None = None,
    blank: Values | None = None,
    label_case: str | None = None,
    encoding: Text | None = None,
    skip_invalid: bool = False,
    threads: Integer | None = None,
    seed: Integer | None = None,
) -> pd.DataFrame:
    """Dates of onset, for onsets().

    Parameters
    ----------
    sizes
        Separate households: 4x500,2x100 is 500 of four people and 100 of two.
    rate
        In them, the whole hazard from one illness to each other member.
    size_scaling
        Divide that rate by (n - 1) to this power. Default: 0.
    enrolment
        Spread the onsets of their index cases over so many days from day 0. Default: 1.
    initial
        The cases on day 0, in each household or in the outbreak. Default: 1.
    follow_up
        The record ends so many days after their onset. Default: when the outbreak is over.
    external_rate
        Each person's daily hazard from outside; in an unlimited population, the infections a day.
        Default: 0.
    change
        From this day on, transmission is so many times that at first, as in 30=0.4. One value, a
        list or a dict.
    dispersion
        Superspreading: the shape of the gamma by which cases differ in infectiousness. Default:
        none.
    undated
        Hide the date of this share of the onsets. Default: 0.
    min_cases
        Redraw outbreaks with fewer cases than this. Default: 0.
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
    community_rate
        In place of 'sizes': the whole hazard from one illness to everyone else together.
    population
        The number of people. Default: those of the groups or edges, or else unlimited.
    group
        Groups, as in household=4x250. The first grouping takes people in order, and later ones take
        evenly spaced people, so that they cut across it. One value, a list or a dict.
    edges
        Contacts: two ids a line. A data frame, a dict of columns or a path.
    within_rate
        The extra rate in a grouping or along the edges, as in household=0.5 or edges=0.2. One
        value, a list or a dict.
    scaling
        What the extra rate in a group is a rate of. One of "per-group" (an infective's contacts,
        shared among the rest of the group), "per-pair" (the contacts of each pair in a group).
        Default: "per-group".
    kernel
        For one outbreak: scatter everyone over a square, and add spread by distance. One of "power"
        (1 / (1 + (d / scale)^power), the usual one for farms), "exponential" (exp(-d / scale)),
        "inverse" (d^-power).
    map_side
        The side of that square. Default: 100.
    spatial_rate
        The rate from a case to another person, before the kernel multiplies it.
    kernel_scale
        The scale of the power or the exponential kernel.
    kernel_power
        The power of the power or the inverse kernel.
    removal
        From a case's onset to its removal, as by culling or isolation. A list of two numbers is a
        mean and an SD. A dict such as {1: 0.2, 2: 0.8} gives weights by day, and a frozen
        distribution of scipy is rounded to days.
    stay
        Everyone arrives on a random day of the record, and stays so long. A list of two numbers is
        a mean and an SD. A dict such as {1: 0.2, 2: 0.8} gives weights by day, and a frozen
        distribution of scipy is rounded to days.
    covariate
        A column in which this share of the people have a 1 and the rest a 0, as in vaccinated=0.4.
        One value, a list or a dict.
    susceptibility
        What a 1 does to all of a person's risk, as in vaccinated=0.3. One value, a list or a dict.
    infectivity
        What it does to how infectious they are. One value, a list or a dict.
    exposure
        What it does to their risk from outside. One value, a list or a dict.
    contact
        What it does to their risk from other cases. One value, a list or a dict.
    switch
        The 1 comes on so long after the first cases' onset, and the column holds that day, as in
        vaccinated=5,2. One value, a list or a dict.
    switch_after_onset
        The same, from the person's own onset, as in isolated=2,1. One value, a list or a dict.
    replicates
        Outbreaks to simulate; rows then start with a replicate column. Default: 1.
    first_replicate
        Number of the first replicate, to split one study over several jobs. Default: 0.
    min_attack
        Redraw outbreaks that reach less than this fraction of the people. Default: 0.
    summary
        Give one row a replicate: infected (without the initial infectives), duration and peak.
    output
        Write the rows to this file instead.
    weighted
        A third column scales each edge's rate.
    edges_header
        Whether the first line is a header. One of "yes", "no". Default: if its names do not occur
        again.
    blank
        An id that stands for no contact, such as NA. One value, or a list.
    label_case
        Whether ids that differ only in case are one node or several. One of "merge", "distinct".
    encoding
        The code page of text that is not Unicode, such as windows-1250. Default: guessed.
    skip_invalid
        Drop impossible lines and warn, instead of refusing the file.
    threads
        Threads to use; results never depend on it. Default: all cores.
    seed
        Seed of the random numbers. Default: fixed for estimates, drawn for simulations.

    Returns
    -------
    pandas.DataFrame
        The rows, with the seed in ``attrs['seed']``. With 'output' they go to that file, and the
        frame is empty.

    Examples
    --------
    >>> rows = epifit.simulate_onsets(sizes="4x200", rate=0.2, serial_interval="3,1.5",
    ...     follow_up=14, seed=1)
    >>> rows = epifit.simulate_onsets(community_rate=1.2, group="household=4x100",
    ...     within_rate="household=0.8", incubation="4,1.5", infectious="0:1,2,1", min_attack=0.2,
    ...     seed=1)
    """
    return cast(pd.DataFrame, simulate("simulate onsets", locals()))
