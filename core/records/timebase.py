"""From the stamps in a file to evenly sampled runs: restarts, gaps, jitter, uneven steps."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..base.arrays import FloatArray, IntArray
from ..base.errors import InputError
from .record import GAP_STEPS, Note

JITTER = 0.1  # steps within this fraction of the usual one count as even
UNEVEN_GAP_STEPS = 5.0  # among uneven steps, a gap is this many times a long step
LOST_PEAK = 0.5  # standard deviations that resampling may take off a large peak
FEWEST_ROWS = 4  # in the typical run; more frequent restarts mean unsorted rows


@dataclass(frozen=True, eq=False)
class Run:
    """Rows between two restarts of the clock, with an even time axis for them."""

    rows: IntArray | slice
    time: FloatArray
    dt: float
    notes: tuple[Note, ...] = ()
    uneven_stamps: FloatArray | None = None  # set when the rows must be resampled

    def take(self, column: FloatArray) -> FloatArray:
        values = column[self.rows]
        if self.uneven_stamps is None:
            return values
        return _resample(self.uneven_stamps, values, self.time)

    def lost_peaks(self, column: FloatArray, taken: FloatArray) -> list[Note]:
        """A note if samples of `column` stand far beyond the resampled ones around them."""
        if self.uneven_stamps is None or (finite := taken[np.isfinite(taken)]).size < 2:
            return []
        values = column[self.rows]
        after = np.clip(self.time.searchsorted(self.uneven_stamps), 1, self.time.size - 1)
        around = taken[after - 1], taken[after]
        with np.errstate(invalid="ignore", over="ignore"):
            beyond = np.maximum(values - np.maximum(*around), np.minimum(*around) - values)
            spread = finite.std()
            lost = (beyond > LOST_PEAK * spread) & (np.abs(values - finite.mean()) > 3 * spread)
        if not lost.any():
            return []
        worst = np.flatnonzero(lost)[beyond[lost].argmax()]
        message = (
            f"resampling cuts off {np.unique(after[lost]).size} peaks, such as "
            f"{values[worst]:.5g} at {self.uneven_stamps[worst]:.6g} s"
        )
        return [Note("peaks-lost", message, "extremes are too low")]


def regularize(stamps: FloatArray, source: object = None) -> list[Run]:
    """The runs in a column of seconds. Rows of each run are in rising order of time."""
    if plain := _plain_run(stamps):
        return [plain]
    rows = np.flatnonzero(np.isfinite(stamps))
    notes: list[Note] = []
    if unstamped := stamps.size - rows.size:
        notes.append(Note("missing-time", f"{unstamped} rows have no time", "rows left out"))
    steps = np.diff(stamps[rows])
    if not steps.any():
        cause = "time does not advance" if steps.size else "there are fewer than two rows"
        raise InputError(cause, "Check the export and the time column (--time)", source)
    if steps.max() <= 0:
        rows, steps = rows[::-1], -steps[::-1]
        notes.append(Note("reversed", "time runs backwards", "rows reversed", doubtful=False))

    restarts = np.flatnonzero(steps < 0) + 1
    parts = np.split(rows, restarts)
    if restarts.size and np.median([part.size for part in parts]) < FEWEST_ROWS < len(parts):
        raise InputError(
            f"time goes backwards in {restarts.size} of {rows.size} rows",
            "Sort the rows by time, or name the right time column with --time",
            source,
        )
    usable = [part for part in parts if stamps[part[-1]] > stamps[part[0]]]
    if restarts.size:
        lone = rows.size - sum(part.size for part in usable)
        action = f"split into {len(usable)} records"
        action += f", {lone} lone rows left out" if lone else ""
        first = stamps[rows[restarts[0] - 1]]
        message = f"time restarts {restarts.size} times, first after {first:g} s"
        notes.append(Note("restart", message, action))
    if not usable:
        raise InputError("time does not advance", "Check the time column (--time)", source)
    runs = [_run(part, stamps[part]) for part in usable]
    return [replace(run, notes=(*notes, *run.notes)) for run in runs]


def counted_run(rows: slice, steps: IntArray, dt: float) -> Run:
    """Of rows that have no stamps, but the number of their step."""
    time = (steps - steps[0]) * dt
    return Run(rows, time, dt, _gap_notes(time, np.flatnonzero(np.diff(steps) > 1) + 1, dt))


def _plain_run(stamps: FloatArray) -> Run | None:
    """The usual case of even stamps, without the many passes that the others need."""
    if stamps.size < 2 or not (np.isfinite(stamps[[0, -1]]).all() and stamps[-1] > stamps[0]):
        return None
    dt = float(stamps[-1] - stamps[0]) / (stamps.size - 1)
    # Single precision, as in SIMO's files, rounds late stamps by a good part of a fine step.
    single = min(float(np.abs(stamps[[0, -1]]).max()) * 2**-23, dt / 4)
    wander, exact = 0.0, 1e-6 * dt
    for first in range(0, stamps.size, 2**16):  # in stretches that stay in the cache
        part = stamps[first : first + 2**16]
        off = float(np.abs(part - (stamps[0] + dt * np.arange(first, first + part.size))).max())
        if not (off <= exact or (off <= single and _is_single(part))):
            return None
        wander = max(wander, off)
    time = stamps if wander <= exact else stamps[0] + dt * np.arange(stamps.size)
    return Run(slice(0, stamps.size), time, _tidy(dt, wander, stamps[[0, -1]], stamps.size))


def _is_single(stamps: FloatArray) -> bool:
    with np.errstate(over="ignore"):
        return np.array_equal(stamps.astype(np.float32), stamps)


def _run(rows: IntArray, stamps: FloatArray) -> Run:
    steps = np.diff(stamps)
    usual = float(np.quantile(steps[steps > 0], 0.5, method="lower"))
    gaps = steps > GAP_STEPS * usual
    # A clock rounded to 0.1 s shows a step of 0.125 s as 0.1, 0.1, 0.1, 0.2: those are no gaps.
    candidates = [gaps]
    rounded_up = gaps & (steps < 2.5 * usual)
    if np.count_nonzero(rounded_up) > max(2, steps.size // 100):
        candidates.insert(0, gaps & ~rounded_up)
    for breaks in candidates:
        if run := _even_run(rows, stamps, np.flatnonzero(breaks) + 1, usual):
            return run
    return _uneven_run(rows, stamps)


def _even_run(rows: IntArray, stamps: FloatArray, cuts: IntArray, usual: float) -> Run | None:
    edges = np.concatenate([[0], cuts, [stamps.size]])
    sizes = np.diff(edges)
    # Many lone samples are a slower stretch of the record, not gaps.
    if np.count_nonzero(sizes == 1) > max(2, 0.05 * stamps.size):
        return None
    first, last = stamps[edges[:-1]], stamps[edges[1:] - 1]
    dt = float(np.sum(last - first) / np.sum(sizes - 1))
    position = np.arange(stamps.size) - np.repeat(edges[:-1], sizes)
    steps = np.delete(np.diff(stamps), cuts - 1)
    time = np.repeat(first, sizes) + position * np.repeat(
        (last - first) / np.maximum(sizes - 1, 1), sizes
    )
    wander = float(np.abs(stamps - time).max())
    unsteadiness = float(np.abs(steps - dt).max())
    if unsteadiness > JITTER * dt:
        tick = _clock_tick(steps, usual)
        if not tick or wander > 1.01 * tick:
            return None

    notes = list(_gap_notes(stamps, cuts, dt))
    repeats = int(np.count_nonzero(steps == 0))
    if repeats > 0.45 * steps.size:
        message = f"{repeats} of {stamps.size} rows repeat the time of the row before"
        notes.append(Note("coarse-clock", message, f"taken as evenly {dt:g} s apart"))
    elif unsteadiness > 1e-4 * dt:
        message = f"stamps stray up to {wander:.2g} s from an even step"
        message += f", with {repeats} repeated" if repeats else ""
        notes.append(Note("jitter", message, "taken as evenly spaced", doubtful=False))
    contiguous = rows[-1] - rows[0] == rows.size - 1
    span = slice(int(rows[0]), int(rows[-1]) + 1) if contiguous else rows
    return Run(span, time, _tidy(dt, wander, stamps, int(sizes.max())), tuple(notes))


def _clock_tick(steps: FloatArray, usual: float) -> float:
    """The resolution of a rounded clock, whose steps take only neighbouring multiples of it."""
    low, high = float(steps.min()), float(steps.max())
    for tick in (high - low, (high - low) / 2):
        multiples = steps / tick
        if tick <= 1.01 * usual and np.abs(multiples - np.round(multiples)).max() < 0.02:
            return tick
    return 0.0


def _tidy(dt: float, wander: float, stamps: FloatArray, size: int) -> float:
    """The roundest step that fits the stamps as well as `dt` does."""
    noise = 4 * float(np.spacing(np.abs(stamps).max()))
    slack = min((2 * wander + noise) / size, 1e-3 * dt)
    rounded = (float(f"{dt:.{digits}g}") for digits in range(1, 18))
    return next(step for step in rounded if abs(step - dt) <= slack)


def _uneven_run(rows: IntArray, stamps: FloatArray) -> Run:
    distinct = np.concatenate([[True], np.diff(stamps) > 0])
    rows, stamps = rows[distinct], stamps[distinct]
    steps = np.diff(stamps)
    gaps = steps > UNEVEN_GAP_STEPS * np.quantile(steps, 0.95, method="lower")
    cuts = np.flatnonzero(gaps) + 1
    dt = float(steps[~gaps].mean())
    time = np.concatenate(
        [
            stamps[a] + dt * np.arange(int((stamps[b - 1] - stamps[a]) / dt + 1e-9) + 1)
            for a, b in pairwise([0, *cuts, stamps.size])
        ]
    )
    message = f"steps vary from {steps.min():.3g} to {steps[~gaps].max():.3g} s"
    if repeats := int(np.count_nonzero(~distinct)):
        message += f", and {repeats} stamps repeat"
    note = Note("resampled", message, f"interpolated to a step of {dt:.6g} s")
    return Run(rows, time, dt, (note, *_gap_notes(stamps, cuts, dt)), stamps)


def _gap_notes(stamps: FloatArray, cuts: IntArray, dt: float) -> tuple[Note, ...]:
    if not cuts.size:
        return ()
    lost = float(np.sum(stamps[cuts] - stamps[cuts - 1] - dt))
    message = f"{cuts.size} gaps in time, {lost:.4g} s in all, first at {stamps[cuts[0] - 1]:g} s"
    return (Note("gaps", message, "split there; only observed time counts"),)


def _resample(stamps: FloatArray, values: FloatArray, time: FloatArray) -> FloatArray:
    from scipy.interpolate import Akima1DInterpolator

    finite = np.isfinite(values)
    if np.count_nonzero(finite) < 2:
        return np.full(time.size, np.nan)
    # Straight lines would cut the crests and lower the variance; a global spline would ring.
    curve = Akima1DInterpolator(stamps[finite], values[finite], method="makima", extrapolate=True)
    resampled = np.asarray(curve(time), dtype=np.float64)
    resampled[np.interp(time, stamps, (~finite).astype(np.float64)) > 1e-6] = np.nan
    return resampled
