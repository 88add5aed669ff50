"""A small summary of a record by which its copies are known, however they were cut or rounded.

Around each crest that tops its neighbourhood, the record is sampled at a fixed spacing. A crest
lies where the motion puts it, so a copy that starts elsewhere has the same snippets.
"""

import hashlib
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...base.arrays import FloatArray
from ...base.compiled import compiled_when_busy
from ..power_sums import is_flat
from ..series import Series
from .subject import Subject

POINTS = 24  # of a snippet
NEIGHBOURHOOD = 6  # spacings to either side that a crest must top
# The spacing is the power of two, in seconds, that is nearest to half a period. A copy's period
# differs a little, so one this near halfway, in octaves, gets both.
AMBIGUOUS = 0.15
LARGEST_SINGLE = 3e38
MOST_SNIPPETS = 20_000  # of one spacing; they then come from the record's start


class Snippets(NamedTuple):
    times: FloatArray  # of the crests
    shapes: NDArray[np.float16]  # a row each, with no mean and a length of one
    means: FloatArray
    sizes: FloatArray  # their root mean squares


class Sketch(NamedTuple):
    fingerprint: bytes | None
    duration: float  # from the record's start to its last sample's end
    capsized: bool
    std: float
    lowest: tuple[float, float]  # the value, and its time
    highest: tuple[float, float]
    snippets: dict[float, Snippets]  # by their spacing


def fingerprint(series: Series) -> bytes | None:
    """Equal for equal samples, in single or double precision. None for a constant."""
    if is_flat(*series.range):
        return None
    low, high = series.range
    # Small motion far from zero, such as a position on a map, is lost in single precision.
    fits = max(-low, high) < LARGEST_SINGLE and np.float32(low) != np.float32(high)
    values = np.ascontiguousarray(series.joined(), np.float32 if fits else np.float64)
    return hashlib.sha256(values.data).digest()[:16]


def sketch_of(subject: Subject) -> Sketch:
    series = subject.series
    places = np.array([subject.low_at, subject.high_at, subject.size - 1], dtype=np.float64)
    low_at, high_at, last = series.times_of(places).tolist()
    snippets = {}
    if 1e-120 < subject.std < math.inf:
        octave = math.log2(max(subject.period / 2, 1.5) * subject.dt)
        octaves = {round(octave - AMBIGUOUS), round(octave + AMBIGUOUS)}
        if subject.size < 1.5 * POINTS * subject.period:
            octaves.add(min(octaves) - 1)
        found = {2.0**power: _snippets(subject, 2.0**power) for power in sorted(octaves)}
        snippets = {spacing: own for spacing, own in found.items() if own.times.size}
    extremes = (subject.low, low_at), (subject.high, high_at)
    known = fingerprint(series), last + subject.dt, series.capsized, subject.std
    return Sketch(*known, *extremes, snippets)


def _snippets(subject: Subject, spacing: float) -> Snippets:
    step = spacing / subject.dt
    reach = max(round(NEIGHBOURHOOD * step), 1)
    room = min(subject.size // reach + 1, MOST_SNIPPETS)
    centers, means, sizes, shapes = map(np.empty, (room, room, room, room * POINTS))
    count = _fill(subject.values, reach, step, subject.std / 2, centers, means, sizes, shapes)
    unit = shapes[: count * POINTS].astype(np.float16).reshape(count, POINTS)
    return Snippets(subject.series.times_of(centers[:count]), unit, means[:count], sizes[:count])


@compiled_when_busy
def _fill(
    values: FloatArray,
    reach: int,
    step: float,
    depth: float,
    centers: FloatArray,
    means: FloatArray,
    sizes: FloatArray,
    shapes: FloatArray,
) -> int:
    """Fills the last four, and counts the snippets."""
    size, count, top, half = len(values), 0, 0, step * (POINTS - 1) / 2
    for at in range(size):
        if values[at] > values[top]:
            top = at
        elif at - top >= reach:
            crest, top, level = top, at, values[top] - depth
            is_top = crest >= reach and count < len(centers)
            before = crest - 1
            while is_top and before >= crest - reach:
                is_top, before = values[before] < values[crest], before - 1
            if not is_top:
                continue
            # Rounding flattens a crest, but hardly moves the middle between its flanks.
            left = right = crest
            while left > crest - reach and values[left] > level:
                left -= 1
            while right < at and values[right] > level:
                right += 1
            if max(values[left], values[right]) > level or level >= values[crest]:
                continue
            rise = left + (level - values[left]) / (values[left + 1] - values[left])
            fall = right - (level - values[right]) / (values[right - 1] - values[right])
            center = (rise + fall) / 2
            if center < half or center + half >= size - 1:
                continue
            first, total, square = count * POINTS, 0.0, 0.0
            for point in range(POINTS):
                place = center - half + point * step
                whole = int(place)
                value = values[whole] + (place - whole) * (values[whole + 1] - values[whole])
                shapes[first + point] = value
                total += value
            for point in range(first, first + POINTS):
                shapes[point] -= total / POINTS
                square += shapes[point] * shapes[point]
            if square > 0:
                length = math.sqrt(square)
                for point in range(first, first + POINTS):
                    shapes[point] /= length
                centers[count], means[count] = center, total / POINTS
                sizes[count] = length / math.sqrt(POINTS)
                count += 1
    return count
