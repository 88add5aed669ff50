"""Terminal output in which users' text stays text."""

import re
import sys
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from .pipes import discard_output

_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """The command goes on to its own exit status, which a script may be waiting for."""
        discard_output(self.file)


# In a pipe or a log, nothing is wrapped or cut.
output = _Console(highlight=False, width=None if sys.stdout.isatty() else 200)
errors = _Console(highlight=False, stderr=True, width=None if sys.stderr.isatty() else 200)


def plain(text: object, style: str = "") -> Text:
    return Text(_CONTROLS.sub("?", str(text)), style)


def say(text: object, style: str = "") -> None:
    output.print(plain(text, style), soft_wrap=True)


def complain(text: object) -> None:
    errors.print(plain(f"keelstat: {text}", "red"), soft_wrap=True)


def show_table(
    header: Sequence[str], rows: Iterable[Sequence[object]], *, numbers: Sequence[str] = ()
) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for name in header:
        table.add_column(
            plain(name), justify="right" if name in numbers else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*map(plain, row))
    output.print(table)
