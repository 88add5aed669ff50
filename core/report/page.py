"""report.html, built from the results alone."""

import base64
from pathlib import Path
from typing import Any

import numpy as np

from ..base.digits import rounded
from ..campaign.decisions.tables import Decisions
from ..records.findings import flags_of
from ..results.model import Results
from . import decision_tables, tables, views
from .campaign_figures import CampaignFigures
from .conclusion import conclusion, title_block
from .design_sections import design_sections
from .document import Origin, Parts, write_page
from .overview import spans_decades
from .paper import css_text, paper_data, references
from .standard_table import has_standard_table, standard_table
from .statuses import in_words, sentence
from .style import DASHES

MOST_WARNINGS = 3
# Keeps the page of a large campaign small. The worst conditions get their figures first.
DIAGNOSTIC_BYTES = 7_000_000


def write_report(path: Path, decisions: Decisions) -> None:
    results, figures = decisions.results, CampaignFigures(decisions)
    conditions, names = results.conditions, results.label_names
    sheets = list(figures.grid.sheets.values())
    order = decision_tables.worst_first(decisions)
    listed = decision_tables.decision_tables(decisions)
    if has_standard_table(results):
        listed["standard"] = tables.table(*standard_table(results))
    sections = design_sections(decisions)
    listed |= {section.name: section.table for section in sections}
    curves = views.curves_in(results)
    noticed = [(one.labels, found) for one in conditions for found in one.findings]
    methods = list(dict.fromkeys(row.method for one in conditions for row in one.rows))
    paper, block = paper_data(decisions, figures, order[0]), title_block(results)
    title = results.provenance["settings"]["report"]["title"]
    revision = block["Revision"] and f"revision {block['Revision']}"
    decision_warnings = [
        f"{sentence(code)} {text[:1].upper()}{text[1:]}" for code, text in decisions.weight_warnings
    ]
    decision_warnings += decisions.event_warnings

    parts = Parts()
    data = {
        "labels": names,
        "channels": list(results.units),
        "sheets": list(figures.grid.sheets),
        "worst": order[0],
        "worstSheet": next(place for place, sheet in enumerate(sheets) if order[0] in sheet),
        "conditions": [
            {"name": one.name, "cells": tables.label_cells(one.labels, names)} for one in conditions
        ],
        "verdicts": [list(figures.of_verdicts(sheet).values()) for sheet in sheets],
        "statistics": [
            [
                {
                    "name": statistic,
                    "meaning": tables.meaning_of(statistic),
                    "sheets": parts.add(
                        [list(figures.of_statistic(channel, statistic, s).values()) for s in sheets]
                    ),
                    "methods": views.methods_recipe(
                        statistic,
                        next(iter(points.values())).row.units,
                        logarithmic=spans_decades(statistic),
                    ),
                }
                for statistic, points in statistics.items()
            ]
            for channel, statistics in figures.points.items()
        ],
        "recipes": [list(views.recipes(*pair, curves).values()) for pair in results.units.items()],
        "diagnostics": {
            number: parts.add(own) for number, own in _diagnostics(results, order, curves).items()
        },
        **_rows(results, parts),
        "sectionFigures": {section.name: section.figures for section in sections},
        "tables": listed,
        "paper": parts.add(paper),
        "sentences": _sentences(results, [*listed.values(), *paper["tables"].values()]),
        "dashes": DASHES,
    }
    write_page(
        path,
        "report.html",
        title,
        data,
        Origin(results.provenance, noticed, results.sources, methods),
        parts,
        extent=_extent(results),
        pooling=tables.pooling_note(results.sources, names),
        confidence=f"{100 * conditions[0].rows[0].confidence:g} %",
        counts=decision_tables.counts(decisions),
        warnings=decision_warnings + _warnings(results),
        decision_warnings=decision_warnings,
        title_block=block,
        running_head=css_text(" · ".join(filter(None, [title, block["Project"], revision]))),
        conclusion=conclusion(decisions),
        filled={name for name, one in paper["tables"].items() if one["rows"]},
        meanings={name: tables.meaning_of(name) for own in figures.points.values() for name in own},
        references=references(methods),
        most_advice=decision_tables.MOST_ADVICE,
        sections=sections,
        accepted=in_words("+".join(decisions.accepted)),
        has_verdict_plot=bool(decisions.verdicts and figures.grid.is_polar),
        several=len(conditions) > 1,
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
    lines = [f"{sentence(flag.code)} {flag.message}" for flag in flags[:MOST_WARNINGS]]
    chief = (row for one in results.conditions for row in one.chief_rows)
    codes = dict.fromkeys(code for row in chief for code in row.status.split("+"))
    shown = ["ok", *(flag.code for flag in flags[:MOST_WARNINGS])]
    if rest := [code for code in codes if code not in shown]:
        lines.append(f"For some estimates: {in_words('+'.join(rest))} Their table says more.")
    return lines


def _sentences(results: Results, listed: list[Any]) -> dict[str, str]:
    """For each code that some table shows."""
    statuses = {row.status for one in results.conditions for row in one.rows}
    statuses |= {found.check for one in results.conditions for found in one.findings}
    for table in (one for one in listed if "status" in one["header"]):
        place = table["header"].index("status")
        statuses |= {row[place] for row in table["rows"]}
    return {code: sentence(code) for code in sorted({*"+".join(statuses).split("+")} - {""})}


def _rows(results: Results, parts: Parts) -> dict[str, Any]:
    """Texts that repeat are stored once. Each number is there as the table's text, and to draw."""
    texts: dict[str, int] = {}
    channels = {name: place for place, name in enumerate(results.units)}
    rows: list[list[Any]] = [
        [
            number,
            channels[row.channel],
            *(
                texts.setdefault(text, len(texts))
                for text in (row.statistic, row.method, row.units, row.status, row.reason)
            ),
            *rounded(row.estimate, row.lower, row.upper),
            *(float(f"{value:.9g}") for value in (row.estimate, row.lower, row.upper)),
            row.reach,
        ]
        for number, condition in enumerate(results.conditions)
        for row in condition.rows
    ]
    by_channel: list[list[Any]] = [[] for _ in channels]
    for line in rows:
        by_channel[line[1]].append(line)
    return {"rows": list(map(parts.add, by_channel)), "texts": list(texts)}


def _diagnostics(
    results: Results, order: list[int], curves: list[str]
) -> dict[int, list[dict[str, Any]]]:
    """By condition and channel, the columns that some figure draws."""
    drawn = views.columns_in(list(views.recipes("", "", curves).values()))
    encoded: dict[int, list[dict[str, Any]]] = {}
    size = 0
    for number in order:
        own = results.conditions[number].diagnostics
        encoded[number] = [
            {
                f"{name}.{column}": _encoded(values)
                for name, table in own.get(channel, {}).items()
                for column, values in table.items()
                if (name, column) in drawn
            }
            for channel in results.units
        ]
        size += sum(len(value) for columns in encoded[number] for value in columns.values())
        if size > DIAGNOSTIC_BYTES:
            break
    return encoded


def _encoded(values: Any) -> str | list[float]:
    """Evenly spaced values as [first, last, count]; any others as float32 in base 64."""
    with np.errstate(over="ignore", invalid="ignore"):
        single = np.asarray(values, dtype="<f4")
        if single.size > 3:
            first, last = float(single[0]), float(single[-1])
            error = np.abs(single - np.linspace(first, last, single.size)).max()
            if error <= 1e-5 * abs(last - first):
                return [first, last, single.size]
    return base64.b64encode(single.tobytes()).decode()
