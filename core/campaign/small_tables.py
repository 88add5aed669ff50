"""Small tables of text that describe a campaign, from CSV or xlsx."""

from collections.abc import Callable
from pathlib import Path

from ..base.errors import InputError
from ..readers import limits
from ..readers.text.blocks import decoded, text_blocks
from ..readers.text.dialect import SPACES, Dialect, is_blank
from ..records.names import clean, name_and_unit

MOST_BYTES = 256 * limits.MIB


def read_rows(
    path: Path, key: str, may_be_blank: Callable[[str], bool] = lambda _: False
) -> list[tuple[int, dict[str, str]]]:
    """Line numbers and cells by column name, below the first line that names the column `key`."""
    try:
        lines = _lines(path)
    except InputError as error:
        raise error.in_source(path) from None
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror}", "Check the path", path) from None
    for index, line in enumerate(lines):
        dialect = Dialect(next((mark for mark in "\t;|," if mark in line), SPACES))
        names = [name_and_unit(cell)[0] for cell in dialect.split(line)]
        if key in map(str.casefold, names) and not line.startswith("#"):
            names = [key if name.casefold() == key else name for name in names]
            rows = _rows(lines, index + 1, names, dialect, path)
            for number, row in rows:
                for name in (n for n in row if not (clean(row[n]) or may_be_blank(n))):
                    raise InputError(f"line {number} has no {name}", "Fill in every cell", path)
            return rows
    raise InputError(f"it has no column {key!r}", "Name the columns in its first row", path)


def _lines(path: Path) -> list[str]:
    if path.stat().st_size > MOST_BYTES:
        raise InputError(
            f"it is past the limit of {MOST_BYTES // limits.MIB} MiB", "Check the path"
        )
    if path.suffix.casefold() in (".xlsx", ".xlsm"):
        from zipfile import BadZipFile

        from ..readers.workbook import open_sheets, sheet_blocks

        try:
            with open_sheets(path) as sheets:
                text = b"".join(sheet_blocks(sheets[0], plain_numbers=True))
        except (BadZipFile, KeyError, SyntaxError) as error:
            raise limits.damaged(str(error)) from None
    else:
        text = b"".join(text_blocks(path, None)[1])
    return [decoded(line) for line in text.split(b"\n")]


def _rows(
    lines: list[str], first: int, names: list[str], dialect: Dialect, path: Path
) -> list[tuple[int, dict[str, str]]]:
    given = [name for name in names if name]
    if len(set(given)) < len(given):
        raise InputError(f"line {first} names a column twice", "Rename one", path)
    rows = []
    for number, line in enumerate(lines[first:], start=first + 1):
        if is_blank(line) or line.startswith("#"):
            continue
        cells = dialect.split(line)
        if any(cells[len(names) :]):
            raise InputError(f"line {number} has more cells than the header", "Mend it", path)
        cells += [""] * (len(names) - len(cells))
        row = {name: cell for name, cell in zip(names, cells, strict=False) if name}
        rows.append((number, row))
    return rows
