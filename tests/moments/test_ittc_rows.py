import json

import numpy as np
import pytest

from ittc_by_hand import ByHand
from keelstat.core import Ensemble, ittc_quantities
from signals import sway, write_run


def test_the_command_prints_each_quantity_of_the_tables_with_its_unit(run, tmp_path):
    records = [2 + sway(900, seed) for seed in range(3)]
    for number, x in enumerate(records):
        write_run(tmp_path / f"{number}.csv", **{"roll [deg]": x})
    ran = run("stats", tmp_path, "--statistics", "ittc", "--json")
    rows = {row["statistic"]: row for row in json.loads(ran.out)["estimates"]}
    library, by_hand = ittc_quantities(Ensemble(records, dt=0.5)), ByHand(records, 0.5)
    assert len(rows) == 21
    for name, row in rows.items():
        expected = getattr(library, name.removeprefix("ittc-").replace("-", "_"))
        assert row["estimate"] == pytest.approx(expected, rel=1e-3), name
    row = rows["ittc-variance-of-variance-large"]
    assert row["estimate"] == pytest.approx(by_hand.between(by_hand.variances), rel=1e-3)
    assert (row["units"], rows["ittc-decorrelation-time"]["units"]) == ("deg^4", "s")

    scaled = ittc_quantities(Ensemble([2 * x for x in records], dt=0.5))
    for name, row in rows.items():
        power = {"": 0, "s": 0, "deg": 1}.get(row["units"], row["units"][-1:])
        doubled = getattr(scaled, name.removeprefix("ittc-").replace("-", "_"))
        assert np.log2(doubled / row["estimate"]) == pytest.approx(int(power), abs=0.01), name
