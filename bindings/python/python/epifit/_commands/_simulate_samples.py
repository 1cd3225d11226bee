"""Written by tools/generate.py from the catalogue of epifit-analysis; do not edit."""

from __future__ import annotations

from typing import cast

import pandas as pd

from .._run import simulate
from .._types import Integer, Number, Path, Values


def simulate_samples(
    *,
    r0: Values,
    treatments: Values | None = None,
    period: Values | None = None,
    latent: Number | None = None,
    groups: Integer | None = None,
    infectives: Integer | None = None,
    susceptibles: Integer | None = None,
    every: Number | None = None,
    until: Number | None = None,
    times: Values | None = None,
    stagger: Number | None = None,
    missed: Number | None = None,
    fatality: Number | None = None,
    vaccinated: Number | None = None,
    relative_susceptibility: Number | None = None,
    relative_infectivity: Number | None = None,
    index_infectivity: Number | None = None,
    r0_between: Values | None = None,
    room_size: Integer | None = None,
    seeded: Integer | None = None,
    replicates: Integer | None = None,
    first_replicate: Integer | None = None,
    min_attack: Number | None = None,
    summary: bool = False,
    output: Path | None = None,
    threads: Integer | None = None,
    seed: Integer | None = None,
) -> pd.DataFrame:
    """Animals sampled during a trial, for samples().

    One replicate is a whole trial, with one row an animal. A sample is 1, 0, dead, or empty if it
    was missed.

    Parameters
    ----------
    r0
        R0 under each treatment, such as 3,0.5.
    treatments
        Names of the treatments. One value, or a list. Default: control, then treated, or treated1,
        treated2 and so on.
    period
        Infectious period: one for all treatments, or one for each with ';' between them. Default:
        "gamma:4,1.25".
    latent
        Time from infection to the start of shedding. Default: 0.
    groups
        Pens for each treatment. Default: 4.
    infectives
        Inoculated animals in a pen. Default: 5.
    susceptibles
        Contact animals in a pen. Default: 5.
    every
        Time between samples; the first is at 0, the time of inoculation. Default: 1.
    until
        No samples are taken after this time. Default: 28.
    times
        The sampling times themselves, such as 1,2,3,5,7,10,14.
    stagger
        The inoculations take hold at random over this time. Default: the first sampling interval.
    missed
        The chance that a sample is missed. Default: 0.
    fatality
        The chance that a spell of shedding ends in death. Default: 0.
    vaccinated
        Vaccinate this share of the inoculated and of the contact animals within every pen.
    relative_susceptibility
        Susceptibility of those vaccinated animals, against the others. Default: 1.
    relative_infectivity
        Infectivity of those vaccinated animals, against the others. Default: 1.
    index_infectivity
        Infectivity of the inoculated animals, against contact animals. Default: 1.
    r0_between
        R0 between the pens of a room: one for all treatments, or one for each. Default: none.
    room_size
        Pens in a room. Default: all of a treatment.
    seeded
        Pens of each room that have inoculated animals; the others hold as many contact animals in
        their place. Default: all.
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
    >>> fit = epifit.samples(epifit.simulate_samples(r0="3,0.5", latent=1, seed=1), latent=1)
    """
    return cast(pd.DataFrame, simulate("simulate samples", locals()))
