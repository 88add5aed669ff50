"""Versions of the stored formats, of keelstat, and of the libraries behind its numbers."""

import hashlib
import platform
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from .errors import InputError

# Of every stored file. Raising it needs a migration, and a fixture of the old version.
FORMAT_VERSION = 1
NUMERICAL_LIBRARIES = ("numpy", "scipy", "numba")
OTHER_LIBRARIES = ("netCDF4", "pyarrow", "dask", "distributed", "prefect")
ON_WORKERS = " on workers"


def check_format_version(version: int, source: object) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"it has format version {version}, and this keelstat reads up to {FORMAT_VERSION}",
            "Upgrade keelstat",
            source,
        )


def digest_of(facts: object) -> str:
    """Of anything whose `repr` shows all of it."""
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:32]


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


@cache
def other_versions() -> dict[str, str]:
    libraries = {}
    for name in OTHER_LIBRARIES:
        with suppress(metadata.PackageNotFoundError):  # a worker can do without Prefect
            libraries[name] = metadata.version(name)
    return {**libraries, "python": platform.python_version()}


def all_versions() -> dict[str, str]:
    return {**numerical_versions(), **other_versions()}


def with_workers(
    workers: Iterable[Mapping[str, str]], earlier: Mapping[str, str]
) -> dict[str, str]:
    """All versions, and those of workers that differ. `earlier` are of results that are reused."""
    own = all_versions()
    found = {n: set(text.split(", ")) for n, text in earlier.items() if n.endswith(ON_WORKERS)}
    for name, version in (item for one in workers for item in one.items()):
        if version != own.get(name):
            found.setdefault(name + ON_WORKERS, set()).add(version)
    return own | {name: ", ".join(sorted(found[name])) for name in sorted(found)}
