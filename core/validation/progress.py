"""What a study that is still going has finished, so that a later run goes on from there."""

import json
import re
import zipfile
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from keelstat.core.files import atomically, remove_unfinished
from keelstat.core.validation.plan import Study
from keelstat.core.validation.reference import Reference
from keelstat.core.validation.trials import Trials
from keelstat.core.versions import FORMAT_VERSION

FOLDER = ".keelstat-validation"
_NAME = re.compile(r"[0-9a-f]{32}\.npz")


class Progress:
    """A file that is missing or damaged only costs its work again."""

    def __init__(self, out: Path) -> None:
        self._folder = out / FOLDER

    def reference(self, study: Study) -> tuple[Reference, int]:
        """As far as it has come, and the number of the next chunk."""
        if saved := self._get(study.reference_key):
            return Reference(*(saved[name] for name in Reference._fields)), int(saved["chunks"])
        return Reference.empty(study.needs), 0

    def keep_reference(self, study: Study, reference: Reference, chunks: int) -> None:
        self._put(study.reference_key, chunks=chunks, **reference._asdict())

    def trials(self, study: Study) -> list[Trials] | None:
        if not (saved := self._get(study.key)):
            return None
        notes = json.loads(saved["notes"].tobytes())
        found = np.split(saved["found"], saved["ends"][:-1])
        return [Trials(own, Counter(a), b) for own, (a, b) in zip(found, notes, strict=True)]

    def keep_trials(self, study: Study, trials: Sequence[Trials]) -> None:
        notes = json.dumps([(one.statuses, one.tuning) for one in trials]).encode()
        self._put(
            study.key,
            found=np.concatenate([one.found for one in trials]),
            ends=np.cumsum([len(one.found) for one in trials]),
            notes=np.frombuffer(notes, np.uint8),
        )

    def clear(self) -> None:
        if self._folder.is_dir():
            remove_unfinished(self._folder)
            for path in self._folder.iterdir():
                if _NAME.fullmatch(path.name):
                    path.unlink()
            with suppress(OSError):  # someone else's file is in it
                self._folder.rmdir()

    def _get(self, key: str) -> dict[str, Any] | None:
        try:
            with (self._folder / f"{key}.npz").open("rb") as file, np.load(file) as saved:
                return dict(saved) if saved["format_version"] == FORMAT_VERSION else None
        except (OSError, ValueError, EOFError, KeyError, zipfile.BadZipFile):
            return None

    def _put(self, key: str, **arrays: Any) -> None:
        self._folder.mkdir(exist_ok=True)
        with atomically(self._folder / f"{key}.npz") as path, path.open("wb") as file:
            np.savez(file, format_version=FORMAT_VERSION, **arrays)
