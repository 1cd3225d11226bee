"""What the function of each command calls."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ._errors import InternalError
from ._request import Request
from ._result import Result
from ._watcher import Watcher

#: From here through the command's function to the user's own line.
USERS_LINE = 3


def analyse(command: str, arguments: Mapping[str, Any]) -> Result:
    """Run an analysis, issue its warnings, and write its page if one was asked for."""
    request = Request.of(command, arguments)
    with Watcher() as watcher:
        analysis, tables, _ = request.run(watcher)
        if analysis is None:
            raise InternalError(f"{command} gave no estimates")
        result = Result(request, analysis, tables)
        for warning in result.warnings:
            watcher.warning(warning.code, warning.message)
        analysis.write_report(watcher)
    watcher.warn(USERS_LINE)
    return result


def simulate(command: str, arguments: Mapping[str, Any]) -> Any:
    """Run a simulator, and give its rows: in a tuple with any other table that was asked for."""
    with Watcher() as watcher:
        _, tables, seed = Request.of(command, arguments).run(watcher)
    watcher.warn(USERS_LINE)
    rows = tables.pop("output", pd.DataFrame())
    rows.attrs["seed"] = seed
    return (rows, *tables.values()) if tables else rows
