"""Loaded by each process of a command under test. The fixture `holds` says what it is for."""

import os
import sys
import time
from pathlib import Path

HOLDS = Path(os.environ["KEELSTAT_TEST_HOLDS"])


def _hold(event, arguments):
    if event == "os.rename":
        for hold in HOLDS.glob("*.hold"):
            if Path(os.fsdecode(arguments[1])).name.startswith(hold.stem):
                hold.with_suffix(".reached").touch()
                while hold.exists():
                    time.sleep(0.02)


sys.addaudithook(_hold)
