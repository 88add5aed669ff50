"""CSV output that a spreadsheet opens without running anything in it."""

import csv
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

from ..base.versions import FORMAT_VERSION
from ..store.ownership import VERSION_COLUMN

_FORMULA_STARTS = ("=", "+", "-", "@")
_strict_json = json.JSONEncoder(allow_nan=False, check_circular=False).encode


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow([*map(_cell, columns), VERSION_COLUMN])
        writer.writerows([*[_cell(row[name]) for name in columns], FORMAT_VERSION] for row in rows)


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return _text(value)
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    if isinstance(value, int) and not isinstance(value, bool):
        return str(value)
    try:
        return _strict_json(value)
    except ValueError:
        return _strict_json(plain(value))


@lru_cache(maxsize=4096)
def _text(value: str) -> str:
    is_formula = value.lstrip().startswith(_FORMULA_STARTS) and value != "-"
    return f"'{value}" if is_formula or value.startswith(("\t", "\r")) else value


def plain(value: Any) -> Any:
    """For JSON, which has no NaN or infinity."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [item if type(item) in (str, int) else plain(item) for item in value]
    return value
