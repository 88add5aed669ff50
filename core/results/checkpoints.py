"""Finished conditions of a run that is still going, so that a later run need not redo them."""

import json
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ..base.errors import InputError
from ..base.files import retrying
from ..base.saved_work import SavedWork
from ..records.findings import Finding
from ..store.ownership import RESULTS
from .dataset import read_results
from .model import ConditionResult, Results, Row
from .packing import pack_diagnostics, unpack_diagnostics

FOLDER = ".keelstat-progress"


class SavedConditions:
    """A file each, which workers write too."""

    def __init__(self, out: Path) -> None:
        self._folder = out / FOLDER
        self._saved = SavedWork(self._folder)

    def __contains__(self, key: str) -> bool:
        return (self._folder / f"{key}.npz").exists()

    def get(self, key: str) -> ConditionResult | None:
        if not (saved := self._saved.get(key)):
            return None
        labels, rows, findings, layout = json.loads(saved["content"].tobytes())
        diagnostics = unpack_diagnostics(layout, saved["values"])
        found = list(map(Row._make, rows)), list(map(Finding._make, findings))
        return ConditionResult(labels, key, *found, diagnostics)

    def put(self, result: ConditionResult) -> None:
        layout, values = pack_diagnostics(result.diagnostics)
        content = json.dumps([result.labels, result.rows, result.findings, layout]).encode()
        packed = np.frombuffer(content, np.uint8)
        retrying(lambda: self._saved.put(result.key, content=packed, values=values))

    def clear(self) -> None:
        self._saved.clear()


class Checkpoints:
    """Those, and the conditions of the last results.nc."""

    def __init__(self, out: Path) -> None:
        self.saved = SavedConditions(out)
        self._earlier: dict[str, ConditionResult] = {}
        self._results: Results | None = None
        if (out / RESULTS).exists():
            try:
                self._results = retrying(lambda: read_results(out / RESULTS))
                self._earlier = {one.key: one for one in self._results.conditions}
            except InputError as error:
                if "format version" in error.cause:
                    raise

    @property
    def earlier_versions(self) -> Mapping[str, str]:
        return self._results.provenance.get("versions", {}) if self._results else {}

    def already_written(self, results: Results) -> bool:
        """Whether results.nc holds these very results."""

        def facts(one: Results) -> str:
            return json.dumps([[c.key for c in one.conditions], one.sources, one.provenance])

        return self._results is not None and facts(self._results) == facts(results)

    def get(self, key: str) -> ConditionResult | None:
        return self._earlier.get(key) or self.saved.get(key)

    def put(self, result: ConditionResult) -> None:
        self.saved.put(result)

    def clear(self) -> None:
        """Once results.nc holds them all."""
        self.saved.clear()
