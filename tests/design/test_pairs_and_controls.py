import numpy as np
from pytest import approx

from campaigns import summary
from design_studies import control_coverage, paired_coverage, response, waves
from signals import assert_rate, pick, write_run
from verdicts import decide, rms


def test_pairs_and_controls_cover_and_a_useless_control_costs_little():
    (pairs, narrower), (useful, gain), (useless, cost) = (
        paired_coverage(0.086, 50),
        control_coverage(0.5, 50),
        control_coverage(None, 50),
    )
    for percent in (pairs, useful, useless):
        assert_rate(round(percent / 2), 50, 0.95)
    assert narrower > 8 and gain > 3 and cost > 0.9


def test_runs_in_the_same_waves_are_noticed_paired_and_used_as_a_control(tmp_path, run, services):
    seas = waves(np.random.default_rng(0), 24)
    for seed, sea in enumerate(seas, start=1):
        write_run(
            tmp_path / f"plain/old_{seed}.csv", roll=response(sea, 0.08)[1000:], pitch=sea[1000:]
        )
        if 9 <= seed <= 12:
            other = seas[seed - 9][1000:]
            write_run(
                tmp_path / f"keel/new_{seed:03}.csv", roll=response(sea, 0.086)[1000:], pitch=other
            )
    out, asked = tmp_path / "out", ("--methods", "recommended")
    ran = run("compare", tmp_path / "plain", tmp_path / "keel", *asked, "--out", out)
    assert "--paired" in ran.out
    plain = pick(summary(out, "comparison.csv"), channel="roll", statistic="std")
    assert plain["differs"] == "no" and "correlated" in plain["status"]

    ran = run("compare", out / "a", out / "b", "--paired", "--out", tmp_path / "paired")
    rows = summary(tmp_path / "paired", "comparison.csv")
    row, long = pick(rows, channel="roll", statistic="std"), waves(np.random.default_rng(1), 300)
    a, b = (response(long, damping)[:, 1000:].std() for damping in (0.08, 0.086))
    assert list(row) == list(plain) and row["differs"] == "yes"
    assert b / a - 0.01 < float(row["ratio_lower"]) < b / a < float(row["ratio_upper"])
    assert "not-correlated" in pick(rows, channel="pitch", statistic="std")["status"]
    assert "no partner in B" in ran.err
    narrowed = pick(summary(tmp_path / "paired", "controlled.csv"), channel="roll", statistic="std")
    assert float(narrowed["lower"]) < b < float(narrowed["upper"]) and float(narrowed["gain"]) > 2


def test_a_campaign_s_control_has_its_known_value_from_the_labels(tmp_path):
    seas = waves(np.random.default_rng(0), 400)
    unit, truth = seas[:, 1000:].std(), response(seas, 0.5)[:, 1000:].std()
    for seed, sea in enumerate(seas[:6]):
        write_run(
            tmp_path / f"hs8_{seed}.csv",
            **{"wave [m]": 2 * sea[1000:] / unit, "roll [deg]": response(sea, 0.5)[1000:]},
        )

    def judged(std):
        given = {"paths": [str(tmp_path)], "pattern": "hs{hs}_{record}.csv"}
        found = decide(
            tmp_path,
            rms(9, method="controlled"),
            input=given,
            control={"channel": "wave", "std": std},
        )
        return found.verdicts[0].governing.row

    row = judged("hs / 4")
    assert row.lower < truth < row.upper and row.tuning["equivalent_hours"] == approx(
        3 * row.tuning["gain"]
    )
    assert row.tuning["gain"] > 1.5 and "control-off" in judged("hs / 2").status
