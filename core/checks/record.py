"""All checks on one channel of one record."""

from keelstat.core.checks import sampling, sensor, stationarity
from keelstat.core.checks.subject import Subject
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
    """A filter would smear the sensor's faults, and may rightly remove a drift."""
    raw = Subject(unfiltered, skipped)
    if raw.size > 1 and is_flat(float(raw.values.min()), float(raw.values.max())):
        return [Note("flat", f"it is constant at {raw.values[0]:.6g}")]
    subject = raw if series is unfiltered else Subject(series, skipped)
    if raw.size < FEWEST_SAMPLES or not subject.values @ subject.values > 1e-250:
        return []
    notes = [check(raw) for check in OF_SENSOR] + [check(subject) for check in OF_SAMPLING]
    notes.append(next((note for check in OF_STATIONARITY if (note := check(subject))), None))
    return [note for note in notes if note]
