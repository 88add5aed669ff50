"""Output whose reader has gone, as under `| head`."""

import os
from typing import IO


def discard_output(stream: IO[str]) -> None:
    null = os.open(os.devnull, os.O_WRONLY)
    os.dup2(null, stream.fileno())
    os.close(null)


def write_out(stream: IO[str], text: str = "") -> None:
    """Also flushes, so that a closed pipe shows here and not as a traceback at exit."""
    try:
        stream.write(text)
        stream.flush()
    except BrokenPipeError:
        discard_output(stream)
