"""Versions of the stored formats, of keelstat, and of the libraries behind its numbers."""

import hashlib
import platform
from functools import cache
from importlib import metadata
from pathlib import Path

from .errors import InputError

# Of every stored file. Raising it needs a migration, and a fixture of the old version.
FORMAT_VERSION = 1
NUMERICAL_LIBRARIES = ("numpy", "scipy", "numba")
OTHER_LIBRARIES = ("netCDF4", "pyarrow", "dask", "distributed", "prefect")


def check_format_version(version: int, source: object) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"it has format version {version}, and this keelstat reads up to {FORMAT_VERSION}",
            "Upgrade keelstat",
            source,
        )


@cache
def own_version() -> str:
    return metadata.version("keelstat")


@cache
def code_digest(*folders: str) -> str:
    """Of the core's source, or of some of its subpackages: it tells apart two checkouts."""
    core, digest = Path(__file__).parents[1], hashlib.sha256()
    for folder in folders or (".",):
        for path in sorted((core / folder).rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


@cache
def numerical_versions() -> dict[str, str]:
    """All that a number can depend on, besides data and settings."""
    libraries = {name: metadata.version(name) for name in NUMERICAL_LIBRARIES}
    return {"keelstat": own_version(), "keelstat source": code_digest(), **libraries}


def all_versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in OTHER_LIBRARIES}
    return {**numerical_versions(), **libraries, "python": platform.python_version()}
