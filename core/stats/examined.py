"""A library's ensemble once it has been checked and reduced."""

import math
from copy import copy
from dataclasses import replace
from typing import NamedTuple, cast

from ..base.errors import InputError
from ..base.estimate import Flag
from ..records.checks.in_memory import examine
from ..records.ensemble import Ensemble
from ..records.findings import Finding, flags_of
from ..records.series import Series
from .moments.adequacy import short_records
from .reduction import Reduction


class Examined(NamedTuple):
    reduction: Reduction
    doubts: tuple[Flag, ...]


OTHER = "other"  # the name of the companion of a library's call


def accompanied(ensemble: Ensemble, other: Ensemble) -> Ensemble:
    """With the same records of another channel beside its own, and the doubts about those."""
    _, doubts = examined(ensemble), examined(other).doubts
    pairs = list(zip(ensemble._series, other._series, strict=False))
    if ensemble._names != other._names or not all(
        math.isclose(a.dt, b.dt) and abs(_span(a) - _span(b)) < a.dt / 2 for a, b in pairs
    ):
        raise InputError(
            "the two ensembles differ in their records, steps or lengths",
            "Pass two channels of the same runs",
        )
    both = copy(ensemble)
    both._series = tuple(replace(own, companions={OTHER: beside}) for own, beside in pairs)
    both._flags, both._computed = (*ensemble._flags, *doubts), {}
    return both


def _span(series: Series) -> float:
    return series.size * series.dt + sum(series.lost)


def examined(ensemble: Ensemble) -> Examined:
    """Computed at the first call on the ensemble, and kept with it."""
    if not isinstance(ensemble, Ensemble):
        cause = f"a {type(ensemble).__name__} is not an Ensemble"
        raise InputError(cause, "Pass Ensemble(records, dt=...)")
    if "examined" not in ensemble._computed:
        records, notes = examine(ensemble._names, ensemble._series)
        reduction = Reduction.in_memory([one.series for one in records if one.series])
        notes += short_records([one.name for one in records], reduction)
        doubts = flags_of(Finding.of(name, note) for name, note in notes)
        ensemble._computed["examined"] = Examined(reduction, (*ensemble._flags, *doubts))
    return cast(Examined, ensemble._computed["examined"])
