"""Excel workbooks in which numbers are numbers, and no text is ever a formula."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cache, lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from ..base.digits import rounded
from ..base.versions import FORMAT_VERSION
from ..store.ownership import VERSION_COLUMN, WORKBOOK_CREATOR

MOST_ROWS = 1_048_575  # that Excel takes below a header
LONGEST_TITLE, WIDEST_COLUMN, ROWS_MEASURED = 31, 60, 200
LONGEST_TEXT = 32_767
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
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
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    titles: Counter[str] = Counter()
    with TemporaryDirectory(prefix="keelstat-", ignore_cleanup_errors=True) as scratch:
        book = Workbook(path, {"constant_memory": True, "use_zip64": True, "tmpdir": scratch})
        book.set_properties({"author": WORKBOOK_CREATOR})
        book.set_custom_property(VERSION_COLUMN, FORMAT_VERSION)
        style = cache(lambda **properties: book.add_format(properties))
        for sheet in sheets:
            title = re.sub(r"[][:*?/\\']", " ", sheet.title)[: LONGEST_TITLE - 3]
            for start in range(0, len(sheet.rows) or 1, MOST_ROWS):
                target = book.add_worksheet(f"{title}{titles[title.casefold()] or ''}")
                titles[title.casefold()] += 1
                _fill(target, sheet._replace(rows=sheet.rows[start : start + MOST_ROWS]), style)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None


@lru_cache(maxsize=4096)
def _storable(text: str) -> str:
    # XlsxWriter would take a text between these tags for XML of its own.
    is_like_markup = text.startswith("<r>") and text[:LONGEST_TEXT].endswith("</r>")
    return " " * is_like_markup + _NOT_XML.sub("\ufffd", text)[:LONGEST_TEXT]


def _fill(target: Any, sheet: Sheet, style: Callable[..., Any]) -> None:
    for place, name in enumerate(sheet.header):
        texts = (row[place] for row in sheet.rows[:ROWS_MEASURED] if isinstance(row[place], str))
        width = max(10, min(len(name), 18), *map(len, texts)) + 3
        target.set_column(place, place, min(width, WIDEST_COLUMN))
    target.freeze_panes(1, sheet.frozen)
    heading = style(bold=True, text_wrap=True, valign="top", quote_prefix=True)
    for place, name in enumerate(sheet.header):
        target.write_string(0, place, _storable(name), heading)
    quoted = style(quote_prefix=True)  # so it stays text when someone edits the cell
    for number, row in enumerate(sheet.rows, 1):
        for place, item in enumerate(row):
            value, form = item if isinstance(item, Shown) else (item, "")
            if isinstance(value, bool):
                value = "yes" if value else "no"
            if isinstance(value, (float, int)) and math.isfinite(value):
                target.write_number(number, place, value, style(num_format=form) if form else None)
            elif value and not (isinstance(value, float) and math.isnan(value)):
                text = _storable(str(value))
                target.write_string(
                    number, place, text, quoted if text.startswith(_NOT_PLAIN) else None
                )
