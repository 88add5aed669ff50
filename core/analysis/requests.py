"""Which statistics a campaign asks for, by which methods."""

from dataclasses import replace
from typing import Self

from pydantic import model_validator

from keelstat.core.errors import InputError, unknown
from keelstat.core.methods import METHOD_NAMES, METHODS, Request
from keelstat.core.moments.options import Options
from keelstat.core.strict import NonNegative, StrictModel

ALL = "all"
AT_LAGS = "autocovariance"


class Analysis(StrictModel):
    channels: tuple[str, ...] = ()
    statistics: tuple[str, ...] = ("mean", "variance", "std", "ssa")
    methods: tuple[str, ...] = ()
    confidence: float = Options.confidence
    kernel: str = Options.kernel
    bandwidth: float | str = Options.bandwidth
    pooling: str = Options.pooling
    lags: tuple[NonNegative, ...] = ()

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        for key, names, known in (
            ("statistics", self.statistics, list(METHODS)),
            ("methods", self.methods, [*METHOD_NAMES, ALL]),
        ):
            for name in (name for name in names if name not in known):
                error = unknown(key[:-1], name, known)
                raise InputError(f"{key}: {error.cause}", error.remedy)
        if AT_LAGS in self.statistics and not self.lags:
            raise InputError("the autocovariance has no lag", "Give lags, in seconds")
        used = {request.method for request in self.requests()}
        if idle := [name for name in self.methods if name not in (*used, ALL)]:
            raise InputError(f"{idle[0]} fits none of the statistics", "Leave it out")
        return self

    def requests(self) -> list[Request]:
        options = Options(
            confidence=self.confidence,
            kernel=self.kernel,
            bandwidth=self.bandwidth,
            pooling=self.pooling,
        )
        asked = [(name, 0.0) for name in self.statistics if name != AT_LAGS]
        asked += [(AT_LAGS, lag) for lag in self.lags]
        # Whoever tunes the long-run variance wants to see it.
        tuned = options != Options(confidence=self.confidence)
        return [
            Request(statistic, name, replace(options, lag=lag))
            for statistic, lag in dict.fromkeys(asked)
            for name, method in METHODS[statistic].items()
            if self.includes(name, method.by_default or (tuned and name == "long-run"))
        ]

    def includes(self, method: str, by_default: bool) -> bool:
        return ALL in self.methods or (method in self.methods if self.methods else by_default)
