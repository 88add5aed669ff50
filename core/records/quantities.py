"""Settings that may be written with a unit: durations and levels."""

import math
import re
from contextlib import suppress
from typing import Annotated

from pydantic import BeforeValidator

from ..base.errors import InputError
from ..base.strict import NonNegative, Positive
from .units import conversion, parse_unit, seconds_per


def _as_seconds(value: object) -> object:
    if not isinstance(value, str):
        return value
    with suppress(ValueError):
        return float(value)
    match = re.fullmatch(r"(\d+\.?\d*|\.\d+)\s*([a-zA-Z]+)", value)
    if not match or (factor := seconds_per(match[2])) is None:
        raise InputError(f"{value!r} is no duration", "Give seconds, or such as 30min, 3h or 100yr")
    return float(match[1]) * factor


_QUANTITY = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(\S.*)")


def _as_level(value: object) -> object:
    if not isinstance(value, str):
        return value
    with suppress(ValueError):
        if math.isfinite(number := float(value)):
            return number
    match = _QUANTITY.fullmatch(value.strip())
    if not match or parse_unit(match[2]) is None or not math.isfinite(float(match[1])):
        raise InputError(f"{value!r} is no level", "Give a number, or one with its unit: '30 deg'")
    return f"{match[1]} {match[2]}"


def number_of(level: float | str) -> float:
    return float(level.partition(" ")[0]) if isinstance(level, str) else level


def level_in(level: float | str, unit: str) -> float:
    """A bare number is in that unit already."""
    if not isinstance(level, str):
        return level
    return float(f"{number_of(level) * conversion(level.partition(' ')[2], unit):.12g}")


Duration = Annotated[Positive, BeforeValidator(_as_seconds)]
DurationOrZero = Annotated[NonNegative, BeforeValidator(_as_seconds)]
Level = Annotated[float | str, BeforeValidator(_as_level)]  # a text has a number and its unit
