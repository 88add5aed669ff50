"""The report's sections on design questions: limiting sea states, interpolation, further runs."""

import math
from collections.abc import Sequence
from itertools import cycle
from typing import Any, NamedTuple

from ..campaign.decisions.tables import OVERALL, Decisions, Table
from ..records.labels import label_text
from ..store.ownership import LIMITS, NEXT_RUNS, SEA_STATES
from . import tables
from .grid import Grid
from .style import COLORS, SYMBOLS, Figure, axis, error_bars, text

MOST_FIGURES = 6


class Section(NamedTuple):
    name: str  # the id of its table
    title: str
    note: str
    table: Any
    figures: list[Figure]


def design_tables(decisions: Decisions) -> dict[str, Table]:
    """By the name of their CSV file. One without rows is not written."""
    return {
        LIMITS: decisions.limits_table,
        SEA_STATES: decisions.sea_states_table,
        NEXT_RUNS: decisions.next_runs_table,
    }


def design_sections(decisions: Decisions) -> list[Section]:
    sections = []
    if rows := decisions.limits_table:
        note = (
            f"The {decisions.limits_over} at which each criterion is just met. Quote the "
            "lower bound. "
            "Above or below the range that was run, only a bound is known."
        )
        sections.append(
            Section("limits", "Limiting sea state", note, _listed(rows), limit_figures(decisions))
        )
    if rows := decisions.sea_states_table:
        note = (
            "Their intervals hold the interpolation's error. No extrapolated one passes, unless "
            "it is calmer than all runs."
        )
        sections.append(
            Section("sea-states", "Sea states that were not run", note, _listed(rows), [])
        )
    if rows := decisions.controlled_table:
        note = (
            "The gain is how many times as much data the plain estimate would need for as narrow "
            "an interval."
        )
        sections.append(
            Section("controlled", "Estimates narrowed by the control", note, _listed(rows), [])
        )
    if decisions.assess and decisions.verdicts:
        note = (
            "Each interval is at a raised confidence, so that the verdicts hold however "
            "often they were looked at. "
            "These runs would come next."
        )
        rows = decisions.next_runs_table or [{"runs": "none"}]
        sections.append(Section("next-runs", "Running until decided", note, _listed(rows), []))
    return sections


def _listed(rows: Table) -> Any:
    cells = (
        [
            v if isinstance(v, str) else tables.number(v, "d" if isinstance(v, int) else ".4g")
            for v in row.values()
        ]
        for row in rows
    )
    return tables.table([name.replace("_", " ") for name in rows[0]], cells)


def limit_figures(decisions: Decisions) -> list[Figure]:
    """For each sheet of the grid, the overall limit over heading, with a curve for each speed."""
    names = [name for name in decisions.results.label_names if name != decisions.limits_over]
    rows = [row for row in decisions.limits_table if row["criterion"] == OVERALL]
    grid = Grid.of([{name: row[name] for name in names} for row in rows])
    if not grid.along or len(rows) < 2:
        return []
    sheets = list(grid.sheets.items())[:MOST_FIGURES]
    return [
        _figure([rows[n] for n in own], grid, f"Limiting {decisions.limits_over} {name}".strip())
        for name, own in sheets
    ]


def _figure(rows: Sequence[dict[str, Any]], grid: Grid, title: str) -> Figure:
    traces, along = [], grid.along or ""
    groups = dict.fromkeys(row.get(grid.curves or "", "") for row in rows)
    for label, color, symbol in zip(groups, cycle(COLORS), cycle(SYMBOLS)):
        own = [row for row in rows if row.get(grid.curves or "", "") == label]
        at = [text(row[along]) if isinstance(row[along], str) else row[along] for row in own]
        values, lowers, uppers = (
            [row[key] for row in own] for key in ("estimate", "lower", "upper")
        )
        # Outside the range that was run, a hollow marker stands at the bound that is known.
        shown = [
            v if not math.isnan(v) else low if high == math.inf else high
            for v, low, high in zip(values, lowers, uppers, strict=True)
        ]
        marker = {
            "color": color,
            "size": 8,
            "symbol": [symbol + "-open" * math.isnan(v) for v in values],
        }
        trace = {
            "mode": "lines+markers",
            "name": text(label_text(label)),
            "marker": marker,
            "hovertext": [text(row["governing"]) for row in own],
        }
        if grid.is_polar:
            bound = {
                "mode": "lines",
                "line": {"color": color, "dash": "dot", "width": 1},
                "showlegend": False,
            }
            traces += [
                {"type": "scatterpolar", "theta": at, "r": r, **more}
                for r, more in ((shown, trace), (lowers, bound))
            ]
        else:
            traces.append(
                {
                    "type": "scatter",
                    "x": at,
                    "y": shown,
                    "error_y": error_bars(shown, lowers, uppers),
                    **trace,
                }
            )
    layout = {
        "title": {"text": text(title + "; dotted: the lower bound" * grid.is_polar)},
        "showlegend": grid.curves is not None,
        "legend": axis(grid.curves or ""),
    }
    polar = {
        "polar": {
            "angularaxis": {"rotation": 90, "direction": "clockwise"},
            "radialaxis": {"rangemode": "tozero"},
        }
    }
    return {"data": traces, "layout": layout | (polar if grid.is_polar else {"xaxis": axis(along)})}
