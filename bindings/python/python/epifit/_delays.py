"""A delay as Python would hold it, in the text of the command line."""

import math
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ._errors import OptionError

#: The laws of scipy that epifit rounds itself, with what it writes before their mean and SD.
LAWS = {"gamma": "", "erlang": "", "expon": "", "lognorm": "lognormal:", "weibull_min": "weibull:"}
NEGLIGIBLE = 1e-9
#: Beyond the longest delay that epifit takes, so that it refuses what is cut here.
MOST_DAYS = 5000


def delay(argument: str, value: Any) -> Any:
    """The text for weights by day or a frozen distribution of scipy. Anything else stays."""
    if hasattr(value, "dist") and hasattr(value, "cdf"):
        return _of_distribution(argument, value)
    # Two numbers without days of their own are a mean and a standard deviation.
    if isinstance(value, pd.Series) and not value.index.equals(pd.RangeIndex(2)):
        value = value.to_dict()
    if isinstance(value, Mapping) and value:
        entries = [*value, *value.values()]
        if all(isinstance(entry, numbers.Real) for entry in entries):
            return _of_weights(argument, value)
    return value


def _of_weights(argument: str, weights: Mapping[Any, Any]) -> str:
    if not all(float(day).is_integer() and abs(day) <= MOST_DAYS for day in weights):
        raise OptionError(f"the keys of {argument} must be whole days, as in {{1: 0.2, 2: 0.8}}")
    days = [int(day) for day, weight in weights.items() if weight != 0] or [1]
    every_day = range(min(days), max(days) + 1)
    return f"{min(days)}:" + ",".join(repr(float(weights.get(day, 0))) for day in every_day)


def _of_distribution(argument: str, law: Any) -> str:
    start = law.support()[0]
    if law.dist.name in LAWS and start == 0:
        return f"{LAWS[law.dist.name]}{float(law.mean())!r},{float(law.std())!r}"
    low, high = law.ppf(NEGLIGIBLE), law.isf(NEGLIGIBLE)
    if not -MOST_DAYS < low <= high < MOST_DAYS:
        raise OptionError(f"the distribution of {argument} is too wide, or is not defined")
    days = np.arange(math.floor(low), math.ceil(high) + 1)
    if hasattr(law, "pmf"):
        return _of_weights(argument, dict(zip(days, law.pmf(days), strict=True)))
    # As for a gamma, day 1 takes all below 1.5 of a law that is never negative.
    days = days if start < 0 else np.arange(max(days[0], 1), max(days[-1], 1) + 1)
    weights = np.diff(law.cdf(days + 0.5), prepend=0.0).clip(0)
    return _of_weights(argument, dict(zip(days, weights, strict=True)))
