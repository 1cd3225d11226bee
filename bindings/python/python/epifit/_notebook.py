"""A result in a notebook: plain tables in the notebook's own style, which take no time to make."""

from __future__ import annotations

from html import escape
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    from ._result import Result

MOST_ROWS = 60


def fragment(result: Result, title: str, estimates: pd.DataFrame, level: float) -> str:
    """The answer, warnings, estimates and tests, and the whole text behind a fold."""
    parts = [f"<h4>{escape(title)}</h4>", f"<p>{escape(result.answer)}</p>"]
    parts += [
        f"<p><strong>Warning ({escape(warning.code)}).</strong> {escape(warning.message)}</p>"
        for warning in result.warnings
    ]
    limits = {end: f"{end} {100 * level:g}%" for end in ("lower", "upper")}
    tables = [table for table in (estimates.rename(columns=limits), result.tests) if len(table)]
    parts += [_table(table) for table in tables]
    parts.append(
        f"<details{'' if tables else ' open'}><summary>Data, model and further tables</summary>"
        f"<pre>{escape(repr(result))}</pre></details>"
    )
    return f"<div>{''.join(parts)}</div>"


def _table(table: pd.DataFrame) -> str:
    with pd.option_context("display.max_colwidth", None):
        return table.rename_axis(None).to_html(
            na_rep="", float_format="{:.4g}".format, max_rows=MOST_ROWS, border=0
        )
