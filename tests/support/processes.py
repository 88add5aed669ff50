"""Real child processes, and making sure that none is left."""

import os
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager, suppress

import psutil

KEELSTAT = [sys.executable, "-P", "-m", "keelstat.cli"]
MARK = "KEELSTAT_TEST_PROCESS"


def wait_until(condition, what, seconds=240, pause=0.2):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting until {what}"
        time.sleep(pause)
    return found


def api_environment():
    """With which a child uses this process's Prefect server, and need not start its own."""
    from prefect.settings import get_current_settings

    api = get_current_settings().api
    return {
        "PREFECT_API_URL": api.url,
        "PREFECT_API_AUTH_STRING": api.auth_string.get_secret_value(),
    }


class Family:
    """A command and all that it starts, known by a mark in their environment."""

    def __init__(self, command, log, environment):
        self.mark, self.log = uuid.uuid4().hex, log
        with log.open("w") as file:
            self.process = subprocess.Popen(
                [str(word) for word in command],
                stdout=file,
                stderr=subprocess.STDOUT,
                cwd=log.parent,
                env=os.environ | environment | {MARK: self.mark},
                start_new_session=True,
            )

    def members(self):
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                found += [process] * (process.environ().get(MARK) == self.mark)
        return found

    def addresses(self):
        """That they listen on or are connected to."""
        found = set()
        for process in self.members():
            with suppress(psutil.Error):
                links = process.net_connections("inet")
                found |= {end.ip for link in links for end in (link.laddr, link.raddr) if end}
        return found

    def wait_for(self, condition, what, pause=0.2):
        def met():
            assert self.process.poll() is None, f"it ended before {what}:\n{self.log.read_text()}"
            return condition()

        return wait_until(met, what, pause=pause)

    def end(self):
        """The exit status, once every member has gone by itself."""
        status = self.process.wait(240)
        wait_until(lambda: not self.members(), "no process is left", 60)
        return status


@contextmanager
def started(command, log, **environment):
    family = Family(command, log, environment)
    try:
        yield family
    finally:
        for member in family.members():
            with suppress(psutil.Error):
                member.kill()
        family.process.wait()
