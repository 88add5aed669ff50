"""Tables for the pages. A cell is a text, or a text with the number that it sorts by."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from keelstat.core.records.entry import Source
from keelstat.core.records.labels import Labels, label_text

Cell = str | tuple[str, float]


def table(header: Sequence[str], rows: Iterable[Sequence[Cell]], page_size: int = 25) -> Any:
    return {"header": list(header), "rows": list(rows), "pageSize": page_size}


def number(value: float, form: str = ".3g") -> Cell:
    return ("–" if value != value else format(value, form), value)


def label_cells(labels: Labels, names: Sequence[str]) -> list[Cell]:
    values = (labels.get(name, "") for name in names)
    return [value if isinstance(value, str) else (label_text(value), value) for value in values]


def inputs_table(sources: Sequence[Source]) -> Any:
    def how(source: Source) -> str:
        facts = {key: value for key, value in source.how.items() if key != "channels"}
        return source.error or "; ".join(f"{key}: {value}" for key, value in facts.items())

    return table(
        ["input", "how it was read", "SHA-256"], ([s.name, how(s), s.sha256] for s in sources), 10
    )


def settings_text(settings: Mapping[str, Any], prefix: str = "") -> str:
    """One key a line, as it would stand in a campaign file. Empty ones are left out."""
    lines = []
    for key, value in settings.items():
        if isinstance(value, Mapping):
            lines.append(settings_text(value, f"{prefix}{key}."))
        elif value not in (None, []):
            lines.append(f"{prefix}{key} = {json.dumps(value, ensure_ascii=False)}")
    return "\n".join(filter(None, lines))
