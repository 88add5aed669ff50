"""Writing files so that a reader sees the old one or the new one, and never half of either."""

import errno
import hashlib
import os
import re
import secrets
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from .errors import InputError, NotYetError

LOCK = ".keelstat.lock"
_UNFINISHED = re.compile(r"\.keelstat-[0-9a-f]{16}\.tmp")
_TRANSIENT = (errno.EIO, errno.ESTALE, errno.EAGAIN, errno.ETIMEDOUT, errno.EBUSY, errno.ENOLCK)
RETRY_PAUSES = (0.2, 2.0)
T = TypeVar("T")
_NEARLY_FULL = 2**20


def is_transient(error: BaseException) -> bool:
    """As a shared file system fails for a moment. Bad data and a full disk do not pass."""
    return isinstance(error, OSError) and error.errno in _TRANSIENT


def retrying(work: Callable[[], T]) -> T:
    for pause in RETRY_PAUSES:
        try:
            return work()
        except OSError as error:
            if not is_transient(error):
                raise
        time.sleep(pause)
    return work()


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def unfinished(folder: Path) -> Iterator[Path]:
    """A new name in `folder`. The file is removed unless it is published."""
    path = folder / f".keelstat-{secrets.token_hex(8)}.tmp"
    try:
        yield path
    except (RuntimeError, OSError) as error:
        # HDF5 reports a full disk as a bare "HDF error", or as a lack of permission.
        if shutil.disk_usage(folder).free < _NEARLY_FULL:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(folder)) from error
        if isinstance(error, RuntimeError) and str(error).startswith("NetCDF: HDF error"):
            raise OSError(errno.EIO, "Writing failed; is the disk full?", str(folder)) from error
        raise
    finally:
        path.unlink(missing_ok=True)


def publish(written: Path, target: Path) -> None:
    with written.open("rb+") as file:
        os.fsync(file.fileno())
    written.replace(target)


@contextmanager
def atomically(target: Path) -> Iterator[Path]:
    with unfinished(target.parent) as path:
        yield path
        publish(path, target)


def remove_unfinished(folder: Path) -> None:
    """What a killed run left behind. Call it with the folder's lock held."""
    for path in folder.glob(".keelstat-*.tmp"):
        if _UNFINISHED.fullmatch(path.name):
            path.unlink(missing_ok=True)


def check_path_suits_netcdf(folder: Path) -> None:
    """The library reads a backslash as a separator on every system, and takes only Unicode."""
    if any(re.search(r"[\\\ud800-\udfff]", name) for name in folder.resolve().parts[1:]):
        cause = "netCDF cannot write to a path with a backslash, or one that is not valid Unicode"
        raise InputError(cause, "Choose another --out", ascii(str(folder)))


@contextmanager
def sole_writer(folder: Path) -> Iterator[None]:
    """Makes the folder and locks it. The system frees the lock however the process ends."""
    from filelock import FileLock, Timeout

    check_path_suits_netcdf(folder)
    lock = FileLock(folder / LOCK, timeout=0, thread_local=False)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise NotYetError(
            "another keelstat run is writing there", "Wait for it, or choose another --out", folder
        ) from None
    except NotImplementedError:  # newer versions of filelock fall back on a marker file
        cause = "this file system has no locks"
        raise InputError(cause, "Upgrade filelock, or choose another --out", folder) from None
    except OSError as error:
        cause = f"it cannot be used as a folder for output: {error.strerror}"
        raise InputError(cause, "Choose another --out", folder) from None
    try:
        remove_unfinished(folder)
        yield
    finally:
        lock.release()
