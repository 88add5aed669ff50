"""What every reader returns: named columns of one length."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from keelstat.core.records.labels import Label
from keelstat.core.records.record import Note
from keelstat.core.records.units import parse_unit

_UNIT_WITHIN = re.compile(r"(.+?) [\[(]([^\[\]()]+)[\])]( .+)")
_COLOR_CODE = re.compile(r"\x1b\[[0-9;]*m")
_NAME_AND_UNIT = re.compile(r"(.*?\S)[\s_,/]*(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))")


@dataclass(frozen=True, eq=False)
class Column:
    name: str  # empty where the file gives none
    unit: str
    values: NDArray[Any]  # float64, datetime64, timedelta64, or objects for text
    notes: tuple[Note, ...] = ()

    @property
    def is_numeric(self) -> bool:
        return self.values.dtype.kind == "f"


@dataclass(frozen=True, eq=False)
class Table:
    columns: Sequence[Column]
    part: str = ""  # the sheet, group or index, where a file holds several tables
    labels: Mapping[str, Label] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    details: Mapping[str, str] = field(default_factory=dict)  # how it was read
    time: str | None = None  # the time column, where the format says which; empty for none
    dt: float | None = None  # where the file states a step instead
    holder: str = ""  # the name of its sheet, struct or group
    breaks: tuple[int, ...] = ()  # rows before which the header stands again
    empty: tuple[int, ...] = ()  # rows before which a row of empty cells stood, once for each


def clean(text: str) -> str:
    """Without invisible characters and stray spaces."""
    text = _COLOR_CODE.sub("", text)
    visible = (c for c in text if c.isspace() or unicodedata.category(c) not in ("Cf", "Cc", "Cs"))
    return unicodedata.normalize("NFC", " ".join("".join(visible).split()))


def bare_unit(text: str) -> str:
    text = clean(text)
    return text[1:-1].strip() if text[:1] + text[-1:] in ("()", "[]") else text


def name_and_unit(header: str) -> tuple[str, str]:
    """`Eta (m)` is `Eta` in `m`. The 2 of `Line[2]` is no unit."""
    header = re.sub(r"\{([^{}]*)\}$", r"[\1]", clean(header))
    match = _NAME_AND_UNIT.fullmatch(header)
    unit = (match[2] or match[3] or "").strip() if match else ""
    if match and not unit.isdigit():
        return match[1], unit
    within = _UNIT_WITHIN.fullmatch(header)
    if within and not within[2].isdigit() and parse_unit(within[2]):
        return within[1] + within[3], within[2]
    return header, ""


def named(header: str, values: NDArray[Any], unit: str = "") -> Column:
    """A column from its header. With a unit stated apart, other brackets belong to the name."""
    name, own_unit = name_and_unit(header)
    if unit == "-" and own_unit:
        return Column(name, own_unit, values)
    if unit and own_unit != unit:
        name = clean(header)
    return Column(name, unit or own_unit, values)


def numbers(values: Any) -> NDArray[np.float64]:
    """As float64, with NaN for what is masked."""
    with np.errstate(invalid="ignore"):
        return np.asarray(np.ma.filled(np.ma.asanyarray(values).astype(np.float64), np.nan))


def with_distinct_names(columns: Sequence[Column]) -> list[Column]:
    """Two columns never merge: a repeated name keeps its brackets, or gets a number."""
    units: dict[str, set[str]] = {}
    for column in columns:
        units.setdefault(column.name, set()).add(column.unit)
    taken = Counter[str]()
    renamed = []
    for position, column in enumerate(columns, start=1):
        name = column.name or f"column{position}"
        if column.name and column.unit and len(units[column.name]) > 1:
            name = f"{name} ({column.unit})"
        base = name
        while taken[name]:
            taken[base] += 1
            name = f"{base} #{taken[base]}"
        taken[name] += 1
        renamed.append(replace(column, name=name))
    return renamed
