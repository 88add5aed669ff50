"""Rates, probabilities and levels, which every method for extremes answers from one curve."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ...base.estimate import Flag, Interval
from ...records.power_sums import FEWEST_SAMPLES
from ..moments import adequacy
from ..moments.covariances import Autocovariance
from ..moments.products import BinnedProducts
from ..options import Options
from ..reduction import Reduction, Summary
from ..statistic import RECOMMENDED, Method, Statistic
from ..totals import Totals
from . import acer, events, sides
from .answers import Answers, BuildCurve
from .block_maxima import BlockMaxima, GumbelOfBlocks
from .counting import capsize_rate
from .curve import PoorDataError
from .envelope import HalfCyclePeaks
from .epot import PeaksOverThreshold
from .rayleigh import Rayleigh
from .recommended import Recommended
from .settings import ExtremeOptions

CAPSIZE_RATE = "capsize-rate"
EVENT_OPTIONS = ("peaks", "run_length")


@dataclass(frozen=True)
class ExtremeMethod:
    build: BuildCurve | None  # None counts, which every method does below the start of its curve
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
    unusable = totals.flat or totals.out_of_range or totals.size < FEWEST_SAMPLES
    return adequacy.refusal(totals) if unusable else None


def answers_of(
    reduction: Reduction, method: str, options: ExtremeOptions, side: str, confidence: float
) -> Answers:
    """Fitted once, however many statistics are asked of it."""
    return reduction.derived(Answers, EXTREME_METHODS[method].build, options, side, confidence)


def rate_of(options: Options) -> float:
    """At which a return level, or a fractile of the maximum, is exceeded (Naess 2011 Eq. 24)."""
    expected = 1.0 if options.fractile is None else -math.log(options.fractile)
    return expected / (options.duration or math.nan)


def _needs(method: str, totals: Totals, options: Options) -> list[Summary[Any]]:
    if refusal(totals):
        return []
    asked = totals, options.extreme, options.side
    return [Autocovariance(), *events.needs(*asked), *EXTREME_METHODS[method].needs(*asked)]


def _build(method: str, reduction: Reduction, options: Options) -> Interval:
    if flag := refusal(reduction.totals):
        value = _of_constant(reduction.totals, options) if flag.code == "flat" else math.nan
        return Interval(value, flags=(flag,))
    try:
        answers = answers_of(reduction, method, options.extreme, options.side, options.confidence)
        found = (
            answers.level(rate_of(options))
            if options.level is None
            else answers.rate(options.level)
        )
    except PoorDataError as error:
        found = Interval(math.nan, flags=(error.flag,))
    if options.level is not None and options.duration is not None:
        rates = np.array([found.value, found.lower, found.upper])
        value, lower, upper = -np.expm1(-options.duration * rates)
        found = replace(found, value=value, lower=lower, upper=upper)
    return found.flagged(*reduction.derived(adequacy.doubts))


def _of_constant(totals: Totals, options: Options) -> float:
    constant = sides.center(totals, options.side)
    if totals.capsized_pieces[options.side].size:
        return math.nan
    if options.level is None:
        return constant
    return 0.0 if options.level > constant else math.nan


_extreme = partial(
    Statistic,
    is_extreme=True,
    rests_on_peaks=True,
    methods={
        name: Method(
            partial(_build, name),
            partial(_needs, name),
            one.by_default,
            (*EVENT_OPTIONS, *one.reads),
            holds=name in (RECOMMENDED, "count"),
        )
        for name, one in EXTREME_METHODS.items()
    },
)
RATE = _extreme(
    name="rate",
    meaning="Exceedances of the level per second; a group of large peaks counts once.",
    takes=("level",),
    label="rate({level:.12g}, {side})",
    power=0,
    unit="1/s",
    is_rare_event=True,
)
PROBABILITY = _extreme(
    name="probability",
    meaning="The chance that the level is exceeded at least once in that time.",
    takes=("level", "duration"),
    label="probability({level:.12g} in {duration:.12g} s, {side})",
    power=0,
    unit="1",
    is_rare_event=True,
)
RETURN_LEVEL = _extreme(
    name="return-level",
    meaning="The level that is exceeded once in that time, on average.",
    takes=("duration",),
    label="return-level({duration:.12g} s, {side})",
)
MAXIMUM_FRACTILE = _extreme(
    name="maximum-fractile",
    meaning="The level that the maximum over that time stays below, with that probability.",
    takes=("duration", "fractile"),
    label="maximum({fractile:.12g} fractile in {duration:.12g} s, {side})",
)
CAPSIZES = Statistic(
    name=CAPSIZE_RATE,
    meaning="Capsizes per second of observed time, with the exact Poisson interval.",
    methods={RECOMMENDED: Method(lambda r, options: capsize_rate(r.totals, options.confidence))},
    power=0,
    unit="1/s",
    has_truth=False,
    is_rare_event=True,
)
