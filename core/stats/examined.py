"""A library's ensemble once it has been checked and reduced."""

from typing import NamedTuple, cast

from ..base.errors import InputError
from ..base.estimate import Flag
from ..records.checks.in_memory import examine
from ..records.ensemble import Ensemble
from ..records.findings import Finding, flags_of
from .moments.adequacy import short_records
from .reduction import Reduction


class Examined(NamedTuple):
    reduction: Reduction
    doubts: tuple[Flag, ...]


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
