"""The registry of methods for extremes, and one statistic asked of one of them."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from keelstat.core.errors import InputError, unknown
from keelstat.core.estimate import Estimate, Flag, Interval, as_estimate
from keelstat.core.extremes import acer, events, sides
from keelstat.core.extremes.answers import Answers, Build
from keelstat.core.extremes.arguments import check_between, check_fraction, check_level
from keelstat.core.extremes.block_maxima import BlockMaxima, GumbelOfBlocks
from keelstat.core.extremes.counting import capsize_rate
from keelstat.core.extremes.curve import PoorDataError
from keelstat.core.extremes.envelope import HalfCyclePeaks
from keelstat.core.extremes.epot import PeaksOverThreshold
from keelstat.core.extremes.rayleigh import Rayleigh
from keelstat.core.extremes.recommended import Recommended
from keelstat.core.extremes.settings import ExtremeOptions
from keelstat.core.moments import adequacy
from keelstat.core.moments.covariances import Autocovariance
from keelstat.core.moments.products import BinnedProducts
from keelstat.core.reduction.reduction import Reduction, Summary
from keelstat.core.reduction.totals import Totals

CAPSIZE_RATE = "capsize-rate"
# What each statistic must be given.
STATISTICS = {
    "rate": ("level",),
    "probability": ("level", "duration"),
    "return-level": ("duration",),
    "maximum": ("duration", "fractile"),
    CAPSIZE_RATE: (),
}
EVENT_OPTIONS = ("peaks", "run_length")


@dataclass(frozen=True)
class ExtremeMethod:
    build: Build | None  # None counts, which every method does below the start of its curve
    # Summaries beyond those of the events, for a flow's one second pass.
    needs: Callable[[Totals, ExtremeOptions, str], Sequence[Summary[Any]]] = lambda *_: ()
    reads: tuple[str, ...] = ()  # options, beside `EVENT_OPTIONS`
    by_default: bool = True


EXTREME_METHODS = {
    "recommended": ExtremeMethod(Recommended, reads=("threshold",)),
    "epot": ExtremeMethod(
        PeaksOverThreshold, reads=("threshold", "interval", "upper_bound", "resamples", "seed")
    ),
    "acer": ExtremeMethod(
        acer.Acer,
        acer.needs,
        (
            *("acer_on", "acer_form", "acer_band", "acer_tail", "acer_interval"),
            *("order", "tail_marker", "resamples", "seed"),
        ),
    ),
    "gumbel": ExtremeMethod(
        GumbelOfBlocks,
        lambda *asked: [BlockMaxima.for_ensemble(*asked)],
        ("gumbel_fit", "block", "resamples", "seed"),
        by_default=False,
    ),
    "count": ExtremeMethod(None),
    "rayleigh": ExtremeMethod(
        Rayleigh, lambda *_: [BinnedProducts(0.0), HalfCyclePeaks()], by_default=False
    ),
}


def refusal(totals: Totals) -> Flag | None:
    """Few crossings do not stop a count: a record that capsizes at once has next to none."""
    unusable = totals.flat or totals.out_of_range or totals.size < adequacy.FEWEST_SAMPLES
    return adequacy.refusal(totals) if unusable else None


def answers_of(
    reduction: Reduction, method: str, options: ExtremeOptions, side: str, confidence: float
) -> Answers:
    """Fitted once, however many statistics are asked of it."""
    return reduction.derived(Answers, EXTREME_METHODS[method].build, options, side, confidence)


@dataclass(frozen=True)
class ExtremeRequest:
    """One statistic of one side by one method.

    `level` is measured from zero toward the side: 40 on the lower side is a value of -40.
    """

    statistic: str
    method: str
    confidence: float
    options: ExtremeOptions
    side: str
    level: float | None = None
    duration: float | None = None
    fractile: float | None = None

    def __post_init__(self) -> None:
        for kind, name, choices in (
            ("statistic", self.statistic, STATISTICS),
            ("method for extremes", self.method, EXTREME_METHODS),
            ("side", self.side, sides.SIDES),
        ):
            if not isinstance(name, str) or name not in choices:
                raise unknown(kind, name, choices)
        check_fraction("confidence", self.confidence)
        taken = STATISTICS[self.statistic]
        for name in ("level", "duration", "fractile"):
            if name not in taken and getattr(self, name) is not None:
                raise InputError(f"a {self.statistic} takes no {name}", "Leave it out")
        if "level" in taken:
            check_level("level", self.level)
        if "duration" in taken:
            check_between("duration", self.duration, 0, math.inf, "Give seconds, above zero")
        if "fractile" in taken:
            check_fraction("fractile", self.fractile)
        # NumPy's scalars would carry their own range and precision into the arithmetic.
        for name in ("confidence", *taken):
            object.__setattr__(self, name, float(getattr(self, name)))

    @property
    def label(self) -> str:
        """The statistic's name in results, such as `probability(40 in 10800 s, both)`."""
        if self.statistic == CAPSIZE_RATE:
            return CAPSIZE_RATE
        level, duration, fractile = (
            f"{number or 0:.12g}" for number in (self.level, self.duration, self.fractile)
        )
        asked = {
            "rate": level,
            "probability": f"{level} in {duration} s",
            "return-level": f"{duration} s",
            "maximum": f"{fractile} fractile in {duration} s",
        }
        return f"{self.statistic}({asked[self.statistic]}, {self.side})"

    def units(self, channel_unit: str) -> str:
        return {"rate": "1/s", CAPSIZE_RATE: "1/s", "probability": "1"}.get(
            self.statistic, channel_unit
        )

    def needs(self, totals: Totals) -> list[Summary[Any]]:
        if refusal(totals) or self.statistic == CAPSIZE_RATE:
            return []
        asked = totals, self.options, self.side
        own = EXTREME_METHODS[self.method].needs(*asked)
        return list(dict.fromkeys([Autocovariance(), *events.needs(*asked), *own]))

    def estimate(self, reduction: Reduction, doubts: Iterable[Flag] = ()) -> Estimate:
        """`doubts` are about the records, and enter the status beside the method's own."""
        if self.statistic == CAPSIZE_RATE:
            return self.finish(capsize_rate(reduction.totals, self.confidence).flagged(*doubts))
        if flag := refusal(reduction.totals):
            # That each record of a flat channel is flat goes without saying.
            doubts = [doubt for doubt in doubts if not doubt.code == flag.code == "flat"]
            value = self._of_constant(reduction.totals) if flag.code == "flat" else math.nan
            return self.finish(Interval(value, flags=(flag, *doubts)))
        try:
            interval = self._interval(reduction)
        except PoorDataError as error:
            interval = Interval(math.nan, flags=(error.flag,))
        return self.finish(interval.flagged(*reduction.derived(adequacy.doubts), *doubts))

    def finish(self, interval: Interval) -> Estimate:
        return as_estimate(interval, self.confidence, self.method)

    def _interval(self, reduction: Reduction) -> Interval:
        answers = answers_of(reduction, self.method, self.options, self.side, self.confidence)
        if self.level is None:
            # P(maximum ≤ level) = exp(-rate × duration), Naess 2011 Eq. 24.
            expected = 1.0 if self.fractile is None else -math.log(self.fractile)
            return answers.level(expected / (self.duration or math.nan))
        rate = answers.rate(self.level)
        if self.duration is None:
            return rate
        rates = np.array([rate.value, rate.lower, rate.upper])
        value, lower, upper = -np.expm1(-self.duration * rates)
        return replace(rate, value=value, lower=lower, upper=upper)

    def _of_constant(self, totals: Totals) -> float:
        constant = sides.center(totals, self.side)
        if totals.capsized_pieces[self.side].size:
            return math.nan
        if self.level is None:
            return constant
        return 0.0 if self.level > constant else math.nan
