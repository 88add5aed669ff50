"""Signs that a record is not one steady process: a start-up transient, drift or decay.

A fault must be both large and beyond what the record's own scatter explains, which keeps
false alarms rare however long or short the record is.
"""

import math

import numpy as np
from scipy import fft
from scipy.special import fdtr, fdtrc

from keelstat.core.checks.subject import Subject
from keelstat.core.moments.lobes import lobes
from keelstat.core.records.record import Note

LEVEL = 1e-4  # of each single test
FEWEST_PERIODS = 8
DRIFT_SHARE, DRIFT_COSINES = 0.05, 10
LOUD, QUIET = 2.5, 0.4  # ratios of mean squares that matter
FEWEST_DECAYING_SWINGS = 12


def _degrees(subject: Subject, samples: np.ndarray | float) -> np.ndarray:
    """Of the χ² law of a mean square: its length over ∫r², which is a sixth of the memory."""
    return np.asarray(1 + 6 * samples / subject.memory)


def transient(subject: Subject) -> Note | None:
    """Each of some early stretches, against the mean and the spread of the last two thirds."""
    third = subject.size // 3
    if subject.size < FEWEST_PERIODS * min(subject.period, subject.size / 4) or third < 10:
        return None
    rest = subject.standardized[third:]
    if (variance := float(rest.var())) < 1e-20:
        return None
    squares = (subject.standardized - rest.mean()) ** 2 / variance
    # Heavy tails make mean squares scatter more than a normal process's would.
    tails = max(1.0, (float(np.mean(squares[third:] ** 2)) - 1) / 2) ** 2
    running = np.concatenate([[0], np.cumsum(squares[:third])])
    start, kind = 0, ""
    while start < third // 2:
        lengths = np.unique(
            np.geomspace(min(subject.period / 2, third - start), third - start, 12).astype(int)
        )
        ratios = (running[start + lengths] - running[start]) / lengths
        degrees = 1 + (_degrees(subject, lengths) - 1) / tails
        others = _degrees(subject, rest.size) / tails
        loud = np.where(ratios > LOUD, fdtrc(degrees, others, ratios), 1)
        quiet = np.where(ratios < QUIET, fdtr(degrees, others, ratios), 1)
        # Once a transient is found, less evidence will do to tell how far it reaches.
        chances = np.minimum(loud, quiet)
        if chances.min() > (0.003 if start else LEVEL):
            break
        worst = int(chances.argmin())
        kind = kind or ("swings wider" if ratios[worst] > 1 else "is far quieter")
        start += int(lengths[worst])
    if not start:
        return None
    skip = _rounded_up(subject.skipped + min(1.5 * start, third) * subject.dt)
    message = f"its start {kind} than the rest, as in a start-up; try --skip {skip:g}"
    return Note("transient", message)


def _rounded_up(seconds: float) -> float:
    unit = 10.0 ** math.floor(math.log10(seconds) - 1)
    return math.ceil(seconds / unit) * unit


def drift(subject: Subject) -> Note | None:
    """A straight line, against the slow wander that the rest of the low spectrum shows."""
    ramp = np.linspace(-math.sqrt(3), math.sqrt(3), subject.size)
    slope = float(np.sum(ramp * subject.standardized) / np.sum(ramp * ramp))
    if slope**2 < DRIFT_SHARE:
        return None
    residual = subject.standardized - slope * ramp
    wander = float(np.mean(fft.dct(residual, norm="ortho")[2 : 2 + DRIFT_COSINES] ** 2))
    beyond_wander = fdtrc(1, DRIFT_COSINES, slope**2 * subject.size / max(wander, 1e-300)) < LEVEL
    if not beyond_wander:
        return None
    change = 2 * math.sqrt(3) * slope * float(subject.values.std())
    return Note("not-stationary", f"its mean drifts by {change:.3g} from start to end")


def decay(subject: Subject) -> Note | None:
    """From its largest swing on, nearly every swing is smaller, to the end or into the noise."""
    values = subject.standardized
    top = int(np.abs(values).argmax())
    tail = values[top:] - np.median(values[(top + values.size) // 2 :])
    heights = np.abs(tail[lobes(tail).tops])[:-1]
    # Noise adds small lobes at each crossing.
    heights = heights[heights > 0.05 * heights.max(initial=0)]
    swings = heights[1:] + heights[:-1]
    if swings.size < FEWEST_DECAYING_SWINGS or swings[-1] > swings[0] / 2:
        return None
    halves = np.log(swings[[0, swings.size // 2, -1]])
    # Damping takes a steady or falling share each cycle. A wave group ends ever faster.
    steady = halves[0] - halves[1] > 0.8 * (halves[1] - halves[2])
    if not steady or np.mean(swings[2:] < swings[:-2]) < 0.95 or top > 0.7 * values.size:
        return None
    message = f"its swings die away from {subject.at(top)}, as in a decay test"
    return Note("not-stationary", message)


def changing_spread(subject: Subject) -> Note | None:
    """The last third against the middle one and the first."""
    third = subject.size // 3
    thirds = subject.standardized[: 3 * third].reshape(3, third)
    squares = (thirds - thirds.mean(axis=1, keepdims=True)) ** 2
    variances = squares.mean(axis=1)
    high, low = float(variances.max()), max(float(variances.min()), 1e-300)
    if high < LOUD * low:
        return None
    tails = max(1.0, (float(np.mean(squares[variances.argmax()] ** 2)) / high**2 - 1) / 2) ** 2
    degrees = 1 + (_degrees(subject, third) - 1) / tails
    if fdtrc(degrees, degrees, high / low) > LEVEL / 3:
        return None
    stds = ", ".join(f"{std:.3g}" for std in np.sqrt(variances) * subject.values.std())
    return Note("not-stationary", f"its standard deviation changes by thirds: {stds}")
