import os
import signal
from pathlib import Path

import pytest


@pytest.fixture(scope="session", autouse=True)
def children_hear_ctrl_c():
    """A shell's background job ignores it, and its children would inherit that."""
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, lambda *_: None)


class Holds:
    def __init__(self, folder):
        self._folder = folder
        path = [str(Path(__file__).with_name("holding")), os.environ.get("PYTHONPATH")]
        self.environment = {
            "PYTHONPATH": os.pathsep.join(filter(None, path)),
            "KEELSTAT_TEST_HOLDS": str(folder),
        }

    def at(self, *names):
        for name in names:
            (self._folder / f"{name}.hold").touch()

    def reached(self, name):
        return (self._folder / f"{name}.reached").exists()

    def release(self, name):
        (self._folder / f"{name}.hold").unlink()


@pytest.fixture
def holds(tmp_path_factory):
    """Makes a command wait just before it publishes a file whose name starts as given.

    So a fault strikes at its moment, however fast the command is and however slow the test.
    """
    return Holds(tmp_path_factory.mktemp("holds"))
