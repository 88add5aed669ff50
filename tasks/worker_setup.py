"""Loaded by each local worker as it starts."""

import signal


def dask_setup(_worker: object) -> None:
    # Ctrl-C reaches every process of the terminal. The command stops its workers itself.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
