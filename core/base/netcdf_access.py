"""Opening NetCDF files where the library alone would fail, or would blame the file.

It says "HDF error" of damage, of a lock and of a stale handle alike.
"""

import errno
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import netCDF4

from .errors import InputError

ONLY_ASCII_PATHS = os.name == "nt"
_MOST_VALUES = 2**27  # that are read at once, only to see whether they can be
_LOCKED = "Another program has locked it, and may still be writing it"
_WHOLE = "The file system failed while it was read, as with a stale handle; the file is whole"


@contextmanager
def reading(path: Path) -> Iterator[Any]:
    """A fault of the file system comes as an OSError with its code, which `retrying` knows."""
    was_open = False
    try:
        with _open(path) as dataset:
            was_open = True
            yield dataset
    except (OSError, RuntimeError) as error:
        if "NetCDF: " in str(error) and _reads_now(path, with_values=was_open):
            raise OSError(errno.EIO, _WHOLE, str(path)) from error
        raise


@contextmanager
def writing(path: Path) -> Iterator[Any]:
    """Where the library cannot name or lock the file, it writes one that is then copied."""
    try:
        dataset = netCDF4.Dataset(path, "w") if _can_name(path) else None
    except OSError:  # the library calls any cause a lack of permission
        path.touch()
        if _has_locks(path):
            raise
        dataset = None
    if dataset is not None:
        with dataset:
            yield dataset
        return
    with tempfile.TemporaryDirectory(prefix="keelstat-") as folder:
        if not _can_name(local := Path(folder, "written.nc")):
            cause = "netCDF takes only ASCII paths here, and the temporary folder's is none either"
            raise InputError(cause, "Set TMP to a folder such as C:\\Temp", path)
        with netCDF4.Dataset(local, "w") as dataset:
            yield dataset
        shutil.copyfile(local, path)


def _can_name(path: Path) -> bool:
    return not ONLY_ASCII_PATHS or str(path.absolute()).isascii()


def _open(path: Path) -> Any:
    # HDF5's locking stays on, since it is what tells of a file that a solver is still writing.
    if _can_name(path):
        try:
            return netCDF4.Dataset(path)
        except OSError:
            if _has_locks(path):
                raise
    return netCDF4.Dataset("in-memory.nc", memory=path.read_bytes())


def _has_locks(path: Path) -> bool:
    """Raises the system's own error for a file that it cannot open, or that is locked."""
    with path.open("rb") as file:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except BlockingIOError:
                raise OSError(errno.EAGAIN, _LOCKED, str(path)) from None
            except OSError as error:
                if error.errno == errno.ESTALE:
                    raise OSError(error.errno, error.strerror, str(path)) from None
                return False
    return True


def _reads_now(path: Path, *, with_values: bool) -> bool:
    try:
        with _open(path) as dataset:
            return not with_values or _reads_values(dataset)
    except OSError as error:
        if (error.errno or 0) > 0:  # the library's own codes are negative
            raise
    except (RuntimeError, ValueError, LookupError, AttributeError):
        pass
    return False


def _reads_values(group: Any) -> bool:
    group.set_auto_maskandscale(False)
    for variable in group.variables.values():
        if variable.size > _MOST_VALUES:
            return False
        _ = variable.__dict__, variable[...]
    return all(map(_reads_values, group.groups.values()))
