"""A value with its interval, and the doubts attached to it."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

OK = "ok"

Tuning = Mapping[str, float | str]


class Flag(NamedTuple):
    """A doubt: a short code for the status, and a sentence for the reader."""

    code: str
    message: str


def status_of(codes: Iterable[str]) -> str:
    """The distinct codes joined by `+`, or `ok` when there are none."""
    return "+".join(dict.fromkeys(codes)) or OK


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """A value and its two-sided confidence interval.

    The bounds are NaN when the data supports no interval; `status` and `warnings` say why.
    `tuning` holds what the method chose on its own, with times in seconds.
    """

    value: float
    lower: float
    upper: float
    confidence: float
    method: str
    status: str = OK
    warnings: tuple[str, ...] = ()
    tuning: Tuning = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class Interval:
    """What a method computes; the registry turns it into an `Estimate`."""

    value: float
    lower: float = math.nan
    upper: float = math.nan
    tuning: Tuning = field(default_factory=dict)
    flags: tuple[Flag, ...] = ()

    @classmethod
    def around(cls, value: float, half_width: float, **tuning: float | str) -> "Interval":
        return cls(value, value - half_width, value + half_width, tuning)

    def flagged(self, *flags: Flag) -> "Interval":
        return replace(self, flags=(*self.flags, *flags))

    def tuned(self, **tuning: float | str) -> "Interval":
        return replace(self, tuning={**self.tuning, **tuning})

    def root(self, factor: float = 1.0) -> "Interval":
        """`factor` times the square root of a variance and of its bounds (ITTC Eq. 52)."""
        value, lower, upper = (
            0.0 if bound < 0 else factor * math.sqrt(bound)
            for bound in (self.value, self.lower, self.upper)
        )
        return replace(self, value=value, lower=lower, upper=upper)

    def root_by_delta(self, factor: float = 1.0) -> "Interval":
        """The same root, linearised around the estimate (ITTC Eq. 53, Glotzer 2018 Eq. 3.7)."""
        value = factor * math.sqrt(self.value)
        half_width = value * (self.upper - self.value) / (2 * self.value)
        return replace(self, value=value, lower=value - half_width, upper=value + half_width)


def as_estimate(interval: Interval, confidence: float, method: str) -> Estimate:
    return Estimate(
        value=float(interval.value),
        lower=float(interval.lower),
        upper=float(interval.upper),
        confidence=confidence,
        method=method,
        status=status_of(flag.code for flag in interval.flags),
        warnings=tuple(dict.fromkeys(flag.message for flag in interval.flags)),
        tuning=interval.tuning,
    )
