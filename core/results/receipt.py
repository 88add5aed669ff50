"""What the last run made its outputs from, so that one with nothing new need not read them."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from ..base.files import atomically
from ..base.versions import FORMAT_VERSION

RECEIPT = ".keelstat.receipt.json"


class Receipt(NamedTuple):
    work: str  # the digest of the conditions and their inputs
    provenance: str  # and that of the settings
    versions: Mapping[str, str]
    closing: Any  # what the run said at its end
    files: list[str]


def _states(out: Path, names: Iterable[str]) -> list[list[int]]:
    """An edit can keep a file's time of modification, but not its time of change."""
    found = ((out / name).lstat() for name in names)
    return [[stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns] for stat in found]


def write_receipt(out: Path, receipt: Receipt) -> None:
    content = {"receipt": receipt, "states": _states(out, receipt.files)}
    with atomically(out / RECEIPT) as path:
        path.write_text(json.dumps({"format_version": FORMAT_VERSION, **content}))


def valid_receipt(out: Path) -> Receipt | None:
    """None where there is none, or where any output has been touched since."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        content = json.loads((out / RECEIPT).read_bytes())
        receipt = Receipt._make(content["receipt"])
        if (content["format_version"], content["states"]) == (
            FORMAT_VERSION,
            _states(out, receipt.files),
        ):
            return receipt
    return None
