"""The figures of a result, drawn by matplotlib."""

import importlib
import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from ._errors import OptionError

Drawing = Mapping[str, Any]

PANEL_INCHES = (6.2, 4.0)
INCHES_A_ROW = 0.2
MOST_TICKS = 60
LABEL_WIDTH = 32
ACROSS = ("x", "x0", "x1", "left", "right", "lower", "value", "upper")
GUIDE = "0.35"


def plot(drawings: Sequence[Drawing], which: int | Iterable[int] | None, ax: Axes | None) -> Figure:
    """Draw the chosen figures side by side, or one on `ax`."""
    drawings = _chosen(drawings, 0 if which is None and ax is not None else which)
    if ax is not None:
        if len(drawings) > 1:
            raise OptionError("'ax' holds one plot; give 'which' one number")
        _draw(drawings[0], ax)
        return ax.figure.figure
    across = min(2, len(drawings))
    lines = [drawings[start : start + across] for start in range(0, len(drawings), across)]
    heights = [max(map(_height, line)) for line in lines]
    figure = plt.figure(figsize=(PANEL_INCHES[0] * across, sum(heights)), layout="constrained")
    grid = figure.add_gridspec(len(lines), across, height_ratios=heights)
    for place, drawing in enumerate(drawings):
        _draw(drawing, figure.add_subplot(grid[place]))
    return figure


def _chosen(drawings: Sequence[Drawing], which: int | Iterable[int] | None) -> Sequence[Drawing]:
    if not drawings:
        raise OptionError("this result has no plots")
    if which is None:
        return drawings
    places = list(which) if isinstance(which, Iterable) else [which]
    if not places or any(place not in range(-len(drawings), len(drawings)) for place in places):
        titles = "; ".join(f"{place}: {entry['title']}" for place, entry in enumerate(drawings))
        raise OptionError(f"'which' must choose among the plots, which are {titles}")
    return [drawings[place] for place in places]


def _height(drawing: Drawing) -> float:
    labels = _ticks(drawing["rows"], MOST_TICKS)[1]
    lines = max((label.count("\n") + 1 for label in labels), default=1)
    return max(PANEL_INCHES[1], 1.5 + INCHES_A_ROW * lines * min(len(drawing["rows"]), MOST_TICKS))


def _literal(text: str) -> str:
    """Keep a user's label from being read as a formula."""
    return text.replace("$", r"\$")


def _draw(drawing: Drawing, ax: Axes) -> None:
    if drawing["log_x"]:
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_formatter("")
    shift = 0.0
    if zero := drawing["date_at_zero"]:
        # This part of matplotlib declares no types.
        dates = importlib.import_module("matplotlib.dates")
        shift, locator = dates.datestr2num(zero), dates.AutoDateLocator(minticks=3, maxticks=8)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    colours: dict[str, str] = {}
    legend: dict[str, Any] = {}
    open_ends = []
    for series in drawing["series"]:
        label, mark = series["label"], series["mark"]
        is_guide = mark in ("vertical", "horizontal")
        colour = GUIDE if is_guide else colours.setdefault(label, f"C{len(colours)}")
        colour = series.get("colour", colour)
        data = {
            name: np.array(values, str if name == "text" else float)
            for name, values in series["data"].items()
        }
        if not all(map(len, data.values())):
            continue
        data.update({name: data[name] + shift for name in ACROSS if name in data})
        if mark == "intervals":
            open_ends.append((data, colour))
        artist = _mark(ax, mark, data, colour)
        if label and artist is not None:
            legend[_literal(textwrap.fill(label, LABEL_WIDTH))] = artist
    ax.autoscale_view()
    for data, colour in open_ends:
        _interval_bars(ax, data, colour)
    _dress(drawing, ax)
    if legend:
        # Rows and maps fill the whole plot, so their legend goes beside it.
        beside = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
        place: dict[str, Any] = beside if drawing["rows"] or drawing.get("equal_scales") else {}
        ax.legend(legend.values(), legend.keys(), fontsize="small", frameon=False, **place)


def _mark(ax: Axes, mark: str, data: Mapping[str, Any], colour: str) -> Any:
    match mark:
        case "line":
            return ax.plot(data["x"], data["y"], color=colour)[0]
        case "faint_line":
            return ax.plot(data["x"], data["y"], color=colour, linewidth=0.7, alpha=0.35)[0]
        case "points":
            return ax.plot(data["x"], data["y"], "o", color=colour, markersize=4)[0]
        case "dots":
            return ax.plot(data["x"], data["y"], "o", color=colour, markersize=3, mew=0)[0]
        case "bars":
            gaps = np.diff(np.unique(data["x"]))
            width = 0.85 * (gaps.min() if len(gaps) else 1)
            return ax.bar(data["x"], data["y"], width, color=colour, alpha=0.7)
        case "band":
            return ax.fill_between(
                data["x"], data["low"], data["high"], color=colour, alpha=0.25, linewidth=0
            )
        case "vertical":
            return ax.axvline(data["x"][0], color=colour, linestyle="--", linewidth=1)
        case "horizontal":
            return ax.axhline(data["y"][0], color=colour, linestyle="--", linewidth=1)
        case "intervals":
            # The finite ends set the axis, and the bars follow once it is known.
            for end in ("lower", "upper"):
                ax.plot(_on_axis(ax, data[end]), data["y"], "|", color=colour)
            return ax.plot(_on_axis(ax, data["value"]), data["y"], "o", color=colour)[0]
        case "cells":
            return ax.barh(data["y"], data["right"] - data["left"], 0.9, data["left"], color=colour)
        case "links" | "likely_links":
            ends = np.column_stack([data[name] for name in ("x0", "y0", "x1", "y1")])
            lines = LineCollection(list(ends.reshape(-1, 2, 2)), colors=colour, linewidths=0.7)
            if mark == "likely_links":
                lines.set_alpha(0.1 + 0.8 * data["probability"])
                lines.set_linewidth(0.4 + 1.2 * data["probability"])
            return ax.add_collection(lines)
        case "labels":
            for x, y, text in zip(data["x"], data["y"], data["text"], strict=True):
                ax.annotate(_literal(text), (x, y), (3, 2), textcoords="offset points", size=7)
    return None


def _on_axis(ax: Axes, x: Any) -> Any:
    lowest = 0 if ax.get_xscale() == "log" else -math.inf
    return np.where((x > lowest) & (x < math.inf), x, np.nan)


def _interval_bars(ax: Axes, data: Mapping[str, Any], colour: str) -> None:
    """An end beyond the axis becomes an arrow."""
    left, right = ax.get_xlim()
    lower, upper, y = data["lower"], data["upper"], data["y"]
    ax.hlines(y, lower.clip(left, right), upper.clip(left, right), color=colour)
    for rows, edge, arrow in ((y[lower < left], left, "<"), (y[upper > right], right, ">")):
        if len(rows):
            ax.plot(np.full(len(rows), edge), rows, arrow, color=colour, clip_on=False)
    ax.set_xlim(left, right)


def _dress(drawing: Drawing, ax: Axes) -> None:
    ax.set_title(textwrap.fill(_literal(drawing["title"]), 55), fontsize="medium")
    ax.set_xlabel("Date" if drawing["date_at_zero"] else _literal(drawing["x_label"]))
    ax.set_ylabel(_literal(drawing["y_label"]))
    ax.spines[["top", "right"]].set_visible(False)
    if drawing.get("equal_scales"):
        ax.set_aspect("equal")
    left, right = ax.get_xlim()
    if drawing["log_x"] and right < 1000 * left:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    if names := drawing["categories"]:
        is_crowded = sum(len(name) + 2 for name in names) > 60
        ax.set_xticks(*_ticks(names, MOST_TICKS // 2), rotation=90 if is_crowded else 0)
    if names := drawing["rows"]:
        ax.set_yticks(*_ticks(names, MOST_TICKS), fontsize="small")
        ax.set_ylim(len(names) - 0.4, -0.6)


def _ticks(names: Sequence[str], most: int) -> tuple[list[int], list[str]]:
    places = [place for place, name in enumerate(names) if name]
    places = places[:: max(1, math.ceil(len(places) / most))]
    return places, [_literal(textwrap.fill(names[place], LABEL_WIDTH)) for place in places]
