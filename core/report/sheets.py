"""The sheets of results.xlsx."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..base.estimate import OK, status_of
from ..base.versions import FORMAT_VERSION
from ..campaign.decisions.tables import Decisions, Table
from ..records.findings import Finding
from ..records.labels import label_columns
from ..results.model import Results, Row
from ..results.workbook import Sheet, shown, shown_interval
from ..stats.registry import has_one_value, statistic_of
from ..store import ownership
from .conclusion import conclusion, title_block
from .standard_table import HEADINGS, standard_rows
from .statuses import in_words, sentence
from .tables import how_read, settings_text

# These have a row for each point or estimate, and would treble the time to write the workbook.
ONLY_AS_CSV = (ownership.CURVES, ownership.MORE_DATA)
CHANNELS_A_SHEET = 1000  # Excel takes 16,384 columns
INTERVAL = ("estimate", "lower", "upper")
AS_GIVEN = ("limit", "confidence", "target")
COLUMN_NAMES = {
    "duration": "duration [s]",
    "zero-crossing-period": "Tz [s]",
    "most-probable-maximum": "MPM (Rayleigh)",
    "reach": "reach [× data]",
    "ssa": "SSA",
    "sda": "SDA",
}
NOTES = {
    "Tz": "The zero-crossing period.",
    "SSA, SDA": "The significant single and double amplitude.",
    "MPM": "The most probable maximum.",
    "Digits": "Cells show few digits, and hold all. An empty one has no value; inf is no bound.",
    "Estimates": "Each statistic by its first method. summary.csv has every method.",
}


def sheets_of(decisions: Decisions, tables: Mapping[str, Table]) -> Iterator[Sheet]:
    """`tables` are the further ones, by the name of their CSV file."""
    results, names = decisions.results, decisions.results.label_names
    yield _about(decisions)
    channels = list(results.units)
    for start in range(0, len(channels), CHANNELS_A_SHEET):
        yield from _standard(results, channels[start : start + CHANNELS_A_SHEET])
    for file, lines in tables.items():
        if lines and file not in ONLY_AS_CSV:
            title = file.removesuffix(".csv").replace("_", " ").capitalize()
            yield _sheet(title, list(lines[0]), lines, names)
    estimates = [
        label_columns(one.labels, names) | row._asdict() | {"reach": row.reach}
        for one in results.conditions
        for row in one.chief_rows
        if has_one_value(row.statistic)
    ]
    columns = [*names, *(name for name in Row._fields if name != "tuning"), "reach"]
    yield _sheet("Estimates", columns, estimates, names)
    findings = list(decisions.checks_table())
    yield _sheet("Findings", [*names, *Finding._fields, "accepted"], findings, names)
    settings = settings_text(results.provenance["settings"]).split("\n")
    yield Sheet("Settings", ["key", "value"], [line.partition(" = ")[::2] for line in settings])
    inputs = [[source.name, how_read(source), source.sha256] for source in results.sources]
    yield Sheet("Inputs", ["input", "how it was read", "SHA-256"], inputs)


def _about(decisions: Decisions) -> Sheet:
    provenance = decisions.results.provenance
    rows = [
        ("Title", provenance["settings"]["report"]["title"]),
        *title_block(decisions.results).items(),
        ("Conclusion", conclusion(decisions)),
        *(("Accepted by the user", sentence(code)) for code in decisions.accepted),
        *(("Warning", flag.message) for flag in decisions.weight_warnings),
        *(("Preparation", step) for step in provenance["steps"]),
        *(("Passed over", file) for file in provenance["passed_over"]),
        *NOTES.items(),
        *provenance["versions"].items(),
        (ownership.VERSION_COLUMN, FORMAT_VERSION),
    ]
    return Sheet("About", ["item", "value"], rows)


def _standard(results: Results, channels: Sequence[str]) -> Iterator[Sheet]:
    """One row a condition. Each channel has those of the table's figures that were asked for."""
    names, found = results.label_names, list(map(standard_rows, results.conditions))
    header, rows = (
        list(names),
        [list(label_columns(one.labels, names).values()) for one in results.conditions],
    )
    for channel in channels:
        own = [one.get(channel, {}) for one in found]
        examples = {name: row for one in own for name, row in one.items()}
        if not (held := [name for name in HEADINGS if name in examples]):
            continue
        header += [*(_heading(examples[name]) for name in held), f"{channel} status"]
        for cells, one in zip(rows, own, strict=True):
            codes = (code for row in one.values() for code in row.status.split("+") if code != OK)
            cells += [_figure(one[name]) if name in one else None for name in held]
            cells.append(in_words(status_of(codes)) if one else None)
    if len(header) > len(names):
        yield Sheet("Standard table", header, rows, len(names))


def _figure(row: Row) -> Any:
    if row.lower < row.upper:
        return shown_interval(row.estimate, row.lower, row.upper)[0]
    return shown(row.estimate)


def _heading(row: Row) -> str:
    name = statistic_of(row.statistic).name
    units = "-" if row.units == "1" else row.units or "unit not stated"
    return f"{row.channel} {row.statistic.replace(name, HEADINGS[name], 1)} [{units}]"


def _sheet(title: str, columns: Sequence[str], lines: Table, labels: Sequence[str]) -> Sheet:
    def cells(line: Mapping[str, Any]) -> list[Any]:
        own = {
            key: shown(value) if isinstance(value, float) and key not in as_given else value
            for key in columns
            for value in [line[key]]
        }
        if all(isinstance(line.get(key), float) for key in INTERVAL):
            own |= zip(INTERVAL, shown_interval(*(line[key] for key in INTERVAL)), strict=True)
        own |= {key: in_words(line[key]) for key in ("status", "check") if key in own}
        return list(own.values())

    as_given = {*labels, *AS_GIVEN}
    header = [
        key if key in labels else COLUMN_NAMES.get(key, key.replace("_", " ")) for key in columns
    ]
    frozen = next(place for place, key in enumerate(columns) if key not in labels)
    return Sheet(title, header, list(map(cells, lines)), frozen)
