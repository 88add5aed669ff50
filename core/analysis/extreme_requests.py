"""Which extremes a campaign asks for."""

from collections.abc import Sequence
from itertools import product
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from keelstat.core.errors import InputError
from keelstat.core.extremes.requests import ExtremeRequest
from keelstat.core.extremes.settings import ExtremeOptions
from keelstat.core.records.preparation import look_up
from keelstat.core.strict import Duration, Fraction, Level, Several, Texts, level_in, number_of

Side = Literal["upper", "lower", "both"]


def check_level_fits(given: float | str, side: str) -> None:
    if (level := number_of(given)) < 0 and side == "both":
        raise InputError(
            f"the level {level:g} is below zero, so all values lie beyond it on both sides",
            f"For values below {level:g}, give the level {-level:g} and the side lower",
        )


class Extremes(ExtremeOptions):
    levels: dict[str, Annotated[tuple[Level, ...], Several]] = {}
    durations: Annotated[tuple[Duration, ...], Several] = ()
    fractiles: Annotated[tuple[Fraction, ...], Several] = ()
    sides: Annotated[tuple[Side, ...], Several, Field(min_length=1)] = ("both",)
    channels: Texts = ()  # that get return levels and maxima; by default all
    per_channel: dict[str, ExtremeOptions] = {}

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.fractiles and not self.durations:
            raise InputError("fractiles are given without durations", "Say how long, such as 3h")
        for levels in self.levels.values():
            for level, side in product(levels, self.sides):
                check_level_fits(level, side)
        return self

    def options_for(self, channel: str) -> ExtremeOptions:
        shared = {name: getattr(self, name) for name in ExtremeOptions.model_fields}
        own = look_up(self.per_channel, channel)
        return ExtremeOptions.checked(shared | (own.model_dump(exclude_unset=True) if own else {}))

    def requests(
        self, channel: str, unit: str, methods: Sequence[str], confidence: float
    ) -> list[ExtremeRequest]:
        levels = [level_in(level, unit) for level in look_up(self.levels, channel) or ()]
        chosen = not self.channels or channel.casefold() in map(str.casefold, self.channels)
        spans = self.durations if chosen else ()
        asked: list[tuple[str, float | None, float | None, float | None]] = []
        asked += [("rate", level, None, None) for level in levels]
        asked += [("probability", *pair, None) for pair in product(levels, self.durations)]
        asked += [("return-level", None, span, None) for span in spans]
        asked += [("maximum", None, *pair) for pair in product(spans, self.fractiles)]
        options = self.options_for(channel)
        return [
            ExtremeRequest(statistic, method, confidence, options, side, *numbers)
            for (statistic, *numbers), side, method in product(asked, self.sides, methods)
        ]
