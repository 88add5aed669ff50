"""A fault of the file system is named as one, and tried again. Only damage is called damage."""

import errno
import shutil

import netCDF4
import pytest

from keelstat.core import InputError
from keelstat.core.base import files, netcdf_access
from keelstat.core.readers.options import ReadOptions
from keelstat.core.readers.registry import read_file
from keelstat.core.store.catalog import Catalog, read_catalog, write_catalog
from keelstat.core.store.netcdf_files import opened

fcntl = pytest.importorskip("fcntl")
HDF_ERROR = OSError(-101, "NetCDF: HDF error")


@pytest.fixture
def store(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "RETRY_PAUSES", (0, 0))
    write_catalog(Catalog(tmp_path, simulation="marked"))
    return tmp_path


def write_input(path, kind="NETCDF4"):
    with netCDF4.Dataset(path, "w", format=kind) as dataset:
        dataset.createDimension("time", 50)
        dataset.createVariable("time", "f8", "time")[:] = range(50)
        dataset.createVariable("roll", "f8", "time")[:] = [1, -1] * 25
    return path


def library_fails(monkeypatch, when):
    real = netCDF4.Dataset

    def dataset(path, *mode, **options):
        if "memory" not in options and when(str(path)):
            raise HDF_ERROR
        return real(path, *mode, **options)

    monkeypatch.setattr(netCDF4, "Dataset", dataset)


def test_a_locked_file_is_named_and_waited_for(store, monkeypatch):
    with write_input(store / "in.nc").open("rb") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        with pytest.raises(InputError, match="Another program has locked it"):
            read_file(store / "in.nc", ReadOptions())
    with (store / "catalog.nc").open("rb") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        with pytest.raises(OSError, match="Another program has locked it"):
            read_catalog(store)
        monkeypatch.setattr(files.time, "sleep", lambda _: fcntl.flock(file, fcntl.LOCK_UN))
        assert read_catalog(store).simulation == "marked"


def test_a_handle_that_is_stale_for_a_moment(store, monkeypatch):
    with (
        pytest.raises(OSError, match="stale handle") as raised,
        opened(store / "catalog.nc", "catalog"),
    ):
        raise RuntimeError("NetCDF: HDF error")
    assert files.is_transient(raised.value)
    turns = iter([True])
    library_fails(monkeypatch, lambda _: next(turns, False))
    assert read_catalog(store).simulation == "marked"


def test_a_handle_that_stays_stale(store, monkeypatch):
    def flock(*_):
        raise OSError(errno.ESTALE, "Stale file handle")

    library_fails(monkeypatch, lambda _: True)
    monkeypatch.setattr(fcntl, "flock", flock)
    with pytest.raises(OSError, match=r"Stale file handle.*catalog\.nc"):
        read_catalog(store)


def test_damage_is_still_damage(store):
    path = store / "catalog.nc"
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="damaged"):
        read_catalog(store)


@pytest.mark.parametrize("trouble", ["no locks", "only ascii"])
def test_where_the_library_cannot_open_files_itself(store, monkeypatch, trouble):
    def flock(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    (folder := store / "Ålesund").mkdir()
    for kind in ("NETCDF4", "NETCDF3_CLASSIC"):
        shutil.copy(write_input(store / "in.nc", kind), folder / f"{kind}.nc")
    (folder / "cut.nc").write_bytes((store / "in.nc").read_bytes()[:-80])
    library_fails(monkeypatch, lambda path: not path.isascii())
    if trouble == "no locks":
        monkeypatch.setattr(fcntl, "flock", flock)
    else:
        monkeypatch.setattr(netcdf_access, "ONLY_ASCII_PATHS", True)
    write_catalog(Catalog(folder, simulation="there"))
    assert read_catalog(folder).simulation == "there"
    for kind in ("NETCDF4", "NETCDF3_CLASSIC"):
        (record,) = read_file(folder / f"{kind}.nc", ReadOptions()).records
        assert record.channels["roll"].values.tolist() == [1, -1] * 25
    with pytest.raises(InputError, match=r"damaged|shorter"):
        read_file(folder / "cut.nc", ReadOptions())
