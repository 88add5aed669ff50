"""Replacing a set of outputs: all of them or none, and never at the cost of a user's edits."""

import json
import os
import shutil
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

from ..base.errors import InputError
from ..base.files import atomically, publish, sha256_of, unfinished
from ..base.versions import FORMAT_VERSION
from ..store import ownership

LEDGER = ".keelstat.written.json"
# Without a ledger, a file this much newer than the rest of its set counts as edited.
LATER_SECONDS = 30


def write_together(
    out: Path, writers: Mapping[str, Callable[[Path], None]], stale: Iterable[str] = ()
) -> list[Path]:
    """Also removes the `stale` outputs. Returns the files written, then the edited ones kept."""
    with drafts(out, writers) as written:
        for name, write in writers.items():
            write(written[name])
        return publish_together(out, written, stale)


@contextmanager
def drafts(out: Path, names: Collection[str]) -> Iterator[dict[str, Path]]:
    """A temporary name for each output. Those that are not published are removed."""
    ownership.check_replaceable(out, names)
    with ExitStack() as stack:
        yield {name: stack.enter_context(unfinished(out)) for name in names}


def publish_together(out: Path, written: Mapping[str, Path], stale: Iterable[str]) -> list[Path]:
    stale = [name for name in stale if ownership.is_own_output(out / name)]
    earlier = [out / name for name in (*written, *stale) if (out / name).exists()]
    kept = _keep_edits_and_enter(out, earlier, written)
    with ExitStack() as stack:
        backups = {path: stack.enter_context(unfinished(out)) for path in earlier}
        try:
            _replace_all(out, written, stale, backups)
        except BaseException:
            for copy in kept:
                copy.unlink(missing_ok=True)
            raise
    return [*(out / name for name in written), *kept]


def _keep_edits_and_enter(
    out: Path, earlier: list[Path], written: Mapping[str, Path]
) -> list[Path]:
    """The ledger takes the old and the new hash, so that it is right wherever a run is killed."""
    ledger: dict[str, list[str]] = {}
    with suppress(FileNotFoundError, ValueError, LookupError, TypeError):
        ledger = dict(json.loads((out / LEDGER).read_bytes())["sha256"])
    oldest = min((path.stat().st_mtime for path in earlier), default=0)
    kept = []
    for path in earlier:
        digest = sha256_of(path)
        if path.name in ledger:
            is_edited = digest not in ledger[path.name]
        else:
            is_edited = path.stat().st_mtime > oldest + LATER_SECONDS
        if is_edited:
            copies = (out / ownership.edited_name(path.name, number) for number in count(1))
            kept.append(next(copy for copy in copies if not os.path.lexists(copy)))
            shutil.copy2(path, kept[-1])
        ledger[path.name] = [] if is_edited else [digest]
    for name, path in written.items():
        ledger[name] = [*ledger.get(name, [])[-1:], sha256_of(path)]
    with atomically(out / LEDGER) as path:
        path.write_text(json.dumps({"format_version": FORMAT_VERSION, "sha256": ledger}))
    return kept


def _replace_all(
    out: Path, written: Mapping[str, Path], stale: list[str], backups: Mapping[Path, Path]
) -> None:
    done: list[Path] = []
    target = out
    try:
        for target, backup in backups.items():
            try:
                os.link(target, backup)
            except OSError:  # a file system without hard links
                shutil.copy2(target, backup)
        for name in (*stale, *written):
            target = out / name
            if name in written:
                publish(written[name], target)
            else:
                target.unlink()
            done.append(target)
    except BaseException as error:
        for path in done:
            if path in backups:
                backups[path].replace(path)
            else:
                path.unlink()
        if not isinstance(error, PermissionError):
            raise
        raise InputError(
            f"it cannot be replaced ({error.strerror}), so all outputs were left as they were",
            "Close the program that has it open, and run the same command again",
            target,
        ) from None
