"""What a study asks of each dataset: the campaign's statistics, by its methods and variants."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from keelstat.core.analysis.requests import AT_LAGS
from keelstat.core.campaign.settings import Campaign
from keelstat.core.estimate import Estimate, Interval
from keelstat.core.extremes.requests import EXTREME_METHODS, ExtremeRequest
from keelstat.core.extremes.settings import ExtremeOptions
from keelstat.core.methods import METHODS, Request
from keelstat.core.moments import adequacy
from keelstat.core.moments.long_run import long_run_variance
from keelstat.core.moments.options import Options
from keelstat.core.reduction.reduction import Reduction
from keelstat.core.validation.settings import LONG_RUN, Variant


@dataclass(frozen=True)
class LongRunRequest:
    """An entry of Glotzer 2018 Eq. 1.4. It has a bias and a scatter, but no interval."""

    statistic: str
    options: Options
    method: str = "long-run"

    @property
    def label(self) -> str:
        return self.statistic

    def units(self, channel_unit: str) -> str:
        power = {"process": 2, "cross": 3, "squares": 4}[LONG_RUN[self.statistic]]
        return f"({channel_unit})^{power} s" if channel_unit else ""

    def estimate(self, reduction: Reduction) -> Estimate:
        interval = Interval(math.nan)
        if not adequacy.refusal(reduction.totals):
            matrix = long_run_variance(reduction, self.options)
            interval = Interval(getattr(matrix, LONG_RUN[self.statistic]))
        return Request("variance", self.method, self.options).finish(interval)


AnyRequest = Request | ExtremeRequest | LongRunRequest


class Question(NamedTuple):
    method: str  # or the name of a variant
    request: AnyRequest
    # The request is for a return level, and the question is the rate at the true one.
    as_rate: bool = False

    @property
    def kind(self) -> str:
        return "rate" if self.as_rate else self.request.statistic

    @property
    def label(self) -> str:
        label = self.request.label
        return label.replace("return-level(", "rate(level of ") if self.as_rate else label

    @property
    def confidence(self) -> float:
        request = self.request
        if isinstance(request, LongRunRequest):
            return math.nan
        return request.options.confidence if isinstance(request, Request) else request.confidence

    def units(self, channel_unit: str) -> str:
        return "1/s" if self.as_rate else self.request.units(channel_unit)

    def posed(self, true_level: float) -> AnyRequest:
        if self.as_rate and isinstance(self.request, ExtremeRequest):
            return replace(self.request, statistic="rate", level=true_level, duration=None)
        return self.request


def questions_of(campaign: Campaign, channel: str, unit: str, side: str | None) -> list[Question]:
    """Grouped by statistic. Variants stand alone unless the campaign also names methods."""
    settings = campaign.validation
    if side:
        extremes = campaign.extremes.model_copy(update={"sides": (side,)})
        campaign = campaign.model_copy(update={"extremes": extremes})
    asked: list[Question] = []
    if campaign.analysis.methods or not settings.variants:
        asked += [
            Question(request.method, request) for request in _requests(campaign, channel, unit)
        ]
    for name, keys in settings.variants.items():
        variant = Variant.checked(keys)
        asked += [Question(name, request) for request in _varied(campaign, channel, unit, variant)]
    asked += [one._replace(as_rate=True) for one in asked if one.kind == "return-level"]
    # A variant replaces the method whose name it takes.
    grouped: dict[str, dict[str, Question]] = {}
    for one in asked:
        if one.kind in settings.statistics or not (settings.statistics or one.kind in LONG_RUN):
            grouped.setdefault(one.label, {})[one.method] = one
    return [one for group in grouped.values() for one in group.values()]


def _requests(campaign: Campaign, channel: str, unit: str) -> Iterator[AnyRequest]:
    analysis = campaign.analysis
    yield from analysis.requests()
    yield from (LongRunRequest(name, analysis.options) for name in LONG_RUN)
    methods = analysis.chosen({name: one.by_default for name, one in EXTREME_METHODS.items()})
    yield from campaign.extremes.requests(channel, unit, methods, analysis.confidence)


def _varied(campaign: Campaign, channel: str, unit: str, variant: Variant) -> Iterator[AnyRequest]:
    analysis, method = campaign.analysis, variant.method
    own = variant.model_dump(exclude_unset=True)
    options = replace(analysis.options, **{k: own[k] for k in own if hasattr(Options, k)})
    lagged = [(name, 0.0) for name in analysis.statistics if name != AT_LAGS]
    for statistic, lag in lagged + [(AT_LAGS, lag) for lag in analysis.lags]:
        if method in METHODS[statistic]:
            yield Request(statistic, method, replace(options, lag=lag))
    if method == LongRunRequest.method:
        yield from (LongRunRequest(name, options) for name in LONG_RUN)
    if method in EXTREME_METHODS:
        given = {key: own[key] for key in own if key in ExtremeOptions.model_fields}
        tail = ExtremeOptions.checked(campaign.extremes.options_for(channel).model_dump() | given)
        for request in campaign.extremes.requests(channel, unit, [method], options.confidence):
            yield replace(request, options=tail)
