"""Written by tools/generate.py from the catalogue of epifit-analysis; do not edit."""

from __future__ import annotations

from typing import Any, Literal, overload

import pandas as pd

from .._run import simulate
from .._types import Data, Integer, Number, Path, Text, Values


@overload
def simulate_network(
    *,
    edges: Data | None = None,
    random_graph: Values | None = None,
    write_edges: Literal[True],
    contact_rate: Number,
    contacts: str | None = None,
    period: Values | None = None,
    latent: Values | None = None,
    initial: Integer | None = None,
    immune: Number | None = None,
    people: Data | None = None,
    cases_only: bool = False,
    whole_days: bool = False,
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
) -> tuple[pd.DataFrame, pd.DataFrame]: ...
@overload
def simulate_network(
    *,
    edges: Data | None = None,
    random_graph: Values | None = None,
    write_edges: Path | Literal[False] | None = None,
    contact_rate: Number,
    contacts: str | None = None,
    period: Values | None = None,
    latent: Values | None = None,
    initial: Integer | None = None,
    immune: Number | None = None,
    people: Data | None = None,
    cases_only: bool = False,
    whole_days: bool = False,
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
) -> pd.DataFrame: ...
def simulate_network(
    *,
    edges: Data | None = None,
    random_graph: Values | None = None,
    write_edges: Path | bool | None = None,
    contact_rate: Number,
    contacts: str | None = None,
    period: Values | None = None,
    latent: Values | None = None,
    initial: Integer | None = None,
    immune: Number | None = None,
    people: Data | None = None,
    cases_only: bool = False,
    whole_days: bool = False,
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
) -> Any:
    """A contact network, for network().

    Parameters
    ----------
    edges
        The network, as a list of edges or a Matrix Market file; or give 'random_graph'. A data
        frame, a dict of columns or a path.
    random_graph
        Draw one Erdős–Rényi graph from the seed, which all replicates share.
    write_edges
        Save the random graph, which the estimator needs. A path, or True for a second frame.
    contact_rate
        Rate of contacts, per unit of time.
    contacts
        What 'contact_rate' is a rate of. One of "per-node" (an infective's contacts, shared among
        its neighbours), "per-edge" (the contacts along each edge). Default: "per-node".
    period
        Infectious period: constant:MEAN, exponential:MEAN or gamma:SHAPE,SCALE. Default:
        "exponential:1".
    latent
        Latent period: a number for a constant one, exponential:MEAN or gamma:SHAPE,SCALE. Default:
        none.
    initial
        Initial infectives, drawn at random for each outbreak. Default: 1.
    immune
        Make this fraction of the nodes immune, drawn once for all replicates.
    people
        Who is immune: a table with the columns id and immune. A data frame, a dict of columns or a
        path.
    cases_only
        Leave out the nodes that escape, unless they are immune.
    whole_days
        Write each time as the number of its day, as a real record would.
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
    >>> rows, edges = epifit.simulate_network(random_graph="500,6", write_edges=True,
    ...     contact_rate=3, seed=1)
    """
    return simulate("simulate network", locals())
