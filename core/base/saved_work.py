"""Arrays that an unfinished run keeps by key, so that a later run need not redo them."""

import re
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from .files import atomically, remove_unfinished
from .versions import FORMAT_VERSION

_NAME = re.compile(r"[0-9a-f]{32}\.npz")


class SavedWork:
    """A file that is missing or damaged only costs its work again."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def keys(self) -> set[str]:
        """Listing the folder also makes a network file system show what others have put there."""
        return {path.stem for path in self._folder.glob("*.npz")}

    def get(self, key: str) -> dict[str, Any] | None:
        try:
            with (self._folder / f"{key}.npz").open("rb") as file, np.load(file) as saved:
                return dict(saved) if saved["format_version"] == FORMAT_VERSION else None
        except (OSError, ValueError, EOFError, KeyError, zipfile.BadZipFile):
            return None

    def put(self, key: str, **arrays: Any) -> None:
        self._folder.mkdir(exist_ok=True)
        with atomically(self._folder / f"{key}.npz") as path, path.open("wb") as file:
            np.savez(file, format_version=FORMAT_VERSION, **arrays)

    def clear(self) -> None:
        if self._folder.is_dir():
            remove_unfinished(self._folder)
            for path in self._folder.iterdir():
                if _NAME.fullmatch(path.name):
                    path.unlink()
            with suppress(OSError):  # someone else's file is in it
                self._folder.rmdir()
