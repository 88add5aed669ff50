"""A simulated campaign: its conditions, and each of their records."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from ..base.errors import InputError
from ..base.strict import NonNegative, Positive, StrictModel
from ..records.labels import Label, describe
from ..records.quantities import Duration
from ..records.record import Note, Record
from .motion import Motion
from .oscillators import Oscillator
from .sea import Sea
from .seeds import generator
from .ship import Ship, Voyage

MOST_SAMPLES = 5_000_000  # of one record; the integrator's own steps are finer still


class Condition(NamedTuple):
    labels: dict[str, Label]
    simulate: Callable[[int, float, np.random.Generator], Motion]


class Simulation(StrictModel):
    """The ship in each sea, heading and speed; or, where they are given, the oscillators."""

    headings: Annotated[tuple[float, ...], Field(min_length=1)] = (90.0,)
    speeds: Annotated[tuple[NonNegative, ...], Field(min_length=1)] = (0.0,)
    records: Annotated[int, Field(ge=1)] = 10
    duration: Duration = 1800.0
    dt: Positive = 0.5
    seed: int = 1
    ship: Ship = Ship()
    seas: Annotated[tuple[Sea, ...], Field(min_length=1)] = (Sea(),)
    oscillators: tuple[Oscillator, ...] = ()

    @model_validator(mode="after")
    def _is_feasible(self) -> Self:
        if not 2 <= self.size <= MOST_SAMPLES:
            raise InputError(
                f"a record would have {self.size:,} samples, not from 2 to {MOST_SAMPLES:,}",
                "Change duration or dt; for more data, raise records",
            )
        names = [describe(condition.labels) for condition in self.conditions()]
        if len(set(names)) < len(names):
            twice = next(name for name in names if names.count(name) > 1)
            raise InputError(f"two conditions have the labels {twice}", "List each once")
        return self

    @property
    def size(self) -> int:
        return round(self.duration / self.dt)

    @property
    def model(self) -> str:
        """All that a record depends on besides its labels and its number."""
        return self.model_dump_json(exclude={"headings", "speeds", "records"})

    def conditions(self, *, roll_only: bool = False) -> Iterator[Condition]:
        for one in self.oscillators:
            kind = f"{one.stiffness}-{one.excitation}"
            yield Condition({"oscillator": kind, "damping": one.damping}, one.simulate)
        if self.oscillators:
            return
        for sea, heading, speed in product(self.seas, self.headings, self.speeds):
            labels: dict[str, Label] = {"heading": heading, "speed": speed}
            labels |= {"hs": sea.height, "tp": sea.period} if len(self.seas) > 1 else {}
            voyage = Voyage(self.ship, sea, heading, speed)
            yield Condition(labels, partial(voyage.simulate, roll_only=roll_only))

    def record(self, condition: Condition, number: int) -> Record:
        rng = generator(self.seed, "record", describe(condition.labels), number)
        channels, capsized = condition.simulate(self.size, self.dt, rng)
        size = next(iter(channels.values())).values.size
        time = np.arange(size, dtype=np.float64) * self.dt
        note = Note("capsized", f"the ship capsized after {time[-1]:g} s", "the record ends there")
        notes = (note,) if capsized else ()
        name = record_name(condition, number)
        return Record(name, self.dt, time, channels, condition.labels, notes, bool(capsized))


def record_name(condition: Condition, number: int) -> str:
    return f"simulated [{describe(condition.labels)}] record {number}"
