"""Excel workbooks in which numbers are numbers, and no text is ever a formula."""

import math
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from ..base.digits import rounded
from ..base.versions import FORMAT_VERSION
from ..store.ownership import WORKBOOK_CREATOR

MOST_ROWS = 1_048_575  # that Excel takes below a header
LONGEST_TITLE, WIDEST_COLUMN, ROWS_MEASURED = 31, 60, 200
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")  # Excel would read _x0041_ as A
_NOT_PLAIN = ("=", "+", "-", "@", "#")


class Shown(NamedTuple):
    """A number that is stored whole, and shown with fewer digits."""

    value: float
    form: str


class Sheet(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    frozen: int = 0  # columns that stay in view


def shown(value: float) -> Shown:
    """To four significant digits."""
    if not math.isfinite(value) or (value == round(value) and abs(value) < 1e7):
        return Shown(value, "0")
    first = math.floor(math.log10(abs(value)))
    return Shown(value, _fixed(3 - first) if -3 <= first < 7 else "0.000E+00")


def shown_interval(value: float, lower: float, upper: float) -> list[Shown]:
    """With the digits that the report gives them."""

    def form(text: str) -> str:
        digits, has_exponent, _ = text.partition("e")
        return _fixed(len(digits.partition(".")[2])) + "E+00" * bool(has_exponent)

    texts = rounded(value, lower, upper)
    return list(map(Shown, (value, lower, upper), map(form, texts)))


def _fixed(decimals: int) -> str:
    return f"0.{'0' * decimals}" if decimals > 0 else "0"


def write_workbook(path: Path, sheets: Iterable[Sheet]) -> None:
    """A sheet of more rows than Excel takes goes on in the next."""
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    book.properties.creator, book.properties.version = WORKBOOK_CREATOR, str(FORMAT_VERSION)
    for sheet in sheets:
        title = re.sub(r"[][:*?/\\']", " ", sheet.title)[: LONGEST_TITLE - 3]
        for start in range(0, len(sheet.rows) or 1, MOST_ROWS):
            part = sheet._replace(rows=sheet.rows[start : start + MOST_ROWS])
            _fill(book.create_sheet(title), part)
    book.save(path)


@lru_cache(maxsize=4096)
def _storable(text: str) -> str:
    return _ESCAPE.sub("_x005F_", _NOT_XML.sub("\ufffd", text))


def _fill(target: Any, sheet: Sheet) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    def text_cell(text: str) -> Any:
        cell = WriteOnlyCell(target, _storable(text))
        cell.data_type = "s"  # openpyxl takes =1+1 for a formula, and #N/A for an error
        if text.startswith(_NOT_PLAIN):
            cell.quotePrefix = True  # so it stays text when someone edits the cell
        return cell

    def cell_of(item: Any) -> Any:
        value, form = item if isinstance(item, Shown) else (item, "")
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, float) and not math.isfinite(value):
            return None if math.isnan(value) else text_cell(str(value))
        if not isinstance(value, int | float):
            text = "" if value is None else str(value)
            # A bare text is written far faster than a cell.
            return text_cell(text) if text.startswith(_NOT_PLAIN) else _storable(text) or None
        if not form:
            return value
        cell: Any = WriteOnlyCell(target)
        cell.value, cell.number_format = value, form
        return cell

    for place, name in enumerate(sheet.header):
        texts = (row[place] for row in sheet.rows[:ROWS_MEASURED] if isinstance(row[place], str))
        width = max(10, min(len(name), 18), *map(len, texts)) + 3
        target.column_dimensions[get_column_letter(place + 1)].width = min(width, WIDEST_COLUMN)
    target.freeze_panes = f"{get_column_letter(sheet.frozen + 1)}2"
    header = list(map(text_cell, sheet.header))
    for cell in header:
        cell.font, cell.alignment = Font(bold=True), Alignment(wrap_text=True, vertical="top")
    target.append(header)
    for row in sheet.rows:
        target.append(list(map(cell_of, row)))
