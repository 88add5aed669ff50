"""All checks on one channel of one record."""

from collections.abc import Sequence

from keelstat.core.checks import sampling, sensor, stationarity
from keelstat.core.checks.subject import Subject, correlate
from keelstat.core.moments.adequacy import FEWEST_SAMPLES
from keelstat.core.records.record import Note
from keelstat.core.records.series import Series
from keelstat.core.reduction.totals import is_flat

OF_SENSOR = (sensor.spikes, sensor.stuck, sensor.clipped, sensor.wrapped)
OF_SAMPLING = (sampling.coarse_step, sampling.repetition)
# The first that applies explains the others.
OF_STATIONARITY = (
    stationarity.decay,
    stationarity.drift,
    stationarity.transient,
    stationarity.changing_spread,
)


def check_record(series: Series, unfiltered: Series, skipped: float = 0.0) -> list[Note]:
    return check_records([(series, unfiltered)], skipped)[0]


def check_records(pairs: Sequence[tuple[Series, Series]], skipped: float) -> list[list[Note]]:
    """Of each record after and before filtering.

    A filter would smear the sensor's faults, and may rightly remove a drift.
    """
    found: list[list[Note]] = [[] for _ in pairs]
    examined = []
    for notes, (series, unfiltered) in zip(found, pairs, strict=True):
        raw = Subject(unfiltered, skipped)
        subject = raw if series is unfiltered else Subject(series, skipped)
        if raw.size > 1 and is_flat(raw.low, raw.high):
            notes.append(Note("flat", f"it is constant at {raw.values[0]:.6g}"))
        elif raw.size >= FEWEST_SAMPLES and subject.squares > 1e-250:
            examined.append((notes, raw, subject))
    correlate([subject for *_, subject in examined])
    for notes, raw, subject in examined:
        faults = [check(raw) for check in OF_SENSOR] + [check(subject) for check in OF_SAMPLING]
        faults.append(next((note for check in OF_STATIONARITY if (note := check(subject))), None))
        notes += filter(None, faults)
    return found
