"""Runs that end in failure: declared by a level or in a manifest, or found."""

import numpy as np
import pytest
from scipy import stats

from keelstat.core import Ensemble, InputError, capsize_rate, exceedance_rate, std
from signals import pick, sway, write_run
from verdicts import decide, overall, rate, rms

CUT = 1800 + 27  # samples up to the first beyond 60
EXPOSURE = (5 * 3600 + CUT) * 0.5
BY_LEVEL = {"prepare": {"capsize": {"roll": 60}}}
CAPSIZES = {"channel": "roll", "statistic": "capsize-rate", "at_most": 3, "units": "1/h"}


def rolls():
    runs = [4 * sway(3600, seed) for seed in range(6)]
    runs[5] = np.r_[runs[5][:1800], np.linspace(0, -92, 41), np.full(200, -92.0)]
    runs[5][CUT - 1] = -60.5
    return runs


@pytest.fixture
def runs(tmp_path):
    for n, roll in enumerate(rolls()):
        channels = {"roll [deg]": roll, "pitch [deg]": sway(roll.size, n + 50)}
        write_run(tmp_path / f"runs/r{n}.csv", **channels)
    return tmp_path / "runs"


def test_an_undeclared_capsize_is_named_and_its_count_is_within_the_interval(runs):
    row = overall(runs, rate(40, 0.2))
    assert row["verdict"] == "undecided" and row["lower"] <= 1 / 10_020.5 <= row["upper"]
    assert "runaway: runs/r5.csv" in row["reason"] and "--capsize" in row["remedy"]


@pytest.mark.parametrize("skips", [{}, {"skip_end": 300}, {"skip": 1000}])
def test_no_skip_hides_a_capsize(runs, skips):
    assert "runaway" in overall(runs, rms(50), prepare=skips)["reason"] or "skip" in skips
    assert overall(runs, rms(50), prepare=skips)["verdict"] == "undecided"
    row = overall(runs, CAPSIZES, prepare={**BY_LEVEL["prepare"], **skips})
    exposure = decide(runs, prepare={**BY_LEVEL["prepare"], **skips}).results.conditions[0]
    assert row["estimate"] == pytest.approx(1 / exposure.rows[0].duration)


def test_the_capsize_rate_has_the_exact_interval_over_the_time_until_the_event(runs):
    row = overall(runs, CAPSIZES, **BY_LEVEL)
    exact = [1, stats.chi2.ppf(0.025, 2) / 2, stats.chi2.ppf(0.975, 4) / 2]
    assert [row[key] * EXPOSURE for key in ("estimate", "lower", "upper")] == pytest.approx(exact)
    assert row["verdict"] == "pass"
    found = capsize_rate(Ensemble(rolls(), dt=0.5, capsize=60))
    assert (found.value, found.upper) == pytest.approx((row["estimate"], row["upper"]))


def test_a_capsize_exceeds_every_level_on_its_side_alone(runs):
    for side, events in (("lower", 1), ("both", 1), ("upper", 0)):
        row = overall(runs, rate(500, 9, side=side, method="count"), **BY_LEVEL)
        assert row["estimate"] * EXPOSURE == pytest.approx(events)
        # Where it is not counted, it is data that was lost.
        assert row["verdict"] == ("pass" if events else "undecided")
        found = exceedance_rate(Ensemble(rolls(), dt=0.5, capsize=60), 500, side=side)
        assert (found.value * EXPOSURE > 0.99) == bool(events)


def test_every_channel_ends_with_the_capsize_and_its_moments_say_so(runs):
    decisions = decide(runs, rms(5, channel="pitch"), analysis={"channels": "pitch"}, **BY_LEVEL)
    row = pick(list(decisions.results.long_form()), statistic="std", method="recommended")
    assert row["duration"] == EXPOSURE and "hold until then" in row["reason"]
    assert decisions.verdict_table[0]["reason"].startswith("capsized: runs/r5.csv: roll reaches")
    assert "capsized" in std(Ensemble(rolls(), dt=0.5, capsize=60)).status


@pytest.mark.parametrize(("cell", "samples"), [("yes", 2041), ("913", CUT), ("913 s", CUT)])
def test_a_manifest_marks_a_capsize_and_its_remarks_label_nothing(runs, cell, samples):
    lines = [f"runs/r{n}.csv,90,{cell * (n == 5)},{'probe moved' * (n == 2)}" for n in range(6)]
    (manifest := runs.parent / "list.csv").write_text(
        "\n".join(["file,heading,Capsized,Remarks", *lines])
    )
    decisions = decide(runs, CAPSIZES, input={"manifest": str(manifest)})
    assert [one.labels for one in decisions.results.conditions] == [{"heading": 90}]
    assert decisions.verdict_table[0]["estimate"] == pytest.approx(2 / (5 * 3600 + samples))
    assert decisions.results.sources[2].how["remarks"] == "probe moved"

    manifest.write_text("file,capsized\nruns/r0.csv,perhaps\n")
    with pytest.raises(InputError, match="line 2 has 'perhaps'"):
        decide(runs, input={"manifest": str(manifest)})


def test_a_limit_on_capsizes_needs_to_know_what_one_is(runs):
    with pytest.raises(InputError, match="nothing says what a capsize is"):
        decide(runs, CAPSIZES)


def test_the_flag_declares_a_capsize(runs, run):
    rows = run("stats", runs, "--capsize", "roll=60", "--json").json["estimates"]
    assert pick(rows, statistic="capsize-rate")["estimate"] == pytest.approx(1 / EXPOSURE)
    assert "Did you mean 'roll'" in run("stats", runs, "--capsize", "rol=60").err


def test_a_blow_up_does_not_swamp_the_failure_that_the_sound_part_shows(tmp_path):
    write_run(tmp_path / "a.csv", **{"roll [deg]": np.r_[9 * sway(7200), (-4.0) ** np.arange(60)]})
    row = overall(tmp_path, rms(5))
    assert row["verdict"] == "fail" and "blow-up" in row["status"] and row["estimate"] < 11
