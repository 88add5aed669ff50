import gzip
import math
import random

import numpy as np
import pytest

from keelstat.core.base.errors import InputError
from keelstat.core.readers import limits
from keelstat.core.readers.text import blocks, reader
from reading import codes, columns, records_in

ROLL = [1.25, -2.5, 0.75, 1234.5]
ZONE = 'VARIABLES = "t"\n"a"\n"b"\nZONE\n0 1 2\n1 1 2\n2 1 2\n3 1 2\n'


def table(header, row, cells=("1.25", "-2.5", "0.75", "1234.5")):
    return header + "".join(row.format(t=n / 2, x=x, n=n) + "\n" for n, x in enumerate(cells))


SAME_TABLE = {
    "units row": table("Time\tRoll\n(s)\t(deg)\n", "{t}\t{x}"),
    "bare units row": table("Time,Roll\ns,deg\n", "{t},{x}"),
    "units below a blank line": table("Time Roll\n\n[s] [deg]\n", "{t} {x}"),
    "commented header": table("# run 12\n# Time [s]  Roll [deg]\n", " {t}   {x}"),
    "names and units parted by spaces": table("Time (s) Roll (deg)\n", "{t} {x}"),
    "numbers in the preamble": table(
        "Scale,50\nHs,3.5\nDate,2024-05-01\n\nTime,Roll [deg]\n", "{t},{x}"
    ),
    "a count above the header": table("4 2\nTime Roll[deg]\n", "{t} {x}"),
    "a preamble that names time": table("Time,12:30:00\nTime,Roll (deg)\n", "{t},{x}"),
    "tecplot": table(
        'TITLE = "run"\nVariables = "Time", "Roll [deg]"\nZONE T="a", I=4\n', "{t} {x}"
    ),
    "tecplot over lines": table('VARIABLES = "t"\n"Roll (deg)"\nZONE\n', "{t} {x}"),
    "fortran": table(
        "TIME Roll[deg]\n", "{t} {x}", ("1.25D+00", "-.25d1", "7.5D-01", "1.2345D+03")
    ),
    "run together": table(
        "t Roll[deg]\n", "{t:.1E}{x}", (" 1.25E+00", "-2.5E+00", " 7.5E-01", " 1234.5")
    ),
    "trailing separators": table("Time;Roll [deg];;\n;;;\n", "{t};{x};;"),
    "separator line": table("sep=;\nTime;Roll [deg]\n", "{t};{x}"),
    "quoted thousands": table(
        '"Time","Roll [deg]"\n', '"{t}","{x}"', ("1.25", "−2.5", "0.75", "1,234.5")
    ),
    "german": "Zeit;Roll [deg]\n0;1,25\n0,5;-2,5\n1;0,75\n1,5;1.234,5\n",
    "spaces and decimal commas": "t Roll[deg]\n0,0 1,25\n0,5 -2,5\n1,0 0,75\n1,5 1234,5\n",
    "pandas index": table(",time,Roll [deg]\n", "{n},{t},{x}"),
    "R row names": table('"time" "Roll [deg]"\n', '"{n}" {t} {x}'),
    "time last": table("Roll [deg],Time\n", "{x},{t}"),
    "milliseconds": table("time_ms,Roll [deg]\n", "{t}e3,{x}"),
    "minutes": "t [min],Roll [deg]\n" + "".join(f"{n / 120!r},{x}\n" for n, x in enumerate(ROLL)),
    "iso": table("stamp,Roll [deg]\n", "2024-05-01T12:00:0{t}Z,{x}"),
    "date and clock": table("Date;Time;Roll [deg]\n", "01.05.2024;12:00:0{t};{x}"),
    "date-time in spaces": table("Time Roll[deg]\n", "2024-05-01 12:00:0{t} {x}"),
    "past midnight": (
        "t,Roll [deg]\n23:59:59,1.25\n23:59:59.5,-2.5\n00:00:00,0.75\n00:00:00.5,1234.5\n"
    ),
    "month first, past midnight": (
        "Date,Roll [deg]\n1/2/2024 11:59:59 PM,1.25\n1/2/2024 11:59:59.5 PM,-2.5\n"
        "1/3/2024 12:00:00 AM,0.75\n1/3/2024 12:00:00.5 AM,1234.5\n"
    ),
    "epoch milliseconds": "timestamp,Roll [deg]\n"
    + "".join(f"{1714564800000 + 500 * n},{x}\n" for n, x in enumerate(ROLL)),
    "excel days": "timestamp,Roll [deg]\n"
    + "".join(f"{45413 + n / 172800!r},{x}\n" for n, x in enumerate(ROLL)),
    "newest first": "t,Roll [deg]\n1.5,1234.5\n1,0.75\n0.5,-2.5\n0,1.25\n",
    "text column": table("Time,State,Roll [deg]\n", "{t},all well,{x}"),
    "footer": table("Time,Roll [deg]\n", "{t},{x}") + "\nMean,308.5\nEnd of data\n",
    "page headers": "t,Roll [deg]\n0,1.25\n0.5,-2.5\nt,Roll [deg]\n1,0.75\n1.5,1234.5\n",
    "units above the names": table("ms,deg\nTime,Roll\n", "{t}e3,{x}"),
    "units in braces": table("Time {ms},Roll {deg}\n", "{t}e3,{x}"),
    "pandas index name": table(",Roll\n,deg\ntime,\n", "{t},{x}"),
    "pandas durations": table(",Roll [deg]\n", "0 days 00:00:0{t},{x}"),
    "minutes and seconds": "t,Roll [deg]\n0:59,1.25\n0:59.5,-2.5\n1:00,0.75\n1:00.5,1234.5\n",
    "calendar columns": table("YY MM DD hh mm ss Roll[deg]\n", "2024 2 29 23 59 {t} {x}"),
    "names in a list": table('"a title"\n("Time Step" "Roll (deg)" "flow-time")\n', "{n} {x} {t}"),
    "an omitted last column": table("Delta_X\t0.5\t\nX_Value\tRoll (deg)\tComment\n", "{t}\t{x}"),
    "logger with settings": table(
        "Zeit 1 - std\tRoll\ns\tdeg\ndt =0.5\tdt =0.5\n4\t4\n\n", "{t}\t{x}"
    ),
    "logger with two more rows": table(
        "TIMESTAMP,RECORD,Roll\nTS,RN,deg\n,,Smp\n", "2024-05-01 12:00:0{t},{n},{x}"
    ),
    "markdown": table("| Time | Roll [deg] |\n|---|---|\n", "| {t} | {x} |"),
    "tabs for alignment": table("Time\tRoll [deg]\n", "{t}\t\t{x}"),
}


@pytest.mark.parametrize("form", SAME_TABLE)
def test_one_table_in_many_forms(tmp_path, form):
    (record,) = records_in(tmp_path / "run.dat", SAME_TABLE[form])
    assert columns(record) == {("Roll", "deg"): ROLL}
    assert record.dt == pytest.approx(0.5, rel=1e-5) and not codes(record)


def random_file(rng):
    delimiter = rng.choice([",", ";", "\t", " ", "   ", ", ", "|"])
    comma = "," not in delimiter and rng.random() < 0.4
    names = rng.sample(["Roll", "PITCH", "heave", "Fx", "wave_1", "Düse"], rng.randint(1, 4))
    units = [rng.choice(["deg", "m", "°", "m/s²", "kN"]) for _ in names]
    dt, size = rng.choice([0.01, 0.05, 0.25, 2.0]), rng.choice([6, 40, 700])
    form = rng.choice(["{:.4f}", "{:.6e}", "{:.5E}", "{!r}", "{:12.5f}", "{:+.2f}"])
    texts = [
        [form.format(rng.gauss(0, 1) * 10**place) for place in range(len(names))]
        for _ in range(size)
    ]
    rows = [[f"{0.25 + n * dt:.2f}", *row] for n, row in enumerate(texts)]
    if form == "{:.5E}" and rng.random() < 0.5:
        rows = [[cell.replace("E", "D") for cell in row] for row in rows]
    rows = [[cell.replace(".", ",") if comma else cell for cell in row] for row in rows]

    pairs = [(rng.choice(["time", "TIME", "t", "Time"]), "s"), *zip(names, units, strict=True)]
    style = rng.choice(["{} [{}]", "{} ({})", "{}[{}]", "row", "none"])
    head = [[style.format(*pair) for pair in pairs]]
    if style == "row":
        head = [[name for name, _ in pairs], [f"({unit})" for _, unit in pairs]]
    if style == "none":
        head, names, units = [], [f"column{n + 2}" for n in range(len(names))], [""] * len(names)
    quote, end = rng.choice(["", "", '"']), rng.choice(["", "", delimiter])
    lines = [delimiter.join(quote + cell + quote for cell in row) + end for row in head + rows]
    for _ in range(rng.choice([0, 0, 3])):
        lines.insert(
            rng.randint(len(head) or 1, len(lines)), rng.choice(["", "# wave maker paused"])
        )
    mark = "# " if style == "none" else rng.choice(["", "# ", "% "])
    preamble = rng.sample(
        ["Model test 4711", "Hs = 3.5 m, Tp = 9 s", "", "Scale 1:50; tank B"], rng.randint(0, 4)
    )
    line_end = rng.choice(["\n", "\r\n", "\r"])
    text = line_end.join([mark + line for line in preamble] + lines) + rng.choice(["", line_end])
    content = text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))
    values = np.array(texts, dtype=float).T.tolist()
    expected = dict(zip(zip(names, units, strict=True), values, strict=True))
    return gzip.compress(content) if rng.random() < 0.2 else content, dt, expected


@pytest.mark.parametrize("block_bytes", [blocks.BLOCK_BYTES, 997])
def test_random_tables_in_random_dialects(tmp_path, monkeypatch, block_bytes):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", block_bytes)
    monkeypatch.setattr(reader, "HEAD_BYTES", block_bytes)
    for seed in range(400):
        content, dt, expected = random_file(random.Random(seed + block_bytes))
        (record,) = records_in(tmp_path / f"{seed}.txt", content)
        assert (columns(record), record.dt, codes(record)) == (expected, dt, set()), seed


def test_mangled_files_are_read_or_refused_but_never_crash(tmp_path):
    rng, refused = random.Random(0), 0
    for _ in range(1500):
        content = bytearray(rng.choice(list(SAME_TABLE.values())).encode())
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(content))
            content[at : at + rng.choice([0, 1, 9])] = rng.choice(
                b'",;\n\t -:.e9\xff#[('
            ).to_bytes()
        try:
            records_in(tmp_path / "mangled.csv", bytes(content))
        except InputError as error:
            refused += 1
            assert "mangled.csv" in str(error)
    assert 0 < refused < 1500


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        ("Time,Roll\n", "no table of numbers"),
        ("roll,pitch\n1.5,2\n0.5,3\n2.5,1\n", "--dt"),
        ("sample,roll\n0,2.5\n1,3\n2,1\n3,2\n", "--dt"),
        ("0 2.5\n1 3\n2 1\n3 2\n", "--dt"),
        ("t,roll\n0,0,1,25\n0,5,2,5\n1,0,0,75\n", "2 names for 4 columns"),
        ("t a b\n0 1 2\n1 2 3\n2 4\n3 1 2\n4 1 2\n", "line 4 has 2 cells"),
        ("t,a\n0,1\n1,2\n2,4,7\n3,1\n4,1\n", "line 4 has 3 cells"),
        ("t,a,b\n0,1,2\n1,2,3\n2,3,4\nt,b,a\n3,1,2\n4,1,2\n", "line 5.*another table"),
        ("t\tforce\n0\t1,250\n1\t2,500\n2\t3,125\n", "'1,250'.*--decimal"),
        ("t;force\n0,0;1.250\n0,5;2.500\n1,0;3.125\n", "'1.250'.*--decimal"),
        (",roll\n0,2.5\n2,3\n4,1\n6,2\n", "--dt"),
        ("# t a[deg]\n0 1.5\n1 2\n2 1\n# t a[rad]\n3 0.1\n", "line 5.*another table"),
        (
            "t,probe,x\n" + "".join(f"{n // 2},{'ab'[n % 2]},{n}\n" for n in range(8)),
            "'probe' tells",
        ),
        (ZONE + 'VARIABLES = "t"\n"b"\n"a"\nZONE\n4 2 1\n5 2 1\n', "line 10.*another table"),
        (ZONE + "ZONE I=3\nDATAPACKING=BLOCK\n4 5 6\n7 8 9\n10 11 12\n", "block order"),
        ("1,25\n3,5\n2,75\n", "one number or two"),
        ("time [furlongs],a\n0,1\n1,2\n2,1\n", "--time-unit"),
        ("time,a\n5,1\n5,2\n5,1\n", "does not advance"),
        (bytes(range(256)) * 4, "neither text nor"),
        (gzip.compress(b"t,a\n" + b"0,1\n" * 999, mtime=0)[:-9], "truncated or damaged"),
    ],
)
def test_refusals_name_file_and_cause(tmp_path, content, words):
    with pytest.raises(InputError, match=f"bad.csv: .*{words}"):
        records_in(tmp_path / "bad.csv", content)


def test_options_settle_what_a_file_leaves_open(tmp_path):
    path, thousands = tmp_path / "a.txt", "t\tf\n0\t1,250\n1\t2,500\n"
    assert columns(records_in(path, thousands, decimal=".")[0]) == {("f", ""): [1250, 2500]}
    assert columns(records_in(path, thousands, decimal=",")[0]) == {("f", ""): [1.25, 2.5]}
    assert columns(records_in(path, "roll\n1,25\n-3,5\n", dt=1)[0]) == {("roll", ""): [1.25, -3.5]}
    assert records_in(path, "x,a\n0,1\n20,3\n40,2\n", time="X", time_unit="ms")[0].dt == 0.02
    assert list(
        records_in(path, "t,Крен\n0,1\n1,2\n".encode("koi8-r"), encoding="koi8-r")[0].channels
    ) == ["Крен"]
    assert list(records_in(path, "Время,Крен\n0,1\n1,2\n".encode("cp1251"))[0].channels) == ["Крен"]
    with pytest.raises(InputError, match="own step is 1 s"):
        records_in(path, "t,a\n0,1\n1,2\n", dt=0.1)


def test_a_tension_named_t_is_no_time(tmp_path):
    (record,) = records_in(tmp_path / "a.csv", "T [kN],a\n5,1\n6,2\n7,1\n", dt=2)
    assert columns(record)["T", "kN"] == [5, 6, 7]


def test_columns_of_one_name_stay_apart(tmp_path):
    content = "t,x [m],x [deg],y,y,Line (1),Line (2)\n0,1,2,3,4,5,6\n1,1,2,3,4,5,6\n"
    names = ["x (m)", "x (deg)", "y", "y #2", "Line (1)", "Line (2)"]
    assert list(records_in(tmp_path / "a.csv", content)[0].channels) == names


def test_runs_side_by_side_keep_their_own_clocks(tmp_path):
    first, second = records_in(tmp_path / "a.csv", "t,a,t,a\n0,1,0,5\n1,2,2,6\n2,3,4,7\n3,4,,\n")
    assert (first.dt, second.dt, columns(second)) == (1, 2, {("a", ""): [5, 6, 7]})


def test_bad_cells_and_a_cut_row_are_named(tmp_path):
    content = "t,a,b\n0,1,2\n1,#DIV/0!,3\n2,3,\n3,4,5\n4,4,5\n5,4,5\n6,1"
    (record,) = records_in(tmp_path / "a.csv", content)
    assert codes(record) == {"unreadable-cells", "truncated"}
    assert "line 3" in next(note.message for note in record.notes if note.channel == "a")
    assert math.isnan(record.channels["a"].values[1]) and math.isnan(record.channels["b"].values[2])
    assert record.time.size == 6


def test_a_tecplot_header_may_come_again(tmp_path):
    assert [list(one.channels) for one in records_in(tmp_path / "a", 2 * ZONE)] == [["a", "b"]] * 2


@pytest.mark.parametrize(("head", "row", "empty"), [("a,b", "{},1", ","), ("a", "{}", '""')])
def test_without_stamps_a_row_of_empty_cells_is_a_gap(tmp_path, head, row, empty):
    lines = [head, *(empty if x is None else row.format(x) for x in (5, 2, 3, None, None, 1, 4))]
    (record,) = records_in(tmp_path / "a.csv", "\n".join([*lines, empty, "", ""]), dt=2)
    assert (record.time.tolist(), codes(record)) == ([0, 2, 4, 10, 12], {"gaps"})


def test_limits(tmp_path, monkeypatch):
    path = tmp_path / "large.csv"
    with pytest.raises(InputError, match="line is longer"):
        records_in(path, b"1," * (3 * limits.MIB))
    with pytest.raises(InputError, match="20,001 columns"):
        records_in(path, ("1.5," * 20_000 + "1\n") * 3)
    with path.open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 8 GiB"):
        records_in(path)
    monkeypatch.setattr(limits, "EXPANSION_FROM_BYTES", limits.MIB)
    with pytest.raises(InputError, match="expands"):
        records_in(path, gzip.compress(b"0,0\n" * 2 * limits.MIB))
    monkeypatch.setattr(limits, "VALUES", 100)
    with pytest.raises(InputError, match="past the limit of 100"):
        records_in(path, "t,a\n" + "".join(f"{n},1\n" for n in range(60)))


def test_clocks_that_disagree_are_named(tmp_path):
    rows = "".join(f"2024-05-01T12:00:00.{n:02},{n / 2},{n % 3}\n" for n in range(40))
    (record,) = records_in(tmp_path / "a.csv", "Timestamp,SimTime,a\n" + rows)
    assert (record.dt, codes(record), list(record.channels)) == (0.5, {"clocks-differ"}, ["a"])


def test_a_stated_clock_of_minutes_and_seconds(tmp_path):
    assert records_in(tmp_path / "a.csv", "Time (mm:ss),a\n00:58,1\n00:59,2\n01:00,1\n")[0].dt == 1


@pytest.mark.parametrize("names", ["force", "(force_x force_y force_z)"])
def test_vectors_in_brackets(tmp_path, names):
    content = f"# CofR : (0 0 0)\n# Time\t{names}\n0\t(1 2 3)\n0.5\t(4 5 -6)\n1\t(7 8 9)\n"
    assert columns(records_in(tmp_path / "force.dat", content)[0])["force_z", ""] == [3, -6, 9]


@pytest.mark.parametrize(
    "head", ["Time (ms),Bow,,Stern\n,z,a,z,a\n", "Bow,,,Stern\nt [ms],z,a,t [ms],z\n"]
)
def test_merged_names_keep_sensors_apart(tmp_path, head):
    (record,) = records_in(tmp_path / "a.csv", head + "0,1,2,0,3\n500,2,1,500,4\n1000,3,3,1000,5\n")
    assert record.dt == 0.5 and {"Bow z", "Bow a", "Stern z"} <= set(record.channels)
