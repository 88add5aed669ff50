"""One statistic of one channel over the conditions."""

from collections.abc import Sequence
from itertools import cycle
from typing import NamedTuple

from keelstat.core.estimate import OK
from keelstat.core.records.labels import Label, Labels, describe, label_text, sort_key
from keelstat.core.report.grid import Grid
from keelstat.core.report.style import COLORS, SYMBOLS, Figure, axis, error_bars, text
from keelstat.core.results.digits import rounded
from keelstat.core.results.model import Row


class Point(NamedTuple):
    number: int  # of the condition
    labels: Labels
    row: Row

    @property
    def caption(self) -> str:
        value, lower, upper = rounded(self.row.estimate, self.row.lower, self.row.upper)
        lines = describe(self.labels), f"{value} ({lower} to {upper})", self.row.status
        return "<br>".join(text(line) for line in lines if line)


def curves(points: Sequence[Point], along: str | None, by: str | None, grid: Grid) -> Figure:
    """Estimates with their intervals. Hollow markers have a status other than ok."""
    groups: dict[Label, list[Point]] = {}
    for point in points:
        groups.setdefault(point.labels.get(by or "", ""), []).append(point)
    places = [point.labels.get(along or "", "all records") for point in points]
    numeric = all(isinstance(place, float) for place in places)
    traces = []
    ordered = sorted(groups, key=lambda label: sort_key([label]))
    for label, color, symbol in zip(ordered, cycle(COLORS), cycle(SYMBOLS)):
        group = sorted(groups[label], key=lambda p: sort_key([p.labels.get(along or "", "")]))
        at = [point.labels.get(along or "", "all records") for point in group]
        rows = [point.row for point in group]
        values = [row.estimate for row in rows]
        traces.append(
            {
                "type": "scatter",
                "mode": "lines+markers" if numeric else "markers",
                "name": text(label_text(label)),
                "x": at if numeric else [text(label_text(place)) for place in at],
                "y": values,
                "error_y": error_bars(values, [r.lower for r in rows], [r.upper for r in rows]),
                "line": {"color": color, "width": 1.2},
                "marker": {
                    "size": 8,
                    "symbol": [symbol if row.status == OK else f"{symbol}-open" for row in rows],
                },
                "customdata": [point.number for point in group],
                "hovertext": [point.caption for point in group],
                "hoverinfo": "text",
            }
        )
    row = points[0].row
    ticks = {"tickvals": sorted(set(places))} if numeric and len(set(places)) <= 13 else {}
    is_heading = grid.is_polar and along == grid.along
    return {
        "data": traces,
        "layout": {
            "title": {"text": text(f"{row.channel}: {row.statistic}, {row.method}")},
            "xaxis": axis(
                along or "", "deg" * is_heading, type="linear" if numeric else "category", **ticks
            ),
            "yaxis": axis(row.statistic, row.units),
            "showlegend": by is not None,
            "legend": {"title": {"text": text(by or "")}},
            "scattermode": "overlay" if numeric else "group",
        },
    }
