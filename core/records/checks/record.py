"""All checks on one channel of one record."""

from collections.abc import Sequence
from typing import NamedTuple

from ..power_sums import FEWEST_SAMPLES, LARGEST_VALUE, is_flat
from ..record import Note
from ..series import Series
from . import endings, losses, sampling, sensor, stationarity
from .endings import BLOW_UP, Ending
from .sketches import Sketch, sketch_of
from .subject import Subject, correlate

OF_SAMPLING = (sampling.coarse_step, sampling.repetition)


class Prepared(NamedTuple):
    """One channel of one record, with the earlier states of it that the checks need."""

    name: str
    series: Series | None  # None where nothing is left to analyse
    notes: Sequence[Note] = ()
    unfiltered: Series | None = None  # where a filter was applied
    to_its_end: Series | None = None  # where its end was skipped


class Checked(NamedTuple):
    """Small enough to travel to where the ensemble is checked."""

    name: str
    notes: list[Note]
    sketch: Sketch | None = None
    ending: Ending | None = None


def check_record(series: Series) -> list[Note]:
    return check_records([Prepared("", series)])[0].notes


def inherited_faults(name: str, other: Prepared) -> list[Note]:
    """The faults of another channel's sensor, for a channel that draws on it."""
    notes = [note for note in other.notes if note.code in (BLOW_UP, "noisy-derivative")]
    series = other.unfiltered or other.series
    if series and series.size >= FEWEST_SAMPLES and not is_flat(*series.range):
        notes += filter(None, sensor.faults(Subject(series, 0.0)))
    elif series and series.size > 1 and is_flat(*series.range) and series.range[0]:
        notes.append(Note("flat", f"it is constant at {series.range[0]:.6g}"))
    return [note._replace(message=f"{name}: {note.message}") for note in notes]


def check_records(records: Sequence[Prepared], skipped: float = 0.0) -> list[Checked]:
    """A filter would smear the sensor's faults, and may rightly remove a drift."""
    found, examined = [], []
    for name, series, earlier, unfiltered, to_its_end in records:
        notes = list(earlier)
        if series is None or series.are_maxima or max(map(abs, series.range)) > LARGEST_VALUE:
            found.append(Checked(name, notes))
            continue
        raw = Subject(unfiltered or series, skipped)
        subject = Subject(series, skipped) if unfiltered else raw
        whole = to_its_end or raw.series
        faults = [losses.lost_data(raw)]
        ending = None
        if not series.capsized and not (fault := endings.runaway(whole, skipped)):
            ending = Ending(float(whole.pieces[-1][-1]), *whole.range, raw.mean, raw.cycles)
        elif not series.capsized:
            faults.append(fault)
        notes += filter(None, faults)
        if raw.size > 1 and is_flat(raw.low, raw.high):
            notes.append(Note("flat", f"it is constant at {raw.values[0]:.6g}"))
        elif raw.size >= FEWEST_SAMPLES and subject.squares > 1e-250:
            examined.append((notes, raw, subject))
        found.append(Checked(name, notes, sketch_of(raw), ending))
    correlate([subject for *_, subject in examined])
    for notes, raw, subject in examined:
        faults = sensor.faults(raw) + [check(subject) for check in OF_SAMPLING]
        notes += [*filter(None, faults), *stationarity.unsteadiness(subject)]
    return found
