"""Real files, against values computed apart from keelstat or published with them."""

import pytest

from signals import pick

VALUES = [
    ("searev", "Eta", 0.00054442, 0.74655110, "m"),
    ("searev", "Theta", -0.00452667, 0.27889761, "rad"),
    ("qats/simo_p_out.ts", "Roll", -0.22475762, 2.145014, ""),
    ("qats/simo_p_out.ts", "Tension_1_qs", 3022.1225, 604.33022, ""),
    ("qats/example.peaks.ts", "FX", 2774.1969, 107.79383, ""),
    ("qats/model_test_data.dat", "Roll", 0.27421739, 0.04318040, "deg"),
    ("pcrunch/Test1.outb", "PtfmPitch", 2.7018938, 0.78581793, "deg"),
    ("pcrunch/DLC2.3_1.out", "PtfmPitch", 0.70267209, 2.6296653, "deg"),
    ("hakusan/hakusan.csv", "Rolling", 2.35277, 2.7030325, ""),
    ("smsfusion/ains_ahrs_imu.parquet", "Alpha", 0.01883397, 1.2218347, ""),
]


@pytest.mark.parametrize(("file", "channel", "mean", "std", "units"), VALUES)
def test_values(shared, run, file, channel, mean, std, units):
    step = ["--dt", 1] * ("hakusan" in file)
    ran = run("stats", shared / file, "--channels", channel, "--json", *step)
    assert ran.status == 0
    for statistic, value in (("mean", mean), ("std", std)):
        row = pick(ran.json["estimates"], statistic=statistic, method="recommended")
        assert (row["estimate"], row["units"]) == (pytest.approx(value, rel=3e-7, abs=6e-9), units)


@pytest.mark.parametrize(
    ("file", "channel", "status"),
    [
        ("searev", "Eta", "ok"),
        ("qats/simo_p_out.ts", "Tension_1_qs", "transient"),
        ("qats/model_test_data.dat", "Roll", "too-short"),
        ("kvlcc2/model_test_21340.csv", "phi", "not-stationary"),
    ],
)
def test_statuses(shared, run, file, channel, status):
    row = run("stats", shared / file, "--channels", channel, "--json").json["estimates"][0]
    assert status in row["status"].split("+")


@pytest.mark.parametrize(
    ("file", "words"), [("qats/simo_p.ts", "damaged"), ("hakusan/hakusan.csv", "--dt")]
)
def test_refusals(shared, run, file, words):
    ran = run("stats", shared / file)
    assert ran.status == 2 and words in ran.err and file.split("/")[1] in ran.err


@pytest.mark.parametrize(
    ("file", "days", "samples"), [("rain.csv", 1, 17531), ("portpirie.csv", 365.25, 65)]
)
def test_calendar_time(shared, run, file, days, samples):
    (read,) = run("stats", shared / "coles" / file, "--json").json["files"]
    assert (read["steps"], read["samples"]) == ([days * 86400], samples)
