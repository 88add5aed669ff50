"""Finished conditions of a run that is still going, so that a later run need not redo them."""

import json
from pathlib import Path

import numpy as np

from ..base.errors import InputError
from ..base.saved_work import SavedWork
from ..records.findings import Finding
from ..store.ownership import RESULTS
from .dataset import read_results
from .model import ConditionResult, Results, Row
from .packing import pack_diagnostics, unpack_diagnostics

FOLDER = ".keelstat-progress"


class Checkpoints:
    def __init__(self, out: Path) -> None:
        self._saved = SavedWork(out / FOLDER)
        self._earlier: dict[str, ConditionResult] = {}
        self._results: Results | None = None
        if (out / RESULTS).exists():
            try:
                self._results = read_results(out / RESULTS)
                self._earlier = {one.key: one for one in self._results.conditions}
            except InputError as error:
                if "format version" in error.cause:
                    raise

    def already_written(self, results: Results) -> bool:
        """Whether results.nc holds these very results."""

        def facts(one: Results) -> str:
            return json.dumps([[c.key for c in one.conditions], one.sources, one.provenance])

        return self._results is not None and facts(self._results) == facts(results)

    def get(self, key: str) -> ConditionResult | None:
        if key in self._earlier:
            return self._earlier[key]
        if not (saved := self._saved.get(key)):
            return None
        labels, rows, findings, layout = json.loads(saved["content"].tobytes())
        diagnostics = unpack_diagnostics(layout, saved["values"])
        found = list(map(Row._make, rows)), list(map(Finding._make, findings))
        return ConditionResult(labels, key, *found, diagnostics)

    def put(self, result: ConditionResult) -> None:
        layout, values = pack_diagnostics(result.diagnostics)
        content = json.dumps([result.labels, result.rows, result.findings, layout]).encode()
        self._saved.put(result.key, content=np.frombuffer(content, np.uint8), values=values)

    def clear(self) -> None:
        """Once results.nc holds them all."""
        self._saved.clear()
