"""Finished conditions of a run that is still going, so that a later run need not redo them."""

import json
import re
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from keelstat.core.errors import InputError
from keelstat.core.files import atomically, remove_unfinished
from keelstat.core.results.dataset import read_results
from keelstat.core.results.model import ConditionResult, Finding, Results, Row
from keelstat.core.results.ownership import RESULTS
from keelstat.core.results.packing import pack_diagnostics, unpack_diagnostics
from keelstat.core.versions import FORMAT_VERSION

FOLDER = ".keelstat-progress"
_NAME = re.compile(r"[0-9a-f]{32}\.npz")


class Checkpoints:
    def __init__(self, out: Path) -> None:
        self._folder = out / FOLDER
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
        try:
            with np.load(self._folder / f"{key}.npz") as saved:
                labels, rows, findings, layout = json.loads(saved["content"].tobytes())
                diagnostics = unpack_diagnostics(layout, saved["values"])
        except (OSError, ValueError, EOFError, KeyError, zipfile.BadZipFile):
            return None
        found = list(map(Row._make, rows)), list(map(Finding._make, findings))
        return ConditionResult(labels, key, *found, diagnostics)

    def put(self, result: ConditionResult) -> None:
        layout, values = pack_diagnostics(result.diagnostics)
        content = json.dumps([result.labels, result.rows, result.findings, layout]).encode()
        self._folder.mkdir(exist_ok=True)
        with atomically(self._folder / f"{result.key}.npz") as path, path.open("wb") as file:
            text = np.frombuffer(content, np.uint8)
            np.savez(file, content=text, values=values, format_version=FORMAT_VERSION)

    def clear(self) -> None:
        """Once results.nc holds them all."""
        if self._folder.is_dir():
            remove_unfinished(self._folder)
            for path in self._folder.iterdir():
                if _NAME.fullmatch(path.name):
                    path.unlink()
            with suppress(OSError):  # someone else's file is in it
                self._folder.rmdir()
