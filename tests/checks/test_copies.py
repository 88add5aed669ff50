"""Records that hold the same motion count once, in the library as in a campaign."""

import numpy as np
import pandas as pd
import pytest

from keelstat.core import Ensemble, InputError, std
from keelstat.core.records import batching
from keelstat.core.records.checks import copies
from keelstat.core.records.checks.sketches import sketch_of
from keelstat.core.records.checks.subject import Subject
from keelstat.core.records.series import Series
from keelstat.core.stats.examined import examined
from signals import pick, sway, write_run

RUN = 4 * sway(3600, 1)
NEAR_COPIES = {
    "cut": (RUN[:2500], 0.5),
    "shifted": (RUN[333:], 0.5),
    "rounded": (RUN[40:-7].round(1), 0.5),
    "offset": (RUN + 0.1, 0.5),
    "noisy": (RUN + 0.04 * np.random.default_rng(0).standard_normal(3600), 0.5),
    "finer step": (np.interp(np.arange(7000) / 2, np.arange(3600), RUN), 0.25),
}


@pytest.mark.parametrize("name", NEAR_COPIES)
def test_a_near_copy_changes_nothing_but_the_status(name):
    copy, dt = NEAR_COPIES[name]
    other = 4 * sway(3000, 2)
    found, alone = (
        std(Ensemble([RUN, other, copy], [0.5, 0.5, dt])),
        std(Ensemble([RUN, other], 0.5)),
    )
    assert (found.value, found.lower, found.upper) == (alone.value, alone.lower, alone.upper)
    assert (found.status, alone.status) == ("duplicate", "ok")


def test_overlapping_cuts_count_their_union():
    ensemble = Ensemble([RUN[:2400], RUN[1200:]], dt=0.5)
    assert examined(ensemble).reduction.totals.duration == pytest.approx(1800, abs=1)
    assert std(ensemble).value == pytest.approx(RUN.std(), rel=1e-3)


@pytest.mark.parametrize("other", [1.5 * RUN, RUN + 3, np.clip(RUN, -9, 9)])
def test_it_is_said_where_it_matters_which_copy_counts(other):
    assert "copies-differ" in std(Ensemble([RUN, other], dt=0.5)).status


def sketches(count, size, damping=0.06):
    records = (Series((sway(size, seed, damping=damping),), 0.5) for seed in range(count))
    return [sketch_of(Subject(series)) for series in records]


@pytest.mark.parametrize(("size", "damping"), [(360, 0.06), (3600, 0.06), (1200, 0.006)])
def test_independent_records_are_no_copies(size, damping):
    assert copies.count_once([""] * 300, sketches(300, size, damping)) == ([], {})


def test_the_pairs_that_are_compared_grow_no_faster_than_the_records(monkeypatch):
    compared, confirmed = [], copies._confirmed
    monkeypatch.setattr(copies, "_confirmed", lambda *a: compared.append(1) or confirmed(*a))
    own = sketches(200, 1800)
    own += [sketch_of(Subject(Series((sway(1800, 0)[n:],), 0.5))) for n in range(1, 201)]
    assert len(copies.count_once([""] * 400, own).kept) == 200
    assert len(compared) < 2 * 400


def test_copies_are_found_across_batches(tmp_path, run, monkeypatch):
    monkeypatch.setattr(batching, "BATCH_SAMPLES", 4000)
    for name, values in {"a": RUN[:3000], "b": 4 * sway(3600, 2), "c": RUN.round(3)}.items():
        write_run(tmp_path / f"{name}.csv", roll=values)
    rows = run("stats", tmp_path, "--json").json["estimates"]
    row = pick(rows, statistic="std", method="recommended")
    assert (row["records"], row["duration"], row["status"]) == (2, 3600, "duplicate")


def test_the_library_finds_what_the_commands_find(tmp_path, run):
    for values in (np.tile(RUN[:900], 4), np.clip(RUN, -5, 5), RUN + np.arange(3600) / 300):
        write_run(tmp_path / "a.csv", roll=values)
        rows = run("stats", tmp_path, "--json").json["estimates"]
        status = pick(rows, statistic="std", method="recommended")["status"]
        assert std(Ensemble(values, dt=0.5)).status == status != "ok"


def test_columns_in_different_units_are_not_pooled():
    frame = pd.DataFrame({"roll [deg]": RUN, "heave [m]": sway(3600, 2)})
    with pytest.raises(InputError, match="differ in their units"):
        Ensemble(frame, dt=0.5)
    assert Ensemble(frame.set_axis(["a [deg]", "b [°]"], axis=1), dt=0.5).units == "deg"


def test_an_unnamed_index_in_milliseconds_is_doubted():
    assert std(Ensemble(pd.Series(RUN, 500.0 * np.arange(3600)))).status == "time-unit"
    assert std(Ensemble(pd.Series(RUN, 0.5 * np.arange(3600)))).status == "ok"
