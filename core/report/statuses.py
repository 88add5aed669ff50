"""Status codes as sentences. docs/checks.md says how each is found."""

from functools import cache

from ..base.estimate import OK

SENTENCES = {
    OK: "No check raised a doubt",
    # Reading
    "input-failed": "A file could not be read",
    "part-unread": "A part of a file could not be read",
    "truncated": "A file is cut off",
    "ended-early": "A simulated run is shorter than was asked",
    "error-message": "A run's file or log reports an error",
    "empty-record": "A record is empty",
    "padded": "Shorter runs were padded",
    "no-channel": "A record lacks a channel",
    "unit-refused": "A channel's unit could not be used",
    "converted": "Units were converted",
    "footer": "Text below the data was left out",
    "text-lines": "Lines of text were left out",
    "text-columns": "Columns of text were left out",
    "short-rows": "Some rows lack cells",
    "unreadable-cells": "Some cells are not numbers",
    "other-arrays": "Some arrays in a file were left out",
    "uncalculated": "A workbook's formulas were not calculated",
    "bad-checksum": "Spoilt NMEA sentences were left out",
    "labels-differ": "A record may stand under the wrong condition",
    "unused-labels": "Different series may have been taken as one",
    # Time
    "restart": "Time starts again, so a file was split into records",
    "restarted": "A run was restarted, and its later part counts",
    "restart-differs": "A restarted run does not carry on from its earlier part",
    "own-step": "A channel has a time step of its own",
    "gaps": "A record has gaps in time",
    "missing": "Some samples are missing",
    "missing-time": "Some time stamps are missing",
    "lost-data": "Missing data could have held a peak",
    "resampled": "Uneven steps were resampled",
    "moments-moved": "Resampling changed the standard deviation",
    "peaks-lost": "Resampling lowered large peaks",
    "coarse-clock": "Time stamps repeat, and were taken as even",
    "clocks-differ": "Two time columns disagree",
    "time-unit": "The unit of time is in doubt",
    "jitter": "Nearly even steps were taken as even",
    "reversed": "Rows ran backwards in time, and were turned round",
    "coarse-step": "The time step is too coarse for the peaks",
    "lag-rounded": "The lag was rounded to the time step",
    # The signal
    "spikes": "The signal has spikes",
    "stuck": "The signal sticks at one value",
    "clipped": "The signal is clipped",
    "flat": "The signal is constant",
    "sentinel": "A value looks like a marker for missing data",
    "wrapped": "An angle jumps by a full turn",
    "out-of-band": "The filter's band does not suit a record",
    "noisy-derivative": "Noise inflates a derivative",
    "noisy-crossings": "Noise adds crossings",
    "mostly-beyond": "The signal lies beyond the level most of the time",
    "not-regular": "The waves are not steady and regular",
    "poor-fit": "A record is not the free decay of one mode",
    "transient": "A record starts with a transient",
    "uneven-start": "A record's start is unlike the rest of it",
    "not-stationary": "The motion is not steady",
    "self-repetition": "A record repeats itself",
    "short-record": "A record is very short",
    "duplicate": "The same data was given twice",
    "copies-differ": "Copies of one record differ",
    "records-differ": "The records differ more than chance explains",
    "capsized": "A run capsized",
    "runaway": "A record ends beyond all earlier motion",
    "blow-up": "A run blew up",
    "out-of-range": "Some values are too large or too small to compute with",
    # Intervals
    "short": "The data is short, so the interval may be too narrow",
    "too-short": "The data is too short for an interval",
    "bursts": "Rare bursts carry the motion, so the interval may be too narrow",
    "low-coverage": "This method's interval is known to be too narrow",
    "few-records": "There are too few records for this method",
    "not-gaussian": "The motion is not Gaussian, which this method assumes",
    "not-degenerate": "The long-run variance is not zero, which this method assumes",
    "no-model-fit": "This method's model could not be fitted",
    "negative-variance": "This method gave a negative variance",
    "no-data": "No record could be used",
    "no-result": "This condition has no result",
    "failed": "The method broke down on this data",
    "no-curve": "The channel has no S-N curve",
    "no-peak": "The spectrum may have no peak",
    "no-wave": "There is too little of the wave record",
    "no-decay": "No free decay was found",
    "no-control": "No whole control stands beside this channel",
    "control-off": "The control is far from its known value, and was not used",
    # Extremes
    "no-events": "No event was seen, so there is only one bound",
    "few-events": "Too few events were seen",
    "too-few-peaks": "There are too few peaks to fit a tail",
    "few-peaks": "The tail rests on few peaks",
    "fit-failed": "No tail could be fitted",
    "irregular": "The tail's fit is irregular",
    "not-extreme": "The level lies within the ordinary motion",
    "short-blocks": "The blocks hold too few cycles",
    "beyond-bound": "The fitted tail ends below the level",
    "bound-exceeded": "The data reaches the stated bound",
    "methods-disagree": "Two methods disagree",
    "tail-refuted": "The largest events exceed what the fitted tail allows",
    "tail-bends": "The tail seems to bend",
    "far-beyond-data": "The estimate reaches far beyond the data",
    "wide-bound": "The upper bound is too wide to be of much use",
    "not-linear": "The rates do not follow the line over wave height",
    "two-heights": "Only two wave heights have events",
    "few-heights": "Fewer than two wave heights have events",
    "no-gz": "This method lacks its GZ curve",
    "block-maxima": "This method needs a time series, and not maxima",
    # Decisions
    "above-range": "The limit lies above the heights that were run",
    "below-range": "The limit lies below the heights that were run",
    "not-monotone": "The response falls again in higher waves",
    "bracketed": "The limit is known only to lie between two heights",
    "withheld": "A withheld pass or a missing result lowers the lower bound",
    "interpolated": "This sea state was interpolated between those that were run",
    "extrapolated": "This sea state lies outside those that were run",
    "below-grid": "This sea state is calmer than all that were run",
    "events-grouped": "Groups of events were counted, and there are more single crossings",
    "weight-missing": "A part of the lifetime has no result",
    "fails-without-weight": "Conditions that fail have no weight",
}


def sentence(code: str) -> str:
    """The code follows in brackets, since `[verdicts] accept` and the CSV files use it."""
    if code == OK:
        return f"{SENTENCES[OK]}."
    if code in SENTENCES:
        return f"{SENTENCES[code]} ({code})."
    return f"This is marked “{code.replace('-', ' ')}” ({code})."


@cache
def in_words(status: str) -> str:
    """Of codes joined by `+`."""
    return " ".join(sentence(code) for code in status.split("+") if code)
