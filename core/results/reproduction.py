"""Finding what results were computed from, and saying how a rerun differs from them."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ..base.errors import InputError
from ..base.versions import numerical_versions
from ..store.catalog import Catalog, read_catalog
from ..store.ownership import is_store
from .model import ConditionResult, Results, Row

COMPARED = ("estimate", "lower", "upper", "status")


class Reproduction(NamedTuple):
    compared: int
    differences: list[str]
    causes: list[str]  # what has changed since the results were written


def stored_records(results: Results, folder: Path) -> list[Catalog]:
    """The results' stores, less any record that was added to them later."""
    paths = {source.path for source in results.sources}
    catalogs = []
    for store in results.provenance["stores"]:
        places = (folder / store["relative"], Path(store["path"]))
        if not (found := next((place for place in places if is_store(place)), None)):
            raise InputError(
                "the store of these results is missing",
                f"Put it back there, or at {store['path']}",
                places[0],
            )
        catalogs.append(read_catalog(found.resolve()).restricted_to(paths))
    return catalogs


def reproduction(
    results: Results, catalogs: Sequence[Catalog], recomputed: Sequence[ConditionResult]
) -> Reproduction:
    old, new = (
        {
            (one.name, row.channel, row.statistic, row.method): row
            for one in side
            for row in one.rows
        }
        for side in (results.conditions, recomputed)
    )
    differences = [
        f"{', '.join(key)}: {change}"
        for key in dict.fromkeys([*old, *new])
        if (change := _change(old.get(key), new.get(key)))
    ]
    held = {source.path: source for catalog in catalogs for source in catalog.sources}
    causes = []
    for source in results.sources:
        if (now := held.get(source.path)) is None:
            causes.append(f"{source.name} is no longer in the store")
        elif (now.sha256, now.how, now.labels) != (source.sha256, source.how, source.labels):
            causes.append(f"{source.name} was ingested anew, with other content or settings")
    for name, version in numerical_versions().items():
        if (earlier := results.provenance["versions"].get(name)) != version:
            causes.append(f"{name} was {earlier} and is {version}")
    return Reproduction(len(old), differences, causes)


def _change(old: Row | None, new: Row | None) -> str:
    if old is None or new is None:
        return f"only in the {'rerun' if old is None else 'stored results'}"
    pairs = ((name, getattr(old, name), getattr(new, name)) for name in COMPARED)
    # Through `repr`, NaN equals NaN.
    return "; ".join(f"{name} was {a} and is {b}" for name, a, b in pairs if repr(a) != repr(b))
