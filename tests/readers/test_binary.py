import datetime
import gzip
import random
import struct

import h5py
import netCDF4
import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
import xarray as xr
from pyarrow import parquet
from scipy import io

from keelstat.core.base.errors import InputError
from reading import codes, columns, records_in
from signals import sway

TIME, ROLL = np.arange(200) * 0.5, sway(200).round(3)


def outb(path, kind=2):
    width = 14 if kind == 4 else 10
    content = (
        struct.pack("<h", kind)
        + struct.pack("<h", width) * (kind == 4)
        + struct.pack("<ii", 1, 200)
    )
    content += struct.pack("<dd", *((1000, -7) if kind == 1 else (60, 0.5)))
    content += struct.pack("<ff", 1000, 30) * (kind != 3) + struct.pack("<i", 5) + b"A run"
    content += b"".join(text.ljust(width) for text in (b"Time", b"roll", b"(s)", b"(deg)"))
    content += (1000 * TIME - 7).astype("<i4").tobytes() * (kind == 1)
    path.write_bytes(
        content + (ROLL if kind == 3 else (1000 * ROLL + 30).round().astype("<i2")).tobytes()
    )


def simo(path, counted=3):
    head = np.zeros(200, "<i4")
    head[:2] = 200, counted
    path.write_bytes(head.tobytes() + np.array([TIME, ROLL], "<f4").tobytes())
    path.with_suffix(".key").write_text("time\r\nroll [deg]\r\nEND\r\n")


def netcdf(path, time=TIME, form="NETCDF4", **encoding):
    roll = xr.DataArray(ROLL, {"time": time}, "time", "roll", {"units": "deg"})
    roll.to_netcdf(path, format=form, encoding={"roll": encoding})


def stored(path, values, kind, form="NETCDF4", **attributes):
    """The values as they are, whatever the attributes say of them."""
    with netCDF4.Dataset(path, "w", format=form) as dataset:
        dataset.createDimension("time", None)
        dataset.createVariable("time", "f8", "time")[:] = TIME[: len(values)]
        fill = attributes.pop("_FillValue", None)
        dataset.createVariable("roll", kind, "time", fill_value=fill)[:] = values
        dataset["roll"].setncatts(attributes)


def workbook(path, stamps=TIME, shown=None):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the test"])
    sheet = book.create_sheet("Run 1")
    for row in [["Tank B", 12], [], [None, "Time", "roll"], [None, "s", "deg"]]:
        sheet.append(row)
    for stamp, roll in zip(stamps, ROLL, strict=True):
        sheet.append([None, stamp, roll])
        if shown:
            sheet.cell(sheet.max_row, 2).number_format = shown
    book.save(path)


def matlab_hdf5(path, variables=None):
    """Laid out as MATLAB does: transposed, and cells and arrays of structs by reference."""

    def refer(group, name, items):
        kept = [put(references, f"{group.name[1:]}.{name}{n}", x) for n, x in enumerate(items)]
        group[name] = np.array([[one.ref] for one in kept], h5py.ref_dtype)

    def put(group, name, value):
        kind = "struct"
        if isinstance(value, dict):
            struct = group.create_group(name)
            for field, item in value.items():
                put(struct, field, item)
        elif isinstance(value, list):
            struct = group.create_group(name)
            for field in value[0]:
                refer(struct, field, [item[field] for item in value])
        elif isinstance(value, tuple):
            kind = "cell"
            refer(group, name, value)
        else:
            kind = "double"
            group[name] = np.atleast_2d(value) if np.size(value) else np.uint64([0, 0])
            if not np.size(value):
                group[name].attrs["MATLAB_empty"] = 1
        group[name].attrs["MATLAB_class"] = np.bytes_(kind)
        return group[name]

    with h5py.File(path, "w", userblock_size=512) as file:
        references = file.create_group("#refs#")
        for name, value in (variables or {"t": TIME, "run": {"roll": ROLL}}).items():
            put(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def matlab_5(path, variables):
    def converted(value):
        if isinstance(value, list):
            return np.array([tuple(x.values()) for x in value], [(key, "O") for key in value[0]])
        return np.fromiter(value, object) if isinstance(value, tuple) else value

    io.savemat(path, {name: converted(value) for name, value in variables.items()})


STAMPS = pd.date_range("2024-01-01", periods=200, freq="500ms", name="time")
WRITERS = {
    **{f"id{kind}.outb": lambda path, kind=kind: outb(path, kind) for kind in (1, 2, 3, 4)},
    "outb.bin": outb,
    "a.ts": simo,
    "miscounted.ts": lambda path: simo(path, 2),
    "plain.nc": netcdf,
    "classic.cdf": lambda path: netcdf(path, form="NETCDF3_CLASSIC"),
    "cdf5.nc": lambda path: stored(path, ROLL, "f8", "NETCDF3_64BIT_DATA", units="deg"),
    "dated.nc": lambda path: netcdf(path, STAMPS),
    "packed.nc": lambda path: netcdf(
        path, dtype="i2", scale_factor=0.001, add_offset=2, _FillValue=-9999
    ),
    "index.parquet": lambda path: pd.DataFrame({"roll (deg)": ROLL}, STAMPS).to_parquet(path),
    "unnamed.pq": lambda path: pd.DataFrame({"roll [deg]": ROLL}, TIME).to_parquet(path),
    "a.xlsx": workbook,
    "dated.xlsx": lambda path: workbook(path, STAMPS.to_pydatetime()),
    "durations.xlsx": lambda path: workbook(path, [datetime.timedelta(seconds=t) for t in TIME]),
    "midnight.xlsx": lambda path: workbook(path, 1 + (TIME - 50) / 86400, "h:mm:ss.0"),
    "a.mat": lambda path: io.savemat(
        path, {"time": TIME, "roll": ROLL[:, None], "hs": 3, "note": "x"}
    ),
    "struct.mat": lambda path: io.savemat(
        path, {"run": {"roll": ROLL}, "fs": 2}, do_compression=True
    ),
    "v4.mat": lambda path: io.savemat(path, {"t": TIME, "roll": ROLL}, format="4"),
    "v73.mat": matlab_hdf5,
}


@pytest.mark.parametrize("name", WRITERS)
def test_formats(tmp_path, name):
    WRITERS[name](tmp_path / name)
    (record,) = records_in(tmp_path / name)
    unit = "" if name.endswith(".mat") else "deg"
    assert columns(record) == {("roll", unit): pytest.approx(ROLL, abs=1e-6)}
    assert record.dt == 0.5


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("lost", [3, 600])
def test_truncated_binaries_are_refused(tmp_path, name, lost):
    path = tmp_path / name
    WRITERS[name](path)
    with pytest.raises(InputError, match=name):
        records_in(path, path.read_bytes()[: -lost - 4 * name.endswith(".mat")])


@pytest.mark.parametrize("name", ["id1.outb", "id4.outb", "a.ts"])
def test_damaged_headers_never_crash(tmp_path, name):
    path, rng, refused = tmp_path / name, random.Random(0), 0
    WRITERS[name](path)
    whole = path.read_bytes()
    for _ in range(200):
        at = rng.randrange(40)
        try:
            records_in(path, whole[:at] + rng.randbytes(2) + whole[at + 2 :])
        except InputError:
            refused += 1
    assert refused > 20


def test_netcdf_dimensions_become_conditions_and_records(tmp_path):
    values = np.random.default_rng(0).normal(size=(200, 2, 3, 2))
    values[150:, 1, 2, 0] = values[:, 0, 0, 1] = np.nan
    coords = {
        "t": TIME,
        "heading": [30, 150],
        "seed": [7, 8, 9],
        "speed": np.float32([0.1, 5]),
        "hs": 4.0,
    }
    xr.DataArray(values, coords, ("t", "heading", "seed", "speed"), "roll").to_netcdf(
        tmp_path / "a.nc"
    )
    records = records_in(tmp_path / "a.nc")
    assert len(records) == 11
    assert records[-2].labels == {"heading": 150, "speed": 0.1, "hs": 4}
    assert columns(records[-2]) == {("roll", ""): values[:150, 1, 2, 0].tolist()}


def test_netcdf_labels_along_records_and_unknown_dimensions_are_not_pooled(tmp_path):
    variables = {
        "x": (("run", "dof", "time"), np.ones((2, 3, 200))),
        "heading": ("run", [0.0, 90.0]),
    }
    xr.Dataset(variables, {"time": TIME, "ship": ("run", ["A", "B"])}).to_netcdf(tmp_path / "a.nc")
    assert records_in(tmp_path / "a.nc")[-1].labels == {"heading": 90, "ship": "B", "dof": 2}


def test_netcdf_fill_values_ragged_arrays_and_hours(tmp_path):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as dataset:
        dataset.createDimension("obs", 9)
        dataset.createDimension("run", 2)
        dataset.createVariable("count", "i4", "run")[:] = 5, 4
        dataset["count"].sample_dimension = "obs"
        dataset.createVariable("when", "f8", "obs")[:] = 0, 1, 2, 3, 4, 0, 2, 4, 6
        dataset["when"].units = "hours since 2020-01-01"
        dataset.createVariable("hs", "f4", "obs", fill_value=-999)[:] = 1, 2, -999, 4, 5, 6, 7, 8, 9
    first, second = records_in(tmp_path / "a.nc")
    assert (first.dt, second.dt, columns(second)) == (3600, 7200, {("hs", ""): [6, 7, 8, 9]})
    assert np.isnan(first.channels["hs"].values[2])


NAN, INF = np.nan, np.inf


@pytest.mark.filterwarnings("ignore:WARNING")  # netCDF4's, on writing such attributes
@pytest.mark.parametrize(
    ("kind", "attributes", "values", "meant"),
    [
        ("f4", {"missing_value": -999.9}, [1, -999.9, 2], [1, NAN, 2]),
        ("f8", {"missing_value": np.float32(-999.9)}, [1, -999.9, 2], [1, NAN, 2]),
        ("f4", {"missing_value": "-999"}, [1, -999, 2], [1, NAN, 2]),
        ("i2", {"missing_value": [-9, -8], "_FillValue": 7}, [-9, -8, 7, 2], [NAN, NAN, NAN, 2]),
        ("f4", {}, [1, netCDF4.default_fillvals["f4"], 2], [1, NAN, 2]),
        ("i1", {}, [1, -127, 2], [1, -127, 2]),
        ("f4", {"valid_max": 30.1}, [1, 30.1, 99], [1, np.float32(30.1), INF]),
        ("i2", {"scale_factor": 0.5, "valid_range": [-30.0, 30]}, [50, -70, 2], [25, INF, 1]),
        ("i2", {"scale_factor": 0.5, "valid_range": [-30, 30]}, [50, -70, 2], [INF, INF, 1]),
        ("i2", {"scale_factor": "0.5"}, [1, 2, 3], [0.5, 1, 1.5]),
        (
            "i2",
            {"scale_factor": np.float32(2**-12), "add_offset": np.float32(101325)},
            [1, 2],
            [101325 + 2**-12, 101325 + 2**-11],
        ),
        ("i1", {"_Unsigned": "true", "_FillValue": -1}, [-56, -1, 2], [200, NAN, 2]),
        ("i1", {"_Unsigned": "true", "valid_range": [0, 250]}, [-56, -2, 2], [200, INF, 2]),
    ],
)
@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_netcdf_packing_and_placeholders(tmp_path, form, kind, attributes, values, meant):
    stored(tmp_path / "a.nc", values, kind, form, **attributes)
    np.testing.assert_array_equal(records_in(tmp_path / "a.nc")[0].channels["roll"].values, meant)


def test_a_classic_file_that_is_mostly_header_is_whole(tmp_path):
    notes = {f"note{n}": "word " * 20 for n in range(200)}
    stored(tmp_path / "a.nc", [1, 2, 0], "f4", "NETCDF3_CLASSIC", **notes)
    assert columns(records_in(tmp_path / "a.nc")[0]) == {("roll", ""): [1, 2, 0]}


def test_a_classic_file_that_lacks_most_of_its_data_is_refused(tmp_path):
    xr.Dataset({"x": ("time", np.ones(50_000))}).to_netcdf(tmp_path / "a", format="NETCDF3_64BIT")
    with pytest.raises(InputError, match="shorter than its variables"):
        records_in(tmp_path / "a", (tmp_path / "a").read_bytes()[:1000], dt=1)


def test_netcdf_indexed_ragged_arrays_keep_their_series_apart(tmp_path):
    variables = {
        "T": ("obs", [7, 6, 1, 0, 5, 4, 3, 2]),  # a tension, named like time
        "when": ("obs", np.arange(8), {"units": "minutes since 2020-01-01"}),
        "which": ("obs", [1, 0] * 4, {"instance_dimension": "station"}),
    }
    xr.Dataset(variables, {"station": ["bow", "stern"]}).to_netcdf(tmp_path / "a.nc")
    bow, stern = records_in(tmp_path / "a.nc")
    assert (bow.labels, bow.dt, bow.notes) == ({"station": "bow"}, 120, ())
    assert (columns(bow), columns(stern)) == ({("T", ""): [6, 0, 4, 2]}, {("T", ""): [7, 1, 5, 3]})


def test_netcdf_rows_without_a_date_are_left_out(tmp_path):
    netcdf(tmp_path / "a.nc", STAMPS.where(np.arange(200) != 50))
    (record,) = records_in(tmp_path / "a.nc")
    assert codes(record) == {"missing-time", "gaps"} and record.time.size == 199


def test_netcdf_without_stamps_needs_a_step(tmp_path):
    xr.DataArray(ROLL, dims="time", name="roll").to_netcdf(tmp_path / "a.nc")
    with pytest.raises(InputError, match="--dt"):
        records_in(tmp_path / "a.nc")
    assert records_in(tmp_path / "a.nc", dt=0.2)[0].dt == 0.2


def test_a_small_file_that_announces_huge_arrays_is_refused(tmp_path):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as dataset:
        dataset.createDimension("time", 900_000_000)
        dataset.createVariable("time", "f8", "time", zlib=True)
    with pytest.raises(InputError, match="expands"):
        records_in(tmp_path / "a.nc")


def test_a_lone_matlab_matrix_is_a_table_without_a_header(tmp_path):
    io.savemat(tmp_path / "a.mat", {"data": np.column_stack([TIME, ROLL])})
    assert columns(records_in(tmp_path / "a.mat")[0]) == {("column2", ""): ROLL.tolist()}


def test_missing_companions_are_named(tmp_path):
    simo(tmp_path / "a.ts")
    (tmp_path / "a.key").unlink()
    with pytest.raises(InputError, match=r"no a\.key"):
        records_in(tmp_path / "a.ts")


@pytest.mark.parametrize(
    ("holders", "names"),
    [(("run1", "run2"), [["acc"], ["acc"]]), (("bow", "stern"), [["bow acc"], ["stern acc"]])],
)
def test_structs_are_pooled_only_if_named_as_repeats(tmp_path, holders, names):
    io.savemat(tmp_path / "a.mat", {holder: {"time": TIME, "acc": ROLL} for holder in holders})
    assert [list(record.channels) for record in records_in(tmp_path / "a.mat")] == names


def test_nested_structs_take_the_clock_around_them(tmp_path):
    signals = {name: {"time": TIME, "signals": {"values": ROLL}} for name in ("roll", "heave")}
    io.savemat(tmp_path / "a.mat", signals | {"loose": ROLL})
    first, second = records_in(tmp_path / "a.mat")
    assert (list(first.channels), list(second.channels)) == (["roll"], ["heave"])
    assert [note.code for note in first.notes] == ["part-unread"]


@pytest.mark.parametrize("save", [matlab_5, matlab_hdf5])
def test_matlab_cells_and_empty_arrays(tmp_path, save):
    save(tmp_path / "a.mat", {"x": (ROLL, -ROLL), "dt": 0.5, "time": np.empty(0)})
    (record,) = records_in(tmp_path / "a.mat")
    assert columns(record) == {("x_1", ""): ROLL.tolist(), ("x_2", ""): (-ROLL).tolist()}
    assert (record.dt, record.notes) == (0.5, ())


@pytest.mark.parametrize("save", [matlab_5, matlab_hdf5])
def test_matlab_runs_have_their_own_step_and_heading(tmp_path, save):
    path = tmp_path / "a.mat"
    save(path, {"runs": [{"fs": n, "heading": 30 * n, "roll": n * ROLL} for n in (1, 2)]})
    assert [codes(record) for record in records_in(path)] == [{"unused-labels"}] * 2
    first, second = records_in(path, label_columns=("heading",))
    assert (first.dt, second.dt, second.labels, codes(second)) == (1, 0.5, {"heading": 60}, set())
    assert columns(second) == {("roll", ""): (2 * ROLL).tolist()}


def test_a_matlab_grid_of_structs_is_read_and_not_pooled(tmp_path):
    runs = np.array([[(TIME, ROLL)] * 2] * 2, [("t", "O"), ("x", "O")])
    io.savemat(tmp_path / "a.mat", {"runs": runs})
    names = [name for record in records_in(tmp_path / "a.mat") for name in record.channels]
    assert names == ["runs(1,1) x", "runs(1,2) x", "runs(2,1) x", "runs(2,2) x"]


def test_a_gzipped_simo_file_finds_its_key(tmp_path):
    simo(tmp_path / "a.ts")
    (record,) = records_in(tmp_path / "a.ts.gz", gzip.compress((tmp_path / "a.ts").read_bytes()))
    assert columns(record) == {("roll", "deg"): pytest.approx(ROLL, abs=1e-6)}


def test_a_range_index_counts_only_while_it_fits_the_rows(tmp_path):
    frame = pd.DataFrame({"roll": ROLL}, pd.RangeIndex(0, 400, 2, name="time"))
    table = pa.table(frame).append_column("id", pa.array([b"\xff" * 4] * 200, pa.binary(4)))
    parquet.write_table(table, tmp_path / "a.parquet")
    assert records_in(tmp_path / "a.parquet")[0].dt == 2
    parquet.write_table(table.take(np.arange(0, 200, 5)), tmp_path / "a.parquet")
    with pytest.raises(InputError, match="no time column"):
        records_in(tmp_path / "a.parquet")


@pytest.mark.parametrize(
    ("cell", "asks", "flagged"), [("=2*B2", True, True), ("=2*B2", False, False), (3, True, False)]
)
def test_formulas_that_were_never_calculated_are_flagged(tmp_path, cell, asks, flagged):
    book = openpyxl.Workbook()
    book.calculation.fullCalcOnLoad = asks
    for row in [["t", "a", "b"], [0, 1, 2], [1, 2, cell], [2, 1, 4]]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert ("uncalculated" in codes(records_in(tmp_path / "a.xlsx")[0])) == flagged
