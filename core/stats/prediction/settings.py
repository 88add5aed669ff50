"""The [predict] section of a campaign file. docs/prediction.md describes each key."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from ...base.errors import InputError, unknown
from ...base.strict import Fraction, NonNegative, Positive, StrictModel, Texts
from ...records.quantities import Duration
from ..statistic import RECOMMENDED

ALL, PEAKS = "all", "peaks"
LAG_RULES = (RECOMMENDED, ALL, PEAKS)

Lags = Annotated[tuple[NonNegative, ...], Field(min_length=1)]


class Prediction(StrictModel):
    """Times are seconds. A lag counts back from the latest sample, which has lag 0."""

    target: str | None = None
    using: Texts = ()  # by default the target alone
    horizon: Duration | None = None
    lags: Lags | dict[str, Lags] | str = RECOMMENDED
    memory: Duration | None = None
    prune: Fraction | None = None
    equations: Literal["least-squares", "toeplitz"] = "least-squares"
    within: dict[str, Positive | tuple[float, float]] = {}  # ± about zero, or lower and upper
    go: Fraction = 0.9
    confidence: Fraction = 0.95
    holdout: Annotated[float, Field(gt=0, le=0.5)] = 0.25
    useful_skill: Fraction = 0.5

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if isinstance(self.lags, str) and self.lags not in LAG_RULES:
            error = unknown("rule for lags", self.lags, LAG_RULES)
            raise InputError(error.cause, f"{error.remedy}, or list the lags in seconds")
        if self.memory and not isinstance(self.lags, str):
            raise InputError("both lags and a memory are given", "Give one of them")
        if isinstance(self.lags, dict) and self.using and set(self.lags) != set(self.using):
            raise InputError("lags and using name different channels", "Leave using out")
        if self.lags == {}:
            raise InputError("lags names no channel", "List the lags of at least one")
        if self.within and isinstance(self.lags, dict):
            raise InputError("within is given with lags for each channel", "Give one list for all")
        for name in (name for name, (lower, upper) in self.limits.items() if lower >= upper):
            raise InputError(f"the limits of {name} leave no room", "Give the lower one first")
        return self

    @model_validator(mode="before")
    @classmethod
    def _first_limited_is_target(cls, keys: Any) -> Any:
        within = keys.get("within") if isinstance(keys, dict) else None
        if within and isinstance(within, dict) and not keys.get("target"):
            return keys | {"target": next(iter(within))}
        return keys

    @property
    def limits(self) -> dict[str, tuple[float, float]]:
        return {n: own if isinstance(own, tuple) else (-own, own) for n, own in self.within.items()}

    @property
    def predictors(self) -> tuple[str, ...]:
        """The channels whose past enters the forecast."""
        named = self.using or (tuple(self.lags) if isinstance(self.lags, dict) else ())
        if self.within:
            named = (*named, self.target or "", *self.within)
        return tuple(dict.fromkeys(named or (self.target or "",)))

    @property
    def channels(self) -> tuple[str, ...]:
        """The target first, whether or not its own past is used."""
        return tuple(dict.fromkeys((self.target or "", *self.predictors)))

    def check_complete(self) -> None:
        if not self.target:
            raise InputError("there is no target", "Name the channel to forecast with --target")
        if self.horizon is None:
            raise InputError("there is no horizon", "Give the seconds ahead with --horizon")
