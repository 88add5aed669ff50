"""How the lines of a text table divide into cells."""

import csv
import re
from collections.abc import Sequence
from typing import NamedTuple

from .cells import is_data, is_date_time, is_word, parse_number

SPACES = " "
NAMES = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", SPACES: "spaces", "\0": "none"}
ONE_COLUMN = "\0"

_COMMENT = re.compile(r"[\s\"]*(?:#(?![A-Z/0]+[!?]|N/A)|%|!|//)")
_RULE = re.compile(r"[\s,;|\"\0\x1a\ufeff]*|[\s,;|:+]*[-=_]{3}[-=_\s,;|:+]*|\s*(?:```|~~~)\w*\s*")
_SPACED = re.compile(r'"([^"]*)"|(\S+)')
# Fixed-width output leaves no space before a minus sign.
_RUN_TOGETHER = re.compile(r"(?<=\d)(?=-\d*\.\d)")


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def is_blank(line: str) -> bool:
    """Empty, or nothing but separators and ruling."""
    return _RULE.fullmatch(line) is not None


class Dialect(NamedTuple):
    delimiter: str

    def split(self, line: str) -> list[str]:
        if self.delimiter == SPACES:
            line = _RUN_TOGETHER.sub(" ", line)
            return [a or b for a, b in _SPACED.findall(line)] if '"' in line else line.split()
        if self.delimiter == ONE_COLUMN:
            return [line.strip().strip('"')]
        if '"' in line:
            try:
                rows = csv.reader([line], delimiter=self.delimiter, skipinitialspace=True)
                return [cell.strip() for cell in next(rows)]
            except csv.Error:
                pass
        return [cell.strip() for cell in line.split(self.delimiter)]


def sniff_dialect(lines: Sequence[str]) -> Dialect:
    """From lines of data. A rarer delimiter wins, since a comma may be a decimal mark."""
    for delimiter in "\t;|,":
        dialect = Dialect(delimiter)
        if sum(_fits(dialect, line) for line in lines) > len(lines) / 2:
            return dialect
    whole = sum(is_date_time(line) or (not line.isascii() and is_data(line)) for line in lines)
    return Dialect(ONE_COLUMN if whole > len(lines) / 2 else SPACES)


def _fits(dialect: Dialect, line: str) -> bool:
    cells = dialect.split(line)
    if len(cells) < 2 or not any(is_data(cell) for cell in cells):
        return False
    if dialect.delimiter == "," and '"' not in line:
        # In `0,500 125,300` the space parts two numbers; it does not group one.
        return not any(" " in cell and (parse_number(cell) or _is_several(cell)) for cell in cells)
    return not any(_is_several(cell) for cell in cells)


def _is_several(cell: str) -> bool:
    """Numbers that another delimiter would part."""
    return is_word(cell) and all(map(is_data, filter(None, re.split(r"[\s;,]+", cell))))
