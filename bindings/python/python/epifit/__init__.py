"""Estimates how an infection spreads from outbreak data.

Each command of epifit is a function, whose first argument is a data frame or a path::

    import epifit

    fit = epifit.households(epifit.example("tecumseh-by-size"), period="constant:4.1")
    fit.estimates.loc["sar", "upper"]

An analysis gives a `Result`, and a simulator a data frame. `examples` lists the built-in data.
"""

from . import _commands, _native
from ._commands import *  # noqa: F403
from ._errors import DataError, EpifitError, EpifitWarning, InternalError, OptionError
from ._examples import example, examples
from ._result import Result, lr_test

__version__: str = _native.VERSION

__all__ = [
    "DataError",
    "EpifitError",
    "EpifitWarning",
    "InternalError",
    "OptionError",
    "Result",
    "example",
    "examples",
    "lr_test",
]
__all__ += _commands.__all__
