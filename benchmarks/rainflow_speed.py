"""Rainflow counting beside the `rainflow` package, in one run, for docs/engineering.md."""

import numpy as np
import rainflow

from harness import best, roll_like
from keelstat.core.stats.cycles.rainflow import count_cycles

if __name__ == "__main__":
    rng = np.random.default_rng(0)
    signals = {"roll": roll_like((1_000_000,), rng), "white noise": rng.standard_normal(1_000_000)}
    print("| 10⁶ samples of | keelstat | `rainflow` | faster |\n| --- | --- | --- | --- |")
    for name, values in signals.items():
        own, ours = best(3, lambda x=values: [count_cycles(x) for _ in range(50)])
        other, theirs = best(3, lambda x=values: list(rainflow.extract_cycles(x)))
        own /= 50  # repeated, so that both are timed over stretches of like length
        assert np.allclose(ours[0].range, [cycle[0] for cycle in theirs])
        print(f"| {name} | {1000 * own:.1f} ms | {1000 * other:.0f} ms | {other / own:.0f}× |")
