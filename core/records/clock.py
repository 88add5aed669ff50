"""Recognising time by its name, and turning date-times into seconds."""

import re
from typing import Any

import numpy as np

from keelstat.core.arrays import FloatArray

_TIME_WORDS = "time|times|t|tid|zeit|temps|tiempo|tempo|tijd|aika|czas|время|时间|時間|時刻"
_QUALIFIERS = (
    "elapsed|sim|simulation|run|rel|relative|abs|absolute|model|physical|flow|utc|gps|unix"
)
_TIME_NAME = re.compile(
    rf"(?:(?:{_QUALIFIERS}) ?)?(?:{_TIME_WORDS})(?: ?(?:stamp|{_QUALIFIERS}))?"
    r"|date ?time|date|datum|elapsed|epoch|seconds|secs?"
)


def is_time_name(name: str) -> bool:
    return _TIME_NAME.fullmatch(re.sub(r"[\s_./-]+", " ", name.casefold()).strip()) is not None


def seconds_since_first(stamps: Any) -> FloatArray:
    """Elapsed seconds of a datetime64 or timedelta64 array; NaT becomes NaN."""
    known = stamps[~np.isnat(stamps)]
    if not known.size:
        return np.full(stamps.shape, np.nan)
    return np.asarray((stamps - known[0]) / np.timedelta64(1, "s"), dtype=np.float64)
