import numpy as np
import pytest
from pytest import approx
from scipy import stats

from campaigns import PATTERN, summary
from decision_studies import false_differences, row_of
from keelstat.core import Ensemble
from keelstat.core.report.outputs import write_comparison
from keelstat.core.results.model import ConditionResult, Results
from keelstat.core.studies.comparison.differences import adjusted, compare_rows
from keelstat.core.studies.comparison.matching import compare
from signals import assert_rate, pick, sway, write_run


def test_means_of_many_records_give_welchs_test():
    a = np.array([sway(400, seed) for seed in range(8)])
    b = 0.02 + 2 * np.array([sway(400, seed) for seed in range(10, 25)])
    found = compare_rows(*(row_of("mean", Ensemble(runs, dt=0.5)) for runs in (a, b)), 0.9)
    welch = stats.ttest_ind(b.mean(axis=1), a.mean(axis=1), equal_var=False)
    assert found.p_value == approx(welch.pvalue)
    assert found.difference[1:] == approx(tuple(welch.confidence_interval(0.9)))


def test_adjustment_skips_what_has_no_test():
    assert adjusted([0.04, np.nan, 0.01]) == approx([0.04, np.nan, 0.02], nan_ok=True)
    assert np.isnan(adjusted([np.nan])).all()


def test_a_label_is_not_overwritten_by_the_column_of_its_name(tmp_path):
    row = row_of("std", Ensemble(sway(2000), dt=0.5))
    results = Results([ConditionResult({"a": 2.5}, "", [row], [])], {"x": ""}, [], {})
    write_comparison(tmp_path, compare(("A", "B"), results, results, 0.95))
    (line,) = summary(tmp_path, "comparison.csv")
    assert (line["a_label"], float(line["a"])) == ("2.5", approx(row.estimate))


def test_two_draws_of_one_process_differ_in_one_test_of_twenty():
    for p_values in false_differences("linear-white-0.09", 300, seed=9).T:
        assert_rate(np.sum(p_values < 0.05), 300, 0.05)


def test_ratio_and_difference_cover():
    found = []
    for seed in range(300):
        a, b = Ensemble(sway(7200, seed), dt=0.5), Ensemble(1.5 * sway(14_400, 1000 + seed), dt=0.5)
        found.append(compare_rows(row_of("std", a), row_of("std", b), 0.95))
    assert_rate(sum(one.ratio[1] < 1.5 < one.ratio[2] for one in found), 300, 0.95)
    assert_rate(sum(one.difference[1] < 0.5 < one.difference[2] for one in found), 300, 0.95)


@pytest.mark.usefixtures("services")
def test_compare_matches_conditions_and_units(tmp_path, run, open_page):
    for heading, scale in {30: 1, 90: 1.5, 150: 1}.items():
        write_run(tmp_path / f"basin/h{heading}_1.csv", **{"roll [deg]": sway(9000, heading)})
        roll = np.radians(scale * sway(9000, heading + 1))
        write_run(tmp_path / f"model/h{heading + (heading == 150)}_1.csv", **{"Roll [rad]": roll})
    out = tmp_path / "out"
    ran = run("compare", tmp_path / "basin", tmp_path / "model", *PATTERN, "--out", out)
    assert ran.status == 0 and "heading=150: only in A" in ran.err
    rows = summary(out, "comparison.csv")
    differing = [(row["heading"], row["statistic"]) for row in rows if row["differs"] == "yes"]
    assert differing == [("90", "std"), ("90", "ssa")]
    row = pick(rows, heading="90", statistic="std")
    assert float(row["ratio_lower"]) < 1.5 < float(row["ratio_upper"]) and row["units"] == "deg"

    assert run("compare", out / "a", out / "b/results.nc", "--out", tmp_path / "again").status == 0
    assert summary(tmp_path / "again", "comparison.csv") == rows
    page = open_page(out / "comparison.html")
    assert page.text_content("#plot .ytitle") == "B / A [-]"
    p_values = [float(p) for p in page.locator("#pairs td:nth-child(13)").all_inner_texts()]
    assert p_values == sorted(p_values) and len(p_values) == 6
    page.select_option("#statistic", label="mean")
    assert page.text_content("#plot .ytitle") == "B − A [deg]"


def test_means_that_may_be_zero_have_no_ratio():
    def ratio(offset):
        runs = (sway(4000, seed) for seed in (1, 2))
        a, b = (row_of("mean", Ensemble(x - x.mean() + offset, dt=0.5)) for x in runs)
        return compare_rows(a, b, 0.95).ratio

    assert np.isnan(ratio(1e-4)).all()
    assert ratio(50) == approx((1, 1, 1), abs=0.01)


def test_a_missing_campaign_is_refused_before_the_other_is_analysed(tmp_path, run):
    write_run(tmp_path / "basin/a.csv")
    ran = run("compare", tmp_path / "basin", tmp_path / "modle", "--out", tmp_path / "out")
    assert ran.status == 2 and "modle: there is no such" in ran.err
    assert not (tmp_path / "out").exists()
