"""Diagnostic tables as one flat array, with a layout that says where each column lies."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .model import Diagnostics


def pack_diagnostics(channels: Mapping[str, Diagnostics]) -> tuple[str, NDArray[np.float32]]:
    """The layout is JSON: for each channel and table, the columns' names, length and texts."""
    layout: dict[str, dict[str, Any]] = {}
    columns = [np.empty(0)]
    for channel, tables in channels.items():
        layout[channel] = {}
        for name, table in tables.items():
            texts = {
                key: own
                for key, own in table.items()
                if isinstance(own, list) and isinstance(own[0], str)
            }
            layout[channel][name] = [
                list(table),
                len(next(iter(table.values()))),
                *[texts] * bool(texts),
            ]
            columns += [own for key, own in table.items() if key not in texts]
    with np.errstate(over="ignore"):
        return json.dumps(layout), np.concatenate(columns).astype(np.float32)


def unpack_diagnostics(layout: str, values: NDArray[np.float32]) -> dict[str, Diagnostics]:
    channels: dict[str, Any] = {}
    start = 0
    for channel, tables in json.loads(layout).items():
        channels[channel] = {name: {} for name in tables}
        for name, (columns, length, *texts) in tables.items():
            for column in columns:
                if texts and column in texts[0]:
                    channels[channel][name][column] = texts[0][column]
                    continue
                channels[channel][name][column] = values[start : start + length]
                start += length
    return channels
