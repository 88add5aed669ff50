"""keelstat predict --model, with rows on standard input."""

import csv
import io
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

from keelstat.core import Ensemble
from keelstat.core.stats.prediction.predictor import fit_predictor

ROLL, WAVE = [5.5, 6.25, 6.0, 4.5, 3.0, 2.75], [0.5, -1.0, 0.25, 1.5, -0.5, 0.75]


@pytest.fixture(scope="module")
def saved(driven, tmp_path_factory):
    units = {"roll": "deg", "wave": "m"}
    records = {
        name: Ensemble(xr.DataArray(x, dims="time", attrs={"units": units[name]}), dt=0.5)
        for name, x in driven(2000, 1).items()
    }
    predictor = fit_predictor(records, target="roll", horizon=1, lags=[0, 0.5])
    predictor.save(path := tmp_path_factory.mktemp("model") / "roll.nc")
    return predictor, path


@pytest.fixture
def stream(run, saved, monkeypatch):
    def stream(text, *flags):
        monkeypatch.setattr(sys, "stdin", io.StringIO(text))
        ran = run("predict", "--model", saved[1], *flags)
        return ran, list(csv.DictReader(io.StringIO(ran.out)))

    return stream


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", lambda t, roll, wave: f"{roll} {wave}"),
        ("\ufeffWave,time,note,Roll\r\n", lambda t, roll, wave: f"{wave},{t},calm,{roll}\r"),
        ("Run 7\n\nt_ms\troll [rad]\twave\n", lambda t, r, w: f"{1e3 * t}\t{np.radians(r)}\t{w}"),
        ("roll;wave\ndeg;cm\n", lambda t, roll, wave: f"{roll};{100 * wave}".replace(".", ",")),
        ("time,roll,wave\n", lambda t, roll, wave: f"2024-05-01T10:00:{t:04.1f}Z,{roll},{wave}"),
    ],
)
def test_each_row_gets_the_librarys_forecast(header, row, stream, saved):
    lines = (row(0.5 * n, *pair) for n, pair in enumerate(zip(ROLL, WAVE, strict=True)))
    ran, rows = stream(header + "\n".join(lines) + "\n", "--horizon", 0.5, "--confidence", 0.8)
    assert (ran.status, [row["status"] for row in rows]) == (0, ["warming-up"] + 5 * ["ok"])
    expected = saved[0].predict({"roll": ROLL, "wave": WAVE}, horizon=0.5, confidence=0.8)
    found = [float(rows[-1][name]) for name in ("horizon", "forecast", "lower", "upper")]
    assert found == pytest.approx([0.5, expected.value, expected.lower, expected.upper])


def test_bad_rows_and_gaps_are_marked_and_never_bridged(stream):
    text = (
        "time,roll,wave\n0,5,0\n0.5,5,0\n1,=x,0\n1.5,5,0\n2,5,0\n9,5,0\n9.5,5,0\n10,,0\n10.5,5,0\n"
    )
    ran, rows = stream(text, "-")
    waiting = "warming-up"
    expected = [waiting, "ok", "bad-row", waiting, "ok", waiting, "ok", waiting, waiting]
    assert (ran.status, [row["status"] for row in rows]) == (1, expected)
    assert [bool(row["forecast"]) for row in rows] == [status == "ok" for status in expected]


def test_refits_learn_from_the_rows(stream, saved, driven):
    samples = np.column_stack(list(driven(200, 2).values()))
    rows = stream("\n".join(f"{a},{b}" for a, b in samples), "--refit", 5, "--forget", 60)[1]
    online = saved[0].online(refit=5, forget=60)
    assert float(rows[-1]["upper"]) == [online.step(sample) for sample in samples][-1].upper[-1]


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("", [], "no row of numbers"),
        ("1,2,3\n", [], "3 cells and no header"),
        ("roll,heave\n1,2\n", [], "names roll, wave"),
        ("roll [kN],wave\n1,2\n", [], "cannot be converted"),
        ("t,roll,wave\n" + "".join(f"{0.45 * n},5,0\n" for n in range(30)), [], "step of 0.45 s"),
        ("1,2\n", ["--horizon", 5], "reaches from 0.5 to 1 s"),
        ("1,2\n", ["--target", "roll"], "--target has no use"),
        ("1,2\n", ["--out", "somewhere"], "--out has no use"),
        ("1,2\n", ["--condition", "heading=30"], "0 of its models"),
    ],
)
def test_refusals(text, flags, message, stream):
    ran, _ = stream(text, *flags)
    assert ran.status == 2 and message in ran.err


def test_a_row_is_answered_before_the_next_arrives(saved):
    command = [sys.executable, "-m", "keelstat.cli", "predict", "--model", str(saved[1])]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"time,")
        for status in (b"warming-up", b"ok"):
            process.stdin.write(b"5,0\n")
            process.stdin.flush()
            assert process.stdout.readline().strip().endswith(status)
        process.stdin.close()
    assert process.returncode == 0
