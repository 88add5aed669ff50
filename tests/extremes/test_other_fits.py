"""Weibull fits to peaks, the GEV, maxima that are given, and the energy transform."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from keelstat.core import (
    Ensemble,
    InputError,
    exceedance_rate,
    fit_gev,
    fit_gumbel,
    most_probable_maximum,
    return_level,
)
from keelstat.core.stats.extremes.weibull_peaks import fit_by_moments
from signals import assert_rate, pick, sway, write_run


@pytest.mark.parametrize(("parameters", "location"), [(2, 0), (3, 1.5)])
def test_the_moments_of_a_weibull_distribution_give_it_back(parameters, location):
    known = stats.weibull_min(1.4, location, 3.0)
    sums = np.array([[known.moment(power) for power in range(4)]])
    assert np.ravel(fit_by_moments(sums, parameters)) == approx([location, 3.0, 1.4], abs=1e-4)


@pytest.mark.parametrize("method", ["recommended", "weibull-2", "weibull-3", "gev"])
def test_the_most_probable_maximum_of_gaussian_motion(method):
    roll = Ensemble([2 + sway(21_600, seed, damping=0.01) for seed in range(20)], dt=0.5)
    found = most_probable_maximum(roll, 10_800, method=method)
    assert found.value - 2 == approx(np.sqrt(2 * np.log(1080)), rel=0.08)
    assert found.lower < found.value < found.upper


@pytest.mark.parametrize("shape", [-0.25, 0.0, 0.3])
def test_the_gev_fit_and_its_profile_agree_with_scipy(shape):
    maxima = stats.genextreme.rvs(-shape, 30, 2, size=60, random_state=1)
    fit, best = fit_gev(maxima), stats.genextreme.fit(maxima, -shape, loc=30, scale=2)
    assert (-fit.shape, fit.location, fit.scale) == approx(best, abs=2e-3)
    level = fit.quantile(0.01)

    def deviance(level):
        def of(p):
            location = level - stats.genextreme.isf(0.01, p[0], scale=p[1])
            return 2 * min(stats.genextreme.nnlf((p[0], location, p[1]), maxima), 1e9)

        shapes = np.linspace(-0.8, 0.6, 29)
        start = min(((c, fit.scale) for c in shapes), key=of)
        return optimize.minimize(of, start, method="Nelder-Mead").fun

    drops = [deviance(bound) - deviance(level.value) for bound in (level.lower, level.upper)]
    assert drops == approx([stats.t.ppf(0.975, 57) ** 2] * 2, abs=0.25)
    assert fit.exceedance_probability(level.upper).upper == approx(0.01, rel=1e-6)


def test_the_gev_covers_the_level_of_100_years_from_24():
    known = stats.genextreme(-0.1, 8, 1)
    found = [fit_gev(maxima).quantile(0.01) for maxima in known.rvs((100, 24), random_state=0)]
    assert_rate(sum(one.lower <= known.isf(0.01) <= one.upper for one in found), 100, 0.95)


def test_the_gev_of_port_pirie_is_the_published_one(coles):
    fit = fit_gev(coles("portpirie", "SeaLevel"))
    assert (fit.location, fit.scale, fit.shape) == approx((3.87, 0.198, -0.050), abs=0.005)
    level = fit.quantile(0.01)
    assert (level.value, level.lower, level.upper) == approx((4.69, 4.50, 5.27), abs=0.03)


@pytest.mark.parametrize(
    ("maxima", "status"), [([1, 2, 3], "too-few-peaks"), ([4] * 20, "fit-failed")]
)
def test_maxima_that_bear_no_gev(maxima, status):
    level = fit_gev(maxima).quantile(0.01)
    assert level.status == status and np.isnan(level.upper)


@pytest.mark.parametrize("key", ["date", "year", "seed"])
def test_given_maxima_get_return_levels_from_the_command_line(tmp_path, run, services, key):
    maxima = np.random.default_rng(0).gumbel(9, 1, 24).round(2)
    keys = {"date": "{}-0{}-11".format, "year": "{}".format, "seed": lambda year, _: year - 1999}
    lines = [f"{keys[key](2000 + n, 1 + 5 * n % 9)},{value}" for n, value in enumerate(maxima)]
    (file := tmp_path / "maxima.csv").write_text("\n".join([f"{key},hs [m]", *lines]) + "\n")
    rows = run("stats", file, "--maxima", "1yr", "--json").json["estimates"]
    assert {row["channel"] for row in rows} == {"hs"}
    century = {
        r["method"]: r for r in rows if r["statistic"] == "return-level(3155760000 s, upper)"
    }
    for method, fit in {"gumbel": fit_gumbel(maxima), "gev": fit_gev(maxima)}.items():
        level, row = fit.quantile(-np.expm1(-0.01)), century[method]
        assert (row["estimate"], row["upper"]) == approx((level.value, level.upper))
    assert century["recommended"]["upper"] == max(century[m]["upper"] for m in ("gumbel", "gev"))
    assert century["gumbel"]["status"] == "ok"
    if key == "date":
        assert run("analyze", file, "--maxima", "1yr", "--out", tmp_path / "out").status == 0


GZ = [(0, 0), (16, 0.8), (30, 0.9), (60, 0)]


def heel_of(amplitude):
    """The angle at which the area under `GZ` is that of a linear ship at this amplitude."""
    angles = np.linspace(0, 60, 60_001)
    areas = np.cumsum(np.interp(angles, *zip(*GZ, strict=True))) * 0.001
    return np.sign(amplitude) * np.interp(0.05 * amplitude**2 / 2, areas, angles)


def test_the_energy_transform_undoes_a_known_gz_curve():
    linear = [4 * sway(36_000, seed) for seed in range(4)]
    roll, asked = Ensemble([heel_of(run) for run in linear], dt=0.5), {"side": "both"}
    straight = return_level(Ensemble(linear, dt=0.5), 2e6, **asked)
    found = return_level(roll, 2e6, method="energy", gz=GZ, **asked)
    assert [found.value, found.upper] == approx(
        heel_of(np.array([straight.value, straight.upper])), rel=0.02
    )
    rate = exceedance_rate(roll, found.value, method="energy", gz=np.array(GZ), **asked)
    assert rate.value == approx(1 / 2e6, rel=0.01)
    beyond = exceedance_rate(roll, [60, 80], method="energy", gz=GZ)
    assert beyond[0].upper == beyond[1].upper > 0
    assert return_level(roll, 1e30, method="energy", gz=GZ).upper == np.inf


@pytest.mark.parametrize("gz", [None, [(10, 1)], [(20, 1), (10, 2)], [(10, -1), (20, 1)], "curve"])
def test_a_bad_gz_curve_is_refused(gz):
    with pytest.raises(InputError, match=r"(?i)gz"):
        exceedance_rate(Ensemble(sway(2000), dt=0.5), 5, method="energy", gz=gz)


def test_a_gz_curve_and_the_most_probable_maximum_on_the_command_line(tmp_path, run):
    roll, _ = write_run(tmp_path / "a.csv", size=20_000)
    flags = "--gz", "roll=16:0.8,30:0.9,60:0", "--statistics", "most-probable-maximum"
    rows = run("stats", tmp_path, *flags, "--duration", "3h", "--json").json["estimates"]
    row = pick(rows, method="energy", statistic="most-probable-maximum(10800 s, both)")
    own = most_probable_maximum(Ensemble(roll, dt=0.5), 10_800, side="both", method="energy", gz=GZ)
    assert (row["channel"], row["estimate"]) == ("roll", approx(own.value))
    assert run("stats", tmp_path, *flags, "--json").json["estimates"] == [
        row for row in rows if row["statistic"].startswith("most")
    ]
