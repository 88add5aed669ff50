"""The processes on which rates and return levels are calibrated and reported.

The constants of `recommended` were chosen on `tuning`. `standard` reports it, and `blind`
measures how it fails where the stiffness changes above the observed peaks.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ..base.arrays import FloatArray
from ..records.series import Series
from .processes import DT, PAPER_STD, oscillator_of
from .sea import BAND, Sea
from .ship import Ship, Voyage
from .synthesis import Grid

# Draws a record of that many samples, `DT` apart; fewer only if it capsizes.
Draw = Callable[[int, np.random.Generator], Series]


class Process(NamedTuple):
    draw: Draw
    side: str = "both"


def _oscillator(linear_std: float, **settings: object) -> Draw:

    def draw(size: int, rng: np.random.Generator) -> Series:
        motion = oscillator_of(linear_std, **settings).simulate(size, DT, rng)
        return Series((motion.channels["x"].values,), DT, bool(motion.capsized))

    return draw


def _roll(ship: Ship, height: float) -> Draw:
    voyage = Voyage(ship, Sea(height=height, period=13), heading=90, speed=0)

    def draw(size: int, rng: np.random.Generator) -> Series:
        motion = voyage.simulate(size, DT, rng, roll_only=True)
        return Series((motion.channels["roll"].values,), DT, bool(motion.capsized))

    return draw


def _gaussian(spectrum: Callable[[FloatArray], FloatArray]) -> Draw:
    @cache
    def prepared(size: int) -> tuple[Grid, FloatArray]:
        grid = Grid(size, DT, margin=2000)
        return grid, spectrum(grid.frequencies(below=3.0))

    def draw(size: int, rng: np.random.Generator) -> Series:
        grid, density = prepared(size)
        return Series((grid.gaussian(density, rng),), DT)

    return draw


def _linear_response(sea: Sea, heading: float, name: str) -> Draw:
    """The ship's pitch, or its roll without the nonlinear terms, at zero speed in degrees."""
    ship = Ship()

    def spectrum(frequencies: FloatArray) -> FloatArray:
        low, high = (edge * sea.modal_frequency for edge in BAND)
        omega = np.clip(frequencies, low, high)
        transfers = Voyage(ship, sea, heading, 0).transfers(omega)
        damping = 2j * ship.roll_damping * ship.roll_frequency * omega
        transfers["roll"] = transfers["roll_forcing"] / (
            ship.roll_frequency**2 - omega**2 + damping
        )
        gain = np.degrees(np.abs(transfers[name])) ** 2
        return np.where(omega == frequencies, sea.density(omega) * gain, 0.0)

    return _gaussian(spectrum)


def _mapped(draw: Draw, function: Callable[[FloatArray], FloatArray]) -> Draw:
    return lambda size, rng: Series((function(draw(size, rng).joined()),), DT)


_WAVE = _gaussian(lambda omega: Sea(height=4).density(np.maximum(omega, 0.2)))

TUNING = {
    "linear-narrow": Process(_oscillator(1.0, damping=0.02)),
    "softening-white": Process(_oscillator(0.2, stiffness="piecewise", damping=0.05)),
    "softening-wave": Process(
        _oscillator(0.2, stiffness="piecewise", excitation="wave", frequency=0.5, softening=0.0)
    ),
    "hardening-white": Process(
        _oscillator(0.25, stiffness="piecewise", frequency=0.4, damping=0.04, softening=-3.0)
    ),
    "lognormal": Process(_mapped(_oscillator(0.3, damping=0.06), np.exp), "upper"),
    "drag-force": Process(_mapped(_WAVE, lambda x: x + 0.3 * x * np.abs(x))),
    "saturating": Process(_mapped(_WAVE, lambda x: np.arcsinh(x / 2)), "upper"),
}

STANDARD = {
    "linear-roll": Process(_linear_response(Sea(height=5, period=13), 90, "roll")),
    "softening-roll": Process(_roll(Ship(knuckle=20, softening=0.2), 11.0)),
    "softening-oscillator": Process(_oscillator(PAPER_STD, stiffness="piecewise")),
    "hardening-roll": Process(_roll(Ship(knuckle=15, softening=-2.0), 11.0)),
    "pitch": Process(_linear_response(Sea(spectrum="jonswap", height=7), 180, "pitch")),
    "skewed": Process(_mapped(_WAVE, lambda x: 10 + x + 0.1 * x**2), "upper"),
}

BLIND = {
    # The knuckle lies 4.3 standard deviations out, and the restoring then falls steeply.
    "late-softening": Process(
        _oscillator(0.122, stiffness="piecewise", frequency=0.45, softening=1.3)
    ),
}

SETS = {"standard": STANDARD, "tuning": TUNING, "blind": BLIND}
PROCESSES = {name: process for group in SETS.values() for name, process in group.items()}
