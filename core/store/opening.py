"""The library's way into a store."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from .ownership import STORE, is_store

if TYPE_CHECKING:
    import xarray


def open_store(path: str | PathLike[str]) -> "xarray.Dataset":
    """The records of a store, read only when they are asked for.

    Parameters
    ----------
    path
        A store, or the folder of an analysis that holds one.

    Returns
    -------
    xarray.Dataset
        One variable a channel, over a dimension for each label, `record` and `time`. Time counts
        in seconds from each record's start, and NaN pads the shorter ones. Where steps differ or
        there are gaps, the last dimension is `sample`, and each record has its own `time`. The
        coordinates `record_name`, `row_size`, `capsized` and `notes` tell `analyze` all that the
        store knows of a record. `.chunk()` makes it a Dask array.

    Examples
    --------
    >>> data = open_store(results_folder)
    >>> data["roll"].sel(heading=90).dims
    ('record', 'time')
    """
    from .lazy import lazy_dataset

    return lazy_dataset(Path(path) / STORE if is_store(Path(path) / STORE) else Path(path))
