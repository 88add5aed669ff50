"""Where the data of a text table starts, and how each column is written."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ...base.errors import InputError
from .. import limits
from .cells import Number, NumberStyle, is_data, is_date_time, is_missing, is_word, parse_number
from .dialect import ONE_COLUMN, Dialect, is_blank, is_comment, sniff_dialect
from .header import Header, Shape, find_header

SAMPLE_LINES, SAMPLE_CELLS = 200, 20_000
RUN = 3  # consecutive rows of numbers that mark the data
_STARTS_WITH_DATA = re.compile(r"(?:^|[\s,;|\"(])[-+−]?[.,]?\d")
_ONE_DECIMAL_COMMA = re.compile(r"\s*[-+]?\d+(?:,\d+(?:[eE][-+]?\d+)?)?\s*")


@dataclass(frozen=True)
class Layout:
    dialect: Dialect
    header: Header | None
    start: int  # the index of the first line of data
    styles: list[NumberStyle | None]  # None for a column of text or date-times
    used: int  # columns up to the last that holds anything
    preamble: frozenset[str]


def find_layout(lines: Sequence[str], decimal: str | None, dialect: Dialect | None) -> Layout:
    """From the first lines of a file."""
    sample = _sample(lines)
    dialect = dialect or _dialect(lines, sample, decimal)
    rows = [dialect.split(line) for line in sample]
    rows = [row for row in rows if any(map(is_data, row))]
    if not rows:
        raise _no_table()
    width = _width(rows)
    limits.check_shape(width, 0)
    columns = [[row[place] for row in rows if place < len(row)] for place in range(width)]
    shape = _shape(dialect, columns)
    start = _first_run(lines, shape)
    # A lone row of one number, set off by a blank line, is each channel's length.
    if len(set(dialect.split(lines[start]))) == 1 < width and start + 2 < len(lines):
        lone = is_blank(lines[start + 1]) and not any(map(is_blank, lines[start + 2 : start + 4]))
        start += 2 * (lone and "=" in lines[start - 1])
    header = find_header(lines[:start], shape)
    if header:
        start = header.end
    elif _numbers_the_columns(dialect.split(lines[start]), rows):
        start += 1
        header = Header([""] * width, [""] * width, start)
    else:
        start = _first_row_before(start, lines, shape)

    # The preamble may have entered the sample of a short file.
    body = [dialect.split(line) for line in _sample(lines[start:])]
    columns = [[row[place] for row in body if place < len(row)] for place in range(width)]
    used = max(place for place, filled in enumerate(shape.filled, start=1) if filled)
    styles = _styles(columns, dialect, decimal)
    return Layout(dialect, header, start, styles, used, frozenset(lines[:start]))


def _no_table() -> InputError:
    return InputError(
        "it holds no table of numbers", "Give a file with one row a time step, one column a channel"
    )


def _sample(lines: Sequence[str]) -> list[str]:
    """Lines with numbers, spread evenly; from the later half, if that is clear of any preamble."""
    later = lines[len(lines) // 2 :] if len(lines) > 20 * SAMPLE_LINES else lines
    thinned = later[:: max(1, len(later) // (4 * SAMPLE_LINES))]
    found = [
        line
        for line in thinned
        if _STARTS_WITH_DATA.search(line) and not is_comment(line) and not is_blank(line)
    ]
    numeric = [line for line in found if 2 * sum(map(str.isalpha, line[:200])) < len(line[:200])]
    found = numeric if 4 * len(numeric) > len(found) or len(numeric) >= RUN else found
    if not found:
        raise _no_table()
    count = min(SAMPLE_LINES, max(10, 8 * SAMPLE_CELLS // len(found[-1])))
    return found[:: -(-len(found) // count)]


def _dialect(lines: Sequence[str], sample: list[str], decimal: str | None) -> Dialect:
    if declared := re.fullmatch(r'"?sep=([\t;|,])"?', lines[0]):
        return Dialect(declared[1])
    dialect = sniff_dialect(sample)
    single = sum(bool(_ONE_DECIMAL_COMMA.fullmatch(line)) for line in sample)
    if dialect.delimiter != "," or decimal == "." or single < len(sample) - 2 or not single:
        return dialect
    # `1,25` is one number or two. The header, if there is one, says which.
    first = next(i for i, line in enumerate(lines) if _ONE_DECIMAL_COMMA.fullmatch(line))
    above = [line for line in lines[:first] if not is_blank(line)]
    if decimal == "," or (above and len(dialect.split(above[-1])) == 1):
        return Dialect(ONE_COLUMN)
    if above:
        return dialect
    raise InputError(
        f"line {first + 1}, {lines[first].strip()!r}, may be one number or two",
        "Add a header, or give the decimal mark with --decimal",
    )


def _width(rows: list[list[str]]) -> int:
    """The greatest number of cells that is not a rarity."""
    counts = Counter(len(row) for row in rows)
    usual = counts.most_common(1)[0][0]
    return max(n for n, count in counts.items() if n == usual or count > max(2, len(rows) / 5))


def _is_numeric(cells: list[str]) -> bool:
    numbers = sum(parse_number(cell) is not None for cell in cells)
    return 2 * numbers >= sum(not is_missing(cell) for cell in cells)


def _shape(dialect: Dialect, columns: list[list[str]]) -> Shape:
    filled = [any(cells) for cells in columns]
    dated = [2 * sum(map(is_date_time, cells)) > len(cells) for cells in columns]
    numeric = [
        full and (date or _is_numeric(cells))
        for cells, full, date in zip(columns, filled, dated, strict=True)
    ]
    nameless = [place + 1 for place, pair in enumerate(pairwise(dated)) if all(pair)][:1]
    counts = [int(cell) for cell in columns[0] if cell.isascii() and cell.isdigit()]
    if len(counts) == len(columns[0]) > 1 and all(a < b for a, b in pairwise(counts)):
        nameless = nameless or [0]
    if not any(numeric):
        raise _no_table()
    return Shape(dialect, filled, numeric, nameless)


def _number_cells(line: str, shape: Shape) -> list[str]:
    cells = shape.dialect.split(line)
    if is_comment(line) or any(cells[len(shape.filled) :]):
        return []
    return [cell for cell, numeric in zip(cells, shape.numeric, strict=False) if numeric]


def _first_run(lines: Sequence[str], shape: Shape) -> int:
    run: list[int] = []
    best: list[int] = []
    for index, line in enumerate(lines):
        if is_blank(line) or is_comment(line):
            continue
        cells = _number_cells(line, shape)
        whole = len(cells) == sum(shape.numeric) and any(map(is_data, cells))
        run = [*run, index] if whole and not any(map(is_word, cells)) else []
        best = max(run, best, key=len)
        if len(run) == RUN:
            break
    if not best:
        raise _no_table()
    return best[0]


def _first_row_before(start: int, lines: Sequence[str], shape: Shape) -> int:
    """Without a header, rows with a faulty cell may stand above the first clean ones."""
    for index in reversed(range(start)):
        cells = _number_cells(lines[index], shape)
        if len(cells) == sum(shape.numeric) and is_data(cells[0]):
            start = index
    return start


def _numbers_the_columns(first: list[str], rows: list[list[str]]) -> bool:
    """The header `0,1,2` that pandas gives a table without names."""
    cells = first[1:] if first[0] == "" else first
    counted = len(cells) > 1 and cells == [str(place) for place in range(len(cells))]
    return counted and not any(row[-1].lstrip("-").isdigit() for row in rows if row != first)


def _styles(
    columns: list[list[str]], dialect: Dialect, decimal: str | None
) -> list[NumberStyle | None]:
    parsed = [[n for cell in cells if (n := parse_number(cell))] for cells in columns]
    everything = [number for numbers in parsed for number in numbers]
    in_file, grouped = _proven_decimal(everything), any(number.grouped for number in everything)
    styles: list[NumberStyle | None] = []
    for cells, numbers in zip(columns, parsed, strict=True):
        if not _is_numeric(cells):
            styles.append(None)
            continue
        mark = decimal or _proven_decimal(numbers)
        doubtful = {number.doubtful_mark for number in numbers} - {""}
        if not mark and doubtful and doubtful != {in_file} and not grouped:
            usual = "," if dialect.delimiter == ";" and not in_file else "."
            if (doubtful != {usual} and (doubtful != {"."} or in_file)) or in_file == ",":
                example = next(c for c in cells if (n := parse_number(c)) and n.doubtful_mark)
                raise InputError(
                    f"in {example!r} the mark may set off decimals or thousands",
                    "Give the decimal mark with --decimal",
                )
            mark = doubtful.pop()
        styles.append(NumberStyle(mark or in_file or ".", grouped or decimal is not None))
    return styles


def _proven_decimal(numbers: list[Number]) -> str:
    marks = Counter(number.decimal for number in numbers if number.decimal)
    return marks.most_common(1)[0][0] if marks else ""
