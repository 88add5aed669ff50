"""report.html, built from the results alone."""

from pathlib import Path
from typing import Any

from keelstat.core.report import overview, tables
from keelstat.core.report.document import write_page
from keelstat.core.report.grid import Grid
from keelstat.core.report.overview import Point
from keelstat.core.report.style import Figure
from keelstat.core.results.digits import rounded
from keelstat.core.results.model import Finding, Results, flags_of

MOST_WARNINGS = 4


def write_report(path: Path, results: Results) -> None:
    conditions, names = results.conditions, results.label_names
    grid = Grid.of([condition.labels for condition in conditions])
    findings = [
        [*tables.label_cells(one.labels, names), *found[:-1], "yes" if found.doubtful else "no"]
        for one in conditions
        for found in sorted(one.findings, key=lambda found: not found.doubtful)
    ]
    data = {
        "labels": names,
        "channels": list(results.units),
        "sheets": list(grid.sheets),
        "conditions": [
            {"name": one.name, "cells": tables.label_cells(one.labels, names)} for one in conditions
        ],
        "overview": _overview(results, grid),
        **_rows(results),
        "tables": {"inputs": tables.inputs_table(results.sources)},
    }
    if findings:
        data["tables"]["findings"] = tables.table([*names, *Finding._fields], findings)
    write_page(
        path,
        Path(__file__).with_name("report.html"),
        "Campaign report",
        data,
        extent=_extent(results),
        confidence=f"{100 * conditions[0].rows[0].confidence:g} %",
        warnings=_warnings(results),
        has_findings=bool(findings),
        provenance=results.provenance,
        settings=tables.settings_text(results.provenance["settings"]),
    )


def _extent(results: Results) -> str:
    records = sum(max(row.records for row in one.rows) for one in results.conditions)
    hours = sum(max(row.duration for row in one.rows) for one in results.conditions) / 3600
    counts = {
        "condition": len(results.conditions),
        "record": records,
        "channel": len(results.units),
    }
    listed = ", ".join(f"{count:,} {noun}{'s' * (count != 1)}" for noun, count in counts.items())
    return f"{listed}; {hours:,.{1 if hours >= 1 else 3}f} hours of data."


def _warnings(results: Results) -> list[str]:
    named = (
        found._replace(record=f"{found.record}, {found.channel}") if found.channel else found
        for one in results.conditions
        for found in one.findings
    )
    flags = flags_of(dict.fromkeys(named))
    lines = [f"{flag.code}: {flag.message}" for flag in flags[:MOST_WARNINGS]]
    if rest := [flag.code for flag in flags[MOST_WARNINGS:]]:
        lines.append(f"also: {', '.join(rest)}")
    return lines


def _rows(results: Results) -> dict[str, Any]:
    """Texts that repeat are stored once."""
    texts: dict[str, int] = {}
    channels = {name: place for place, name in enumerate(results.units)}
    rows = [
        [
            number,
            channels[row.channel],
            *(
                texts.setdefault(text, len(texts))
                for text in (row.statistic, row.method, row.units, row.status, row.reason)
            ),
            *rounded(row.estimate, row.lower, row.upper),
        ]
        for number, condition in enumerate(results.conditions)
        for row in condition.rows
    ]
    return {"rows": rows, "texts": list(texts)}


def _overview(results: Results, grid: Grid) -> list[dict[str, list[list[Figure]]]]:
    """Figures by channel, statistic and sheet, each of the statistic's first method."""
    points: dict[str, dict[str, dict[int, Point]]] = {name: {} for name in results.units}
    for number, condition in enumerate(results.conditions):
        for row in condition.rows:
            by_condition = points[row.channel].setdefault(row.statistic, {})
            by_condition.setdefault(number, Point(number, condition.labels, row))

    def figures(own: list[Point]) -> list[Figure]:
        if not own:
            return []
        drawn = [overview.curves(own, grid.along, grid.curves, grid)]
        return drawn + [overview.curves(own, grid.curves, grid.along, grid)] * bool(grid.curves)

    return [
        {
            statistic: [
                figures([own[n] for n in sheet if n in own]) for sheet in grid.sheets.values()
            ]
            for statistic, own in statistics.items()
        }
        for statistics in points.values()
    ]
