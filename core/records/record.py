"""A record as read or simulated, and what was noticed about it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ..base.arrays import FloatArray
from ..base.estimate import Flag
from .labels import Label

# Stamps further apart than this many steps have a gap between them.
GAP_STEPS = 1.5
KEPT = "kept as it is"
ENDED_EARLY = "ended-early"  # the note on a simulated run that is shorter than was asked
OWN_STEP = "own-step"  # the note on the channels of a file that share one of its rates
BLOCK_MAXIMA = "block-maxima"  # the note on a record whose rows are no time series


class Note(NamedTuple):
    """Something noticed in a record, and what was done about it."""

    code: str
    message: str
    action: str = KEPT
    doubtful: bool = True  # whether it enters the status of the estimates
    channel: str = ""  # empty for the whole record

    def flag(self, record: str) -> Flag:
        return Flag(self.code, f"{record}: {self.message} ({self.action})")


class Channel(NamedTuple):
    unit: str
    values: FloatArray


@dataclass(frozen=True, eq=False)
class Record:
    """Channels on one time axis, which advances by `dt` except across gaps."""

    name: str
    dt: float
    time: FloatArray
    channels: Mapping[str, Channel]
    labels: Mapping[str, Label] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    capsized: bool = False
