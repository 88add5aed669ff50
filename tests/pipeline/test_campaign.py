"""Campaign structure, preparation and settings, through `keelstat stats`."""

import subprocess
import sys

import numpy as np
import openpyxl
import pytest
from pytest import approx

from keelstat.core import Ensemble, autocovariance, variance
from signals import pick, sway, write_run


def stds(ran, channel="roll"):
    rows = ran.json["estimates"]
    return [
        r
        for r in rows
        if (r["channel"], r["statistic"], r["method"]) == (channel, "std", "recommended")
    ]


def campaign(folder, text):
    (folder / "campaign.toml").write_text(text)
    return folder / "campaign.toml"


def test_pattern_on_files_and_folders_sorts_numbers_as_numbers(tmp_path, run):
    rolls = {
        (heading, seed): write_run(
            tmp_path / f"H{heading}" / f"v7.5_{seed}.csv", int(heading) + seed
        )[0]
        for heading in ("120", "030", "9")
        for seed in (1, 2)
    }
    (tmp_path / "notes.txt").write_text("calm day")
    ran = run("stats", tmp_path, "--pattern", "h{heading}/v{speed}_{record}.csv", "--json")
    assert [(row["heading"], row["speed"], row["records"]) for row in stds(ran)] == [
        (9, 7.5, 2),
        (30, 7.5, 2),
        (120, 7.5, 2),
    ]
    assert stds(ran)[1]["estimate"] == approx(np.std([rolls["030", 1], rolls["030", 2]]))
    assert ran.status == 0 and "notes.txt" in ran.err


@pytest.mark.parametrize("name", ["runs.csv", "runs.xlsx"])
def test_manifest(tmp_path, run, name):
    for seed in range(3):
        write_run(tmp_path / "data" / f"{seed}.csv", seed)
    rows = [
        ["File", "Record", "sea", "hs [m]"],
        ["data/0.csv", 1, "SS10", 2.5],
        ["data\\1.csv", 2, "SS10", 2.5],
    ]
    rows += [["data/2.csv", 1, "SS9", 1], ["data/lost.csv", 2, "SS9", 1]]
    (tmp_path / "runs.csv").write_text(
        "\n".join(";".join(map(str, row)).replace("2.5", "2,5") for row in rows)
    )
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(tmp_path / "runs.xlsx")
    ran = run("stats", "--manifest", tmp_path / name, "--json")
    found = [(r["sea"], r["hs"], r["records"], "input-failed" in r["status"]) for r in stds(ran)]
    assert found == [("SS9", 1, 1, True), ("SS10", 2.5, 2, False)]
    assert ran.status == 1 and "lost.csv" in ran.err


def test_units_and_letter_case_are_reconciled_or_refused(tmp_path, run):
    runs = [sway(2000, seed) for seed in range(4)]
    headers = "roll [deg]", "ROLL [°]", "Roll (rad)", "roll [m]"
    for number, (header, values) in enumerate(zip(headers, runs, strict=True)):
        write_run(
            tmp_path / f"{number}.csv",
            **{header: np.radians(values) if "rad" in header else values},
        )
    ran = run("stats", tmp_path, "--json")
    (row,) = stds(ran)
    assert (row["estimate"], row["units"], row["status"]) == (
        approx(np.std(runs[:3])),
        "deg",
        "unit-refused",
    )
    assert ran.status == 1 and "3.csv" in ran.err


def test_preparation(tmp_path, run):
    angle, force = sway(4000, 1), sway(4000, 2)
    write_run(tmp_path / "a.csv", dt=0.1, **{"phi": angle, "Fx [N]": force})
    file = campaign(
        tmp_path,
        """
        input.paths = ["a.csv"]
        [prepare]
        rename = {phi = "roll"}
        units = {phi = "rad"}
        froude_scale = 25
        density_ratio = 1.025
        convert = {roll = "deg", Fx = "kN"}
        skip = 100
        skip_end = 50
        """,
    )
    ran = run("stats", file, "--json")
    (roll,), (fx,) = stds(ran), stds(ran, "Fx")
    assert (roll["estimate"], roll["duration"]) == approx((np.degrees(angle[200:-100]).std(), 1850))
    assert (fx["estimate"], fx["units"]) == (
        approx(force[200:-100].std() * 1.025 * 25**3 / 1000),
        "kN",
    )
    assert len(ran.json["steps"]) == 7


def test_a_band_keeps_the_waves_and_drops_the_slow_drift(tmp_path, run):
    time = np.arange(8000) * 0.5
    surge = 50 + np.sin(0.6 * time) + 5 * np.sin(0.02 * time) + np.sin(5 * time)
    write_run(tmp_path / "a.csv", roll=surge)
    ran = run(
        "stats", tmp_path / "a.csv", campaign(tmp_path, "prepare.band_hz = [0.03, 0.3]"), "--json"
    )
    assert stds(ran)[0]["estimate"] == approx(0.5**0.5, rel=0.005)


def test_long_run_options_reach_the_library_from_flags_and_file(tmp_path, run):
    ensemble = Ensemble([write_run(tmp_path / f"{seed}.csv", seed)[0] for seed in (1, 2)], dt=0.5)
    tuning = {"method": "long-run", "kernel": "bartlett", "bandwidth": 30.0, "pooling": "separate"}
    file = campaign(
        tmp_path, "[analysis]\nkernel = 'bartlett'\npooling = 'separate'\nconfidence = 0.5"
    )
    rows = run(
        "stats", tmp_path, file, "--bandwidth", 30, "--lags", 5, "--confidence", 0.9, "--json"
    ).json
    for statistic, expected in {
        "variance": variance(ensemble, confidence=0.9, **tuning),
        "autocovariance(5 s)": autocovariance(ensemble, 5, confidence=0.9, **tuning),
    }.items():
        row = pick(rows["estimates"], channel="roll", statistic=statistic, method="long-run")
        assert (row["upper"], row["units"]) == (approx(expected.upper, rel=1e-12), "deg^2")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "[analysis]\nconfidance = 0.9",
            "'analysis.confidance' is not known. Did you mean 'confidence'",
        ),
        ("analysis.confidence = 95", "confidence is 95"),
        ("analysis.methods = ['itc-any']", "Did you mean 'ittc-any'"),
        ("prepare.skip = -1", "prepare.skip is -1"),
        ("[[simulation.seas]]\nhight = 3", "'simulation.seas.1.hight' is not known"),
        ("input.pattern = 'h{heading'", "input.pattern: the pattern"),
        ("format_version = 99", "format version 99"),
        ("[input", "not valid TOML"),
    ],
)
def test_errors_in_the_campaign_file_name_the_key(tmp_path, run, text, words):
    ran = run("analyze", campaign(tmp_path, text), "--out", tmp_path / "out")
    assert ran.status == 2 and words in ran.err and "campaign.toml" in ran.err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--channels", "rol"], "Did you mean 'roll'"),
        (["--skip", 5000], "skipping leaves none"),
        (["--pattern", "x{a}.csv"], "does not match the pattern"),
        (["--dt", "fast"], "--dt"),
        (["--nonsense"], "--nonsense"),
        (["missing.csv"], "no such file"),
    ],
)
def test_refused_flags(tmp_path, run, flags, words):
    write_run(tmp_path / "a.csv")
    ran = run("stats", tmp_path / "a.csv", *flags)
    assert ran.status == 2 and words in ran.err


def test_stats_says_how_it_read_and_keeps_names_as_text(tmp_path, run):
    write_run(tmp_path / "a.csv", **{"[bold]x[/bold] y [m]": sway(900)})
    out = run("stats", tmp_path / "a.csv").out
    for words in (
        "delimited text",
        "utf-8",
        "time: time, in s",
        "step: 0.5 s",
        "[bold]x[/bold] y [m]",
    ):
        assert words in out


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["stats", "a.csv"], {"prefect", "dask", "distributed", "numba", "xarray"}),
        (["--help"], {"numpy", "scipy", "pandas", "prefect", "pydantic"}),
    ],
)
def test_light_commands_import_nothing_heavy(tmp_path, arguments, unwanted):
    write_run(tmp_path / "a.csv")
    code = f"from keelstat.cli.main import main, sys; assert not main({arguments})"
    code += "; print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    modules = set(done.stdout.splitlines()[-1].split())
    assert "keelstat" in modules and not modules & unwanted
