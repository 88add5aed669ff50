"""What every method builds: the rate of independent events against the level, with its band."""

from typing import Protocol

from keelstat.core.estimate import Estimate, Flag, Interval, status_of


class Curve(Protocol):
    @property
    def start(self) -> float:
        """The lowest level that the curve describes. Below it, events are counted."""

    def rate(self, level: float) -> Interval:
        """Events a second above `level`."""

    def level(self, rate: float) -> Interval:
        """The level exceeded `rate` times a second."""


class PoorDataError(Exception):
    """Stops a method that the data cannot support. It reaches the user as a status."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.flag = Flag(code, message)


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


def disagreement(interval: Interval, other: Interval, name: str) -> list[Flag]:
    """A flag if the two intervals have no point in common."""
    if not (other.lower > interval.upper or other.upper < interval.lower):
        return []
    message = f"{name} gives {other.lower:.3g} to {other.upper:.3g}, clear of this interval"
    return [Flag("methods-disagree", message)]
