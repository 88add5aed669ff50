"""What a study that is still going has finished, so that a later run goes on from there."""

import json
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...base.saved_work import SavedWork
from .plan import Study
from .reference import Reference
from .trials import Trials

FOLDER = ".keelstat-validation"


class Progress:
    def __init__(self, out: Path) -> None:
        self._saved = SavedWork(out / FOLDER)

    def reference(self, study: Study) -> tuple[Reference, int]:
        """As far as it has come, and the number of the next chunk."""
        if saved := self._saved.get(study.reference_key):
            return Reference(*(saved[name] for name in Reference._fields)), int(saved["chunks"])
        return Reference.empty(study.needs), 0

    def keep_reference(self, study: Study, reference: Reference, chunks: int) -> None:
        self._saved.put(study.reference_key, chunks=chunks, **reference._asdict())

    def trials(self, study: Study) -> list[Trials] | None:
        if not (saved := self._saved.get(study.key)):
            return None
        notes = json.loads(saved["notes"].tobytes())
        found = np.split(saved["found"], saved["ends"][:-1])
        return [Trials(own, Counter(a), b) for own, (a, b) in zip(found, notes, strict=True)]

    def keep_trials(self, study: Study, trials: Sequence[Trials]) -> None:
        notes = json.dumps([(one.statuses, one.tuning) for one in trials]).encode()
        self._saved.put(
            study.key,
            found=np.concatenate([one.found for one in trials]),
            ends=np.cumsum([len(one.found) for one in trials]),
            notes=np.frombuffer(notes, np.uint8),
        )

    def clear(self) -> None:
        self._saved.clear()
