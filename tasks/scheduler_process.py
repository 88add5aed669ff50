"""Dask's local scheduler in a process of its own, which ends with the one that started it."""

import asyncio
import logging
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import dask
from distributed import Scheduler
from distributed.core import Status
from distributed.deploy.spec import ProcessInterface

OPTIONS: dict[str, Any] = {
    "host": "127.0.0.1",
    "port": 0,
    "dashboard": False,
    "dashboard_address": "127.0.0.1:0",
}


class SchedulerProcess(ProcessInterface):
    """What a `SpecCluster` takes for its scheduler."""

    def __init__(self, process: "subprocess.Popen[bytes]", address: str) -> None:
        self.process = process
        super().__init__()  # type: ignore[no-untyped-call]
        self.address = address

    @property
    def status(self) -> Status:
        """A cluster that closes would wait for a dead scheduler to retire the workers."""
        return self._status if self.process.poll() is None else Status.closed

    @status.setter
    def status(self, status: Status) -> None:
        self._status = status


@contextmanager
def scheduler_process() -> Iterator[dict[str, Any]]:
    """Gives its specification for a `SpecCluster`."""
    settings = {"DASK_INTERNAL_INHERIT_CONFIG": dask.config.serialize(dask.config.config)}
    with subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | settings,
        # Ctrl-C must leave it to the command, which stops the workers first.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    ) as process:
        try:
            assert process.stdout
            if not (address := process.stdout.readline().decode().strip()):
                raise OSError("Dask's scheduler did not start")
            yield {"cls": SchedulerProcess, "options": {"process": process, "address": address}}
        finally:
            process.kill()


def _end_with_parent() -> None:
    import_module("keelstat.tasks.spreading")  # for the first task, while the workers start
    sys.stdin.buffer.read()
    os._exit(0)


async def _serve() -> None:
    async with Scheduler(**OPTIONS) as scheduler:
        os.write(sys.stdout.fileno(), f"{scheduler.address}\n".encode())
        threading.Thread(target=_end_with_parent, daemon=True).start()
        await scheduler.finished()


if __name__ == "__main__":
    logging.disable()
    asyncio.run(_serve())
