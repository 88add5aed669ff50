"""One statistic of one channel over the conditions."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

from ..base.digits import rounded
from ..base.estimate import OK, Band
from ..records.labels import Label, Labels, describe, label_text, sort_key
from ..results.model import Row
from ..stats.registry import statistic_of
from .statuses import sentence
from .style import DASHES, INK, SYMBOLS, UNSTATED, Figure, Look, axis, error_bars, text, title

DECADES, MOST_CURVES = 8, 40


@dataclass
class Point:
    number: int  # of the condition
    labels: Labels
    row: Row

    @cached_property
    def caption(self) -> str:
        value, lower, upper = rounded(self.row.estimate, self.row.lower, self.row.upper)
        place = f"{text(describe(self.labels))}<br>" * bool(self.labels)
        return f"{place}{value} ({lower} to {upper}){_doubts(self.row.status)}"


@cache
def _doubts(status: str) -> str:
    return "".join(
        f"<br>{text(sentence(code))}" for code in status.split("+") if code not in ("", OK)
    )


def spans_decades(statistic: str) -> bool:
    return statistic_of(statistic).is_rare_event


def curves(
    points: Sequence[Point],
    along: str | None,
    by: str | None,
    units: Mapping[str | None, str],
    limits: Sequence[float],
) -> Figure:
    """Estimates with their intervals. Hollow markers have a status other than ok."""
    groups: dict[Label, list[Point]] = {}
    for point in points:
        groups.setdefault(point.labels.get(by or "", ""), []).append(point)
    places = [point.labels.get(along or "", "all records") for point in points]
    numeric = all(isinstance(place, float) for place in places)
    ranks = {own: sort_key([own]) for own in {p.labels.get(along or "", "") for p in points}}
    traces = []
    ordered = sorted(groups, key=lambda label: sort_key([label]))
    for number, label in enumerate(ordered):
        color, symbol, dash = Look.of(number)
        group = sorted(groups[label], key=lambda point: ranks[point.labels.get(along or "", "")])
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
                "line": {"color": color, "width": 1.2, "dash": dash},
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
    hollow = "A hollow marker has a doubtful status" * any(p.row.status != OK for p in points)
    ticks = {"tickvals": sorted(set(places))} if numeric and len(set(places)) <= 13 else {}
    line = {
        "type": "line",
        "xref": "paper",
        "x0": 0,
        "x1": 1,
        "line": {"color": INK, "dash": "dash"},
    }
    caption = {"text": "limit", "textposition": "end", "font": {"size": 12}}
    kind = "linear" if numeric else "category"
    return {
        "data": traces,
        "layout": {
            "title": title(f"{row.channel}: {row.statistic}, {row.method}", hollow),
            "xaxis": axis(along or "", units.get(along, ""), type=kind, **ticks),
            "yaxis": axis(row.statistic, row.units or UNSTATED, **_scale(points, limits)),
            "shapes": [line | {"y0": limit, "y1": limit, "label": caption} for limit in limits],
            "showlegend": by is not None,
            "legend": axis(by or "", units.get(by, "")),
            "scattermode": "overlay" if numeric else "group",
        },
    }


def overlaid(bands: Sequence[tuple[Point, Band]], along: str | None, by: str | None) -> Figure:
    """A curve for each condition: a marker for each heading, and a dash for each speed."""
    row, left_out, bands = bands[0][0].row, len(bands) - MOST_CURVES, bands[:MOST_CURVES]
    firsts, seconds = (
        list(dict.fromkeys(p.labels.get(name or "") for p, _ in bands)) for name in (along, by)
    )
    traces = []
    for point, band in bands:
        labels, first = point.labels, firsts.index(point.labels.get(along or ""))
        color, symbol, _ = Look.of(first)
        # Where the markers start again, the dashes go on.
        dash = seconds.index(labels.get(by or "")) + len(seconds) * (first // len(SYMBOLS))
        traces.append(
            {
                "type": "scatter",
                "mode": "lines+markers",
                "marker": {"symbol": symbol, "maxdisplayed": 6},
                "name": text(describe({n: labels[n] for n in (along, by) if n and n in labels})),
                **{
                    key: [float(f"{v:.4g}") for v in own[:: -(-own.size // 75)].tolist()]
                    for key, own in (("x", band.at), ("y", band.estimate))
                },
                "line": {"width": 1.5, "color": color, "dash": DASHES[dash % len(DASHES)]},
                "meta": point.number,
            }
        )
    note = f"The first {MOST_CURVES} conditions; curves.csv has all" * (left_out > 0)
    layout = {
        "title": title(f"{row.channel}: {row.statistic}", note),
        "xaxis": axis(*statistic_of(row.statistic).axis or ("",)),
        "yaxis": axis(row.statistic, row.units or UNSTATED),
    }
    return {"data": traces, "layout": layout}


def _scale(points: Sequence[Point], limits: Sequence[float]) -> dict[str, Any]:
    """Rates go down to nothing, so only the decades below the largest are shown."""
    largest = max((p.row.upper for p in points if 0 < p.row.upper < math.inf), default=0)
    if not (largest and spans_decades(points[0].row.statistic)):
        return {}
    top = math.log10(max([largest, *limits])) + 0.2
    shown = [p.row.lower for p in points if p.row.lower >= 0] + [limit / 10 for limit in limits]
    lowest = math.log10(max(min(shown, default=0), 10 ** (top - DECADES)))
    return {"type": "log", "range": [lowest - 0.2, top]}
