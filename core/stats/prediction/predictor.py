"""The library's calls for forecasts (Enochson 1963)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ...base.errors import InputError
from ...base.estimate import Estimate, Flag, status_of
from ...base.files import atomically
from ...records.checks.sketches import fingerprint
from ...records.ensemble import Ensemble
from ...records.labels import Label
from ..statistic import RECOMMENDED
from . import arguments
from .answers import Forecast, Regression, regression_of
from .fitting import fit
from .model import BEYOND_RANGE, UNLIKE_FIT, Model
from .online import OnlinePredictor
from .settings import Prediction

MISSING = Flag("missing", "the history lacks a sample within the predictor's memory")


@dataclass(frozen=True, eq=False, repr=False)
class Predictor:
    """One regression for each horizon. `fit_predictor` and `load_predictor` make it.

    A history is the samples up to now, oldest first, at the step `dt`: one record, or for
    several channels a dict, DataFrame or Dataset with one for each of `using`.
    """

    _model: Model

    def __repr__(self) -> str:
        return f"<Predictor of {self.target} up to {self.horizons[-1]:g} s ahead>"

    @property
    def target(self) -> str:
        return self._model.target

    @property
    def using(self) -> tuple[str, ...]:
        return self._model.using

    @property
    def dt(self) -> float:
        return self._model.dt

    @property
    def horizons(self) -> tuple[float, ...]:
        return tuple(self._model.horizons.tolist())

    @property
    def history_size(self) -> int:
        """The fewest samples that a history must have."""
        return self._model.memory + 1

    def predict(
        self, history: Any, *, horizon: float | None = None, confidence: float = 0.95
    ) -> Estimate:
        """The target some seconds after the last sample.

        Parameters
        ----------
        history
            The samples up to now, oldest first, at the step `dt`.
        horizon
            In seconds; by default, as far as was fitted.
        confidence
            Of the band, as a fraction.

        Returns
        -------
        Estimate

        Examples
        --------
        >>> predictor = fit_predictor(roll, horizon=5.0)
        >>> predictor.predict(runs[0][:500], horizon=2.0).tuning["horizon"]
        2.0
        """
        model = self._model
        place, rounded = model.lead_at(horizon)
        forecast = self._forecast(history, confidence, rounded)
        terms, memory = model.size_at(place)
        return Estimate(
            value=float(forecast.values[place]),
            lower=float(forecast.lower[place]),
            upper=float(forecast.upper[place]),
            confidence=confidence,
            method=model.method,
            status=forecast.status,
            warnings=forecast.warnings,
            tuning={
                "horizon": float(model.horizons[place]),
                "terms": terms,
                "memory": memory,
                "ridge": model.choices[place].ridge,
            },
        )

    def forecast(self, history: Any, *, confidence: float = 0.95) -> Forecast:
        """The target at every horizon. The band holds at each alone, not at all together.

        Parameters
        ----------
        history
            The samples up to now, oldest first, at the step `dt`.
        confidence
            Of the band, as a fraction.

        Returns
        -------
        Forecast

        Examples
        --------
        >>> predictor = fit_predictor(roll, horizon=5.0)
        >>> predictor.forecast(runs[0][:500]).values.shape
        (10,)
        """
        return self._forecast(history, confidence, ())

    def regression(self, *, horizon: float | None = None) -> Regression:
        """The coefficients of one horizon, with their standard errors and t tests.

        Parameters
        ----------
        horizon
            In seconds; by default, as far as was fitted.

        Returns
        -------
        Regression

        Examples
        --------
        >>> predictor = fit_predictor(roll, horizon=5.0)
        >>> predictor.regression(horizon=0.5).terms[0].lag
        0.0
        """
        return regression_of(self._model, self._model.lead_at(horizon)[0])

    def online(
        self, *, refit: float | None = None, forget: float | None = None, confidence: float = 0.95
    ) -> OnlinePredictor:
        """A predictor that takes one sample at a time (Enochson 1963, section 6.2).

        Parameters
        ----------
        refit
            Seconds between new solutions from the running sums. By default it never learns.
        forget
            Seconds in which a sample's weight in the sums falls to 1/e.
        confidence
            Of the band, as a fraction.

        Returns
        -------
        OnlinePredictor

        Examples
        --------
        >>> predictor = fit_predictor(roll, horizon=5.0)
        >>> predictor.online(refit=60).channels
        ('value',)
        """
        return OnlinePredictor(self._model, refit=refit, forget=forget, confidence=confidence)

    def save(self, path: str | PathLike[str]) -> None:
        """As NetCDF, for `load_predictor` and `keelstat predict --model`.

        Parameters
        ----------
        path
            Of the file, in a folder that exists.

        Returns
        -------
        None

        Examples
        --------
        >>> predictor = fit_predictor(roll, horizon=5.0)
        >>> predictor.save(runs_folder.with_name("saved.nc"))
        """
        from .storage import write_models

        if not Path(path).parent.is_dir():
            raise InputError("there is no such folder", "Make it first", Path(path).parent)
        with atomically(Path(path)) as unfinished:
            write_models(unfinished, [({}, self._model)])

    def _forecast(self, history: Any, confidence: float, more: Sequence[Flag]) -> Forecast:
        model = self._model
        half_widths = model.half_widths(confidence)
        flags = [*model.doubts(confidence), *more]
        window = model.scaling.standardized(arguments.latest_window(model, history))
        needed = window[:, -self.history_size :]
        if np.isfinite(needed[[name in model.using for name in model.channels]]).all():
            values = model.forecasts(needed, np.array([model.memory]))[0]
            if model.is_beyond_range(needed).any() or model.overshoots(values).any():
                flags.append(BEYOND_RANGE)
            if model.is_unlike_fit(window)[-1]:
                flags.append(UNLIKE_FIT)
        else:
            values = np.full(model.leads.size, math.nan)
            flags.insert(0, MISSING)
        return Forecast(
            horizons=model.horizons,
            values=values,
            lower=values - half_widths,
            upper=values + half_widths,
            confidence=confidence,
            status=status_of(flag.code for flag in flags),
            warnings=tuple(flag.message for flag in flags),
        )


def fit_predictor(
    records: Ensemble | Mapping[str, Ensemble],
    *,
    horizon: float,
    target: str | None = None,
    using: Sequence[str] | None = None,
    lags: str | Sequence[float] | Mapping[str, Sequence[float]] = RECOMMENDED,
    memory: float | None = None,
    prune: float | None = None,
    equations: str = "least-squares",
) -> Predictor:
    """Regresses the target, at each step up to `horizon` seconds ahead, on past samples.

    Parameters
    ----------
    records
        One channel, or several by name, which must hold the same records.
    horizon
        In seconds.
    target
        The channel to forecast; for one channel, the name that it gets.
    using
        The channels whose past is used, with or without the target. By default, all.
    lags
        `recommended` chooses them, and a ridge, on held-out blocks; `all` takes every lag (Eq. 17);
        `peaks` those at peaks of the correlation functions (Eq. 23, 25). Or seconds before the
        latest sample: one list, or a list for each channel.
    memory
        The longest lag that those rules consider, in seconds. By default, about six periods.
    prune
        A significance level, such as 0.05. Terms that fail the robust t test are dropped.
    equations
        `least-squares` (Eq. 21), or `toeplitz` from the correlation functions (Eq. 22).

    Returns
    -------
    Predictor

    References
    ----------
    Enochson 1963.

    Examples
    --------
    >>> fit_predictor(roll, horizon=5.0, target="roll")
    <Predictor of roll up to 5 s ahead>
    """
    if not isinstance(records, Mapping):
        records = {target or arguments.UNNAMED: records}
    if target is None and len(records) != 1:
        raise InputError(f"there are {len(records)} channels", "Name one of them as the target")
    if using is None:
        using = list(lags if isinstance(lags, Mapping) else records)
    if not len(using):
        raise InputError("using names no channel", "Name at least one, or leave it out")
    settings = Prediction.checked(
        {
            "target": target or next(iter(records)),
            "using": [using] if isinstance(using, str) else using,
            "horizon": horizon,
            "lags": lags,
            "memory": memory,
            "prune": prune,
            "equations": equations,
        }
    )
    if settings.horizon is None:
        raise InputError("there is no horizon", "Give the seconds ahead")
    ensembles = arguments.ensembles_of(records, settings.channels)
    pieces, dt = arguments.pieces_of(ensembles)
    model = fit(pieces, settings, dt, {name: one.units for name, one in ensembles.items()})
    own = ensembles[model.target]
    marks = tuple(filter(None, map(fingerprint, own._series)))
    return Predictor(
        replace(model, flags=(*model.flags, *own._doubts_about_each_record()), fingerprints=marks)
    )


def load_predictor(
    path: str | PathLike[str], *, condition: Mapping[str, Label] | None = None
) -> Predictor:
    """A saved predictor.

    Parameters
    ----------
    path
        A file from `Predictor.save` or `keelstat predict`.
    condition
        The labels of one, where the file holds several.

    Returns
    -------
    Predictor

    Examples
    --------
    >>> fit_predictor(roll, horizon=5.0).save(path := runs_folder.with_name("roll.nc"))
    >>> load_predictor(path).dt
    0.5
    """
    from .storage import read_model

    return Predictor(read_model(Path(path), condition or {}))
