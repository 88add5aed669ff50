"""Results, and how their inputs were read, for the terminal."""

import json
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from keelstat.core.base.digits import rounded
from keelstat.core.base.errors import listing
from keelstat.core.base.versions import FORMAT_VERSION
from keelstat.core.campaign.decisions.evidence import Doubt
from keelstat.core.campaign.decisions.tables import Decisions
from keelstat.core.campaign.decisions.verdicts import PASS, WORST_FIRST
from keelstat.core.records.findings import FAILURES
from keelstat.core.records.labels import label_text, sort_key
from keelstat.core.report.standard_table import (
    HEADINGS,
    has_standard_table,
    run_figures,
    standard_table,
)
from keelstat.core.report.tables import how_read, pooling_note
from keelstat.core.results.csv_tables import plain
from keelstat.core.results.model import Results
from keelstat.core.stats.registry import has_one_value, statistic_of
from keelstat.core.stats.statistic import RECOMMENDED
from keelstat.core.store.ownership import original_name

from .terminal import complain, say, show_table

MOST_FILES, MOST_FINDINGS, MOST_CLOSING_ROWS = 20, 40, 24
REFUSED, NOT_PASSED = 2, 3


def as_json(results: Results) -> str:
    content = {
        "estimates": list(results.long_form()),
        "checks": list(results.long_form("findings")),
        "runs": list(run_figures(results)),
        "curves": list(results.curve_points()),
        "files": [
            {"file": s.name, "path": s.path, "sha256": s.sha256, "error": s.error or None, **s.how}
            for s in results.sources
        ],
        **results.provenance,
        "format_version": FORMAT_VERSION,
    }
    return json.dumps(plain(content), indent=2)


def show_reading(results: Results) -> None:
    sources = [source for source in results.sources if not source.error]
    for source in sources[:MOST_FILES]:
        units: Any = source.how.get("channels", {})
        channels = [f"{name} [{unit}]" if unit else name for name, unit in units.items()]
        say(source.name, "bold")
        say(f"  {how_read(source)}")
        if channels:
            say(f"  channels: {listing(channels, 200)}")
    if len(sources) > MOST_FILES:
        say(f"and {len(sources) - MOST_FILES} more files; --json lists them all")
    for step in results.provenance["steps"]:
        say(f"Prepared: {step}")


def show_standard_table(results: Results) -> None:
    if not has_standard_table(results):
        return
    header, rows = standard_table(results)
    show_table([*header[:-1]], (row[:-1] for row in rows), numbers=tuple(HEADINGS.values()))
    say(
        "Tz: zero-crossing period, s. SSA, SDA: significant single and double amplitude."
        + " MPM: most probable maximum." * ("MPM" in header)
    )


def beside_the_table(results: Results) -> list[dict[str, Any]]:
    """What has no interval need not be shown twice, nor the table's extreme by every method."""
    if not has_standard_table(results):
        return list(results.long_form())
    return [
        row
        for row in results.long_form()
        if statistic_of(row["statistic"]).has_interval
        and (row["method"] == RECOMMENDED or not row["statistic"].startswith("most-probable"))
    ] or list(results.long_form())


def show_estimates(results: Results, rows: Sequence[dict[str, Any]]) -> None:
    labels = results.label_names
    numbers = ("estimate", "lower", "upper")
    reach = ["reach"] * any("reach" in row["tuning"] for row in rows)
    show_table(
        [*labels, "channel", "statistic", "method", *numbers, "units", *reach, "status"],
        (
            [
                *(label_text(row[name]) for name in labels),
                *(row[name] for name in ("channel", "statistic", "method")),
                *rounded(*(row[name] for name in numbers)),
                row["units"],
                *(f"{row['tuning'][key]:g}" if key in row["tuning"] else "" for key in reach),
                row["status"],
            ]
            for row in rows
            if has_one_value(row["statistic"])
        ),
        numbers=(*numbers, *reach),
    )
    say(
        f"Intervals at {100 * rows[0]['confidence']:g} % confidence."
        + " The reach is the return period over the data's duration." * bool(reach)
    )
    if curves := {row.statistic for one in results.conditions for row, _ in one.curves()}:
        say(f"The points of {listing(sorted(curves))} are in curves.csv, or under --json.")


def show_findings(results: Results) -> None:
    findings = [f for one in results.conditions for f in one.findings if f.check not in FAILURES]
    findings.sort(key=lambda finding: not finding.doubtful)
    for found in findings[:MOST_FINDINGS]:
        place = f"{found.record}, {found.channel}" if found.channel else found.record
        text = f"{found.check}: {place}: {found.message} ({found.action})"
        say(text, "yellow" if found.doubtful else "")
    if len(findings) > MOST_FINDINGS:
        say(f"and {len(findings) - MOST_FINDINGS} more findings; --json lists them all")
    reasons: dict[str, dict[str, None]] = {}
    for one in results.conditions:
        # A reason gives the ensemble's own doubts first, then those that are listed above.
        records = {f"{found.record}: " for found in one.findings if found.doubtful}
        for row in one.chief_rows:
            reason = row.reason
            for record in records:
                reason = reason.partition(record)[0]
            if reason := reason.removesuffix("; "):
                reasons.setdefault(reason, {})[row.channel] = None
    for reason, channels in list(reasons.items())[:MOST_FINDINGS]:
        say(f"{listing(channels, 4)}: {reason}")


def show_labels(results: Results) -> None:
    """A pattern that cuts the names in the wrong place shows here."""
    for name in results.label_names:
        values = {one.labels[name] for one in results.conditions if name in one.labels}
        say(
            f"  {name}: {listing(map(label_text, sorted(values, key=lambda v: sort_key([v]))), 24)}"
        )
    if note := pooling_note(results.sources, results.label_names):
        say(note, "yellow")


def show_verdicts(decisions: Decisions) -> None:
    counts = Counter(verdict.overall for verdict in decisions.verdicts)
    if counts:
        say("Verdicts: " + ", ".join(f"{counts[name]} {name}" for name in WORST_FIRST))
    withheld: dict[str, dict[str, Doubt]] = {}
    for condition, verdict in zip(decisions.results.conditions, decisions.verdicts, strict=False):
        for judgement in (j for j in verdict.judgements if verdict.is_withheld and j.is_withheld):
            for doubt in judgement.doubts:
                withheld.setdefault(doubt.code, {}).setdefault(condition.name, doubt)
    for code, doubts in withheld.items():
        (name, doubt), *more = doubts.items()
        where = name + f" and {len(more)} more conditions" * bool(more)
        say(f"Pass withheld for {where}. {code}: {doubt.reason}. {doubt.remedy}.", "yellow")
    if decisions.accepted:
        say(f"Accepted, so that they withhold no pass: {listing(decisions.accepted, 99)}", "yellow")
    for warning in decisions.event_warnings:
        say(warning, "yellow")
    for code, message in decisions.weight_warnings:
        say(f"{code}: {message}", "yellow")


def strict_status(decisions: Decisions, status: int) -> int:
    if status == REFUSED:
        return status
    if not decisions.verdicts:
        complain(
            "--strict needs verdicts, and there are none. Add [[criteria]] to a campaign file."
        )
    all_pass = {verdict.overall for verdict in decisions.verdicts} == {PASS}
    return status if all_pass else NOT_PASSED


def show_closing(decisions: Decisions, files: Sequence[Path]) -> None:
    results = decisions.results
    rows = list(results.long_form())
    chief = [row for row in rows if row["method"] == rows[0]["method"]]
    if len(chief) <= MOST_CLOSING_ROWS:
        show_estimates(results, chief)
    records = sum(max(row.records for row in one.rows) for one in results.conditions)
    say(
        f"Conditions: {len(results.conditions)}; records: {records}; channels: {len(results.units)}"
    )
    show_labels(results)
    show_verdicts(decisions)
    checks = Counter(f.check for one in results.conditions for f in one.findings if f.doubtful)
    if checks:
        counts = ", ".join(f"{check} ({count})" for check, count in checks.most_common())
        say(f"Doubtful data, listed in checks.csv: {counts}", "yellow")
    show_files(files)


def show_files(files: Sequence[Path]) -> None:
    say("Written:", "bold")
    for path in files:
        edited = original_name(path.name)
        say(f"  {path}" + f" (keeps your edited {edited})" * bool(edited), "yellow" * bool(edited))


def exit_status(results: Results) -> int:
    """Names what was lost or passed over on the way."""
    if passed_over := results.provenance["passed_over"]:
        complain(f"passed over {listing(passed_over, 5)}")
    failures = results.failures
    for found in failures[:MOST_FINDINGS]:
        place = f"{found.record}, {found.channel}" if found.channel else found.record
        complain(f"{place}: {found.message}.")
    if len(failures) > MOST_FINDINGS:
        complain(f"and {len(failures) - MOST_FINDINGS} more inputs failed")
    nothing = not any(row.records for one in results.conditions for row in one.rows)
    if nothing:
        first = next((f for one in results.conditions for f in one.findings if f.doubtful), None)
        complain(
            "no record could be used" + (f"; {first.record}: {first.message}." if first else ".")
        )
    return REFUSED if nothing else int(bool(failures))
