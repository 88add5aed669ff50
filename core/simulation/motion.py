"""What every model returns, and the restoring curve and step size that they share."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from ..base.arrays import FloatArray
from ..base.errors import InputError
from ..records.record import Channel

# The start from rest has decayed to exp(-8) of the amplitude when the record begins.
TRANSIENT_DECAYS = 8.0
STARTS = 20


class Motion(NamedTuple):
    channels: Mapping[str, Channel]
    capsized: bool = False


class Restoring(NamedTuple):
    """An odd restoring acceleration, as a table from zero in rad and rad/s²."""

    angles: FloatArray
    moments: FloatArray
    capsize_angle: float

    @classmethod
    def piecewise_linear(cls, stiffness: float, knuckle: float, softening: float) -> "Restoring":
        """Glotzer 2018 Eq. A.3. The motion capsizes where the restoring vanishes."""
        angles = np.array([0, knuckle, 2 * knuckle])
        moments = stiffness * knuckle * np.array([0, 1, 1 - softening])
        return cls(angles, moments, knuckle * (1 + 1 / softening) if softening > 0 else math.inf)

    @property
    def highest_frequency(self) -> float:
        return math.sqrt(np.max(np.diff(self.moments) / np.diff(self.angles)))


def substeps_for(dt: float, frequency: float, radians_a_step: float) -> int:
    return max(1, math.ceil(dt * frequency / radians_a_step))


def after_transient(start: Callable[[], Motion], dropped: int) -> Motion:
    """The motion from sample `dropped` on. A start that capsizes before then is drawn again."""
    for _ in range(STARTS):
        motion = start()
        kept = {name: Channel(c.unit, c.values[dropped:]) for name, c in motion.channels.items()}
        if all(channel.values.size > 1 for channel in kept.values()):
            return Motion(kept, motion.capsized)
    raise InputError(
        f"the model capsized in {STARTS} starts out of {STARTS}, before any record began",
        "Lower the excitation, or raise the damping or the range of stability",
    )
