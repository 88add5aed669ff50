"""Where a run's records are. Unlike their catalogs, it is small enough to hand on."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ..simulation.settings import Simulation
from .catalog import CATALOG, Catalog, read_catalog
from .simulated import records_of_simulation


class StoredRecords(NamedTuple):
    stores: Sequence[Path] = ()
    simulation: Simulation | None = None  # whose records the last store holds, maybe among others

    @property
    def catalog_bytes(self) -> int:
        return sum((store / CATALOG).stat().st_size for store in self.stores)

    def catalogs(self) -> list[Catalog]:
        catalogs = list(map(read_catalog, self.stores))
        if self.simulation:
            catalogs[-1] = records_of_simulation(catalogs[-1], self.simulation)
        return catalogs
