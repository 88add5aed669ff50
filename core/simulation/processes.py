"""The processes of the coverage study, in sets.

The constants of `recommended` were chosen on `tuning`. `standard` and `held-out` report it.
"""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np

from ..base.arrays import FloatArray
from .oscillators import Oscillator
from .sea import Sea
from .ship import Ship, Voyage
from .synthesis import Grid

DT = 0.5

# Draws that many samples, `DT` apart; fewer only after a capsize.
Process = Callable[[int, np.random.Generator], FloatArray]


@cache
def oscillator_of(linear_std: float, **settings: object) -> Oscillator:
    """Excited so that, were it linear, it would have this standard deviation."""
    unit = Oscillator.checked({**settings, "stiffness": "linear", "sigma": 1.0})
    sigma = linear_std / math.sqrt(unit.exact_moments()["variance"])
    return Oscillator.checked({**settings, "sigma": sigma})


# That of Glotzer 2018's white-noise oscillator: the knuckle is 2.7 of them from upright.
PAPER_STD = 0.07 / math.sqrt(4 * 0.09 * 0.6**2)


def _oscillator(linear_std: float = PAPER_STD, **settings: object) -> Process:
    def draw(size: int, rng: np.random.Generator) -> FloatArray:
        model = oscillator_of(linear_std, **settings)
        return model.simulate(size, DT, rng).channels["x"].values

    return draw


def _ship(heading: float, speed: float, sea: Sea, channel: str = "roll") -> Process:
    voyage = Voyage(Ship(), sea, heading, speed)

    def draw(size: int, rng: np.random.Generator) -> FloatArray:
        motion = voyage.simulate(size, DT, rng, roll_only=channel == "roll")
        return motion.channels[channel].values

    return draw


def _gaussian(spectrum: Callable[[FloatArray], FloatArray]) -> Process:
    def draw(size: int, rng: np.random.Generator) -> FloatArray:
        grid = Grid(size, DT, margin=2000)
        return grid.gaussian(spectrum(grid.frequencies()), rng)

    return draw


def _bumps(*bumps: tuple[float, float, float]) -> Process:
    """A spectrum of Gaussian bumps, each given as (variance, frequency, width)."""

    def spectrum(omega: FloatArray) -> FloatArray:
        total = np.zeros(omega.size)
        for variance, center, width in bumps:
            shape = np.exp(-(((omega - center) / width) ** 2) / 2)
            total += variance * shape / (width * math.sqrt(2 * math.pi))
        return total

    return _gaussian(spectrum)


def _autoregressive(coefficient: float) -> Process:
    return _gaussian(lambda omega: 1 / (1 + coefficient**2 - 2 * coefficient * np.cos(omega * DT)))


def _mapped(process: Process, function: Callable[[FloatArray], FloatArray]) -> Process:
    return lambda size, rng: function(process(size, rng))


def _summed(first: Process, second: Process) -> Process:
    return lambda size, rng: first(size, rng) + second(size, rng)


def _quadratic(x: FloatArray, offset: float, share: float) -> FloatArray:
    return offset + x + share * x**2


def _ringing(impulses: FloatArray, period: float, decay: float) -> FloatArray:
    time = DT * np.arange(round(8 * decay / DT))
    response = np.exp(-time / decay) * np.sin(2 * np.pi * time / period)
    return np.convolve(impulses, response - response.mean(), "valid")


def _slamming(threshold: float, background: float, decay: float) -> Process:
    """An impact, as the square of the speed, whenever the motion falls through -`threshold`."""

    def draw(size: int, rng: np.random.Generator) -> FloatArray:
        motion = _SIGNAL(size + round(8 * decay / DT), rng)
        steps = np.diff(motion)
        impacts = (motion[:-1] > -threshold) & (motion[1:] <= -threshold)
        whipping = _ringing(impacts * steps**2 / steps.var(), 3.0, decay)
        return whipping + background * motion[-size:]

    return draw


def _shots(an_hour: float, spread: float, background: float) -> Process:
    """Bursts at random times, of lognormal size."""

    def draw(size: int, rng: np.random.Generator) -> FloatArray:
        count = size + round(8 * 4.0 / DT) - 1
        sizes = rng.lognormal(0, spread, count) * (rng.random(count) < an_hour * DT / 3600)
        return _ringing(sizes, 4.0, 4.0) + background * rng.standard_normal(size)

    return draw


_SIGNAL = _oscillator(1.0, excitation="wave")

STANDARD: dict[str, Process] = {
    **{
        f"{stiffness}-{excitation}-{damping}": _oscillator(
            stiffness=stiffness, excitation=excitation, damping=damping
        )
        for stiffness in ("linear", "piecewise")
        for excitation in ("white", "wave")
        for damping in (0.02, 0.09, 0.2)
    },
    "roll-quartering": _ship(45, 10, Sea(height=6, period=10)),
    "roll-beam": _ship(90, 10, Sea(height=6, period=12)),
    "two-peaked": _bumps((1.0, 0.4, 0.03), (1.0, 0.9, 0.12)),
    "skewed": _mapped(_SIGNAL, partial(_quadratic, offset=1000, share=0.15)),
}

TUNING: dict[str, Process] = {
    "linear-slow": _oscillator(frequency=0.4, damping=0.03),
    "narrow-wave": _oscillator(excitation="wave", frequency=0.5, damping=0.015),
    "softening": _oscillator(0.21, stiffness="piecewise", frequency=0.5, damping=0.025),
    "softening-damped": _oscillator(0.21, stiffness="piecewise", frequency=0.7, damping=0.1),
    "softening-wave": _oscillator(0.2, stiffness="piecewise", excitation="wave", damping=0.04),
    "hardening": _oscillator(0.5, stiffness="piecewise", damping=0.04, softening=-3.0),
    "lognormal": _mapped(_oscillator(0.3, damping=0.06), np.exp),
    "swell-and-sea": _bumps((1.0, 0.45, 0.02), (2.0, 0.8, 0.15)),
    "red-noise": _autoregressive(0.9),
}

HELD_OUT: dict[str, Process] = {
    "white-noise": lambda size, rng: rng.standard_normal(size),
    "slow-red-noise": _autoregressive(0.97),
    "slow-drift": _summed(_SIGNAL, _oscillator(1.0, frequency=0.06, damping=0.012)),
    "weak-slow-drift": _summed(_SIGNAL, _oscillator(0.2, frequency=0.03, damping=0.01)),
    "noisy-sensor": _summed(_SIGNAL, lambda size, rng: 0.2 * rng.standard_normal(size)),
    "drag-force": _mapped(_SIGNAL, lambda x: x * np.abs(x)),
    "saturating": _mapped(_SIGNAL, np.tanh),
    "pitch-head-seas": _ship(180, 15, Sea(spectrum="jonswap"), "pitch"),
    "wave-following-seas": _ship(0, 15, Sea(), "wave"),
    "lateral-acceleration": _ship(120, 5, Sea(height=7), "lateral_acceleration"),
}

# The status `bursts` was tuned on the first of these, and is reported on the second.
BURSTS_TUNING: dict[str, Process] = {
    "slams-often": _slamming(1.5, 0.05, 3.0),
    "slams-seldom": _slamming(2.3, 0.02, 5.0),
    "shots-often": _shots(120, 0.6, 0.02),
    "shots-seldom": _shots(20, 0.4, 0.02),
}

BURSTS: dict[str, Process] = {
    "slamming": _slamming(2.0, 0.03, 4.0),
    "slamming-rare": _slamming(2.6, 0.01, 3.0),
    "slamming-in-waves": _slamming(2.0, 0.15, 6.0),
    "shots": _shots(60, 0.8, 0.03),
    "cubed-wave": _mapped(_SIGNAL, lambda x: x**3),
}

SETS = {"standard": STANDARD, "tuning": TUNING, "held-out": HELD_OUT}
SETS |= {"bursts-tuning": BURSTS_TUNING, "bursts": BURSTS}
SETS["long-memory"] = {"barely-damped": _oscillator(frequency=0.6, damping=0.003)}
PROCESSES = {name: process for group in SETS.values() for name, process in group.items()}

# No reference run could pin a mean down as finely as a degenerate interval does.
_NONZERO_MEANS = {"skewed": 1000.15, "lognormal": math.exp(0.3**2 / 2)}


def exact_mean(process: str) -> float:
    """Zero by symmetry, for all but the skewed processes."""
    return _NONZERO_MEANS.get(process, 0.0)
