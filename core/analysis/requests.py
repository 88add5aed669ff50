"""Which statistics a campaign asks for, by which methods."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Self

from pydantic import model_validator

from keelstat.core.errors import InputError, unknown
from keelstat.core.extremes.requests import EXTREME_METHODS
from keelstat.core.methods import METHOD_NAMES, METHODS, RECOMMENDED, Request
from keelstat.core.moments.options import Options
from keelstat.core.strict import NonNegative, StrictModel, Texts

ALL = "all"
AT_LAGS = "autocovariance"


class Analysis(StrictModel):
    channels: Texts = ()
    statistics: Texts = ("mean", "variance", "std", "ssa")
    methods: Texts = ()
    confidence: float = Options.confidence
    kernel: str = Options.kernel
    bandwidth: float | str = Options.bandwidth
    pooling: str = Options.pooling
    lags: tuple[NonNegative, ...] = ()

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if "rms" in self.statistics:
            raise InputError("statistics: rms has no rows", "Ask for std, the RMS about the mean")
        for key, names, known in (
            ("statistics", self.statistics, list(METHODS)),
            ("methods", self.methods, list(dict.fromkeys([*METHOD_NAMES, *EXTREME_METHODS, ALL]))),
        ):
            for name in (name for name in names if name not in known):
                error = unknown(key[:-1], name, known)
                raise InputError(f"{key}: {error.cause}", error.remedy)
        if AT_LAGS in self.statistics and not self.lags:
            raise InputError("the autocovariance has no lag", "Give lags, in seconds")
        if not self.statistics and not self.lags:
            raise InputError("statistics is empty", "Name at least one")
        self.requests()
        return self

    @property
    def options(self) -> Options:
        return Options(
            confidence=self.confidence,
            kernel=self.kernel,
            bandwidth=self.bandwidth,
            pooling=self.pooling,
        )

    def requests(self) -> list[Request]:
        options = self.options
        asked = [(name, 0.0) for name in self.statistics if name != AT_LAGS]
        asked += [(AT_LAGS, lag) for lag in self.lags]
        # Whoever tunes the long-run variance wants to see it.
        tuned = {"long-run": True} if options != Options(confidence=self.confidence) else {}
        return [
            Request(statistic, name, replace(options, lag=lag))
            for statistic, lag in dict.fromkeys(asked)
            for name in self.chosen(
                {name: tuned.get(name, m.by_default) for name, m in METHODS[statistic].items()}
            )
        ]

    def chosen(self, by_default: Mapping[str, bool]) -> list[str]:
        """Among one statistic's methods. If none of them was named, `recommended` stands in."""
        if ALL in self.methods:
            return list(by_default)
        if not self.methods:
            return [name for name, default in by_default.items() if default]
        return [name for name in by_default if name in self.methods] or [RECOMMENDED]
