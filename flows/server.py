"""A Prefect API for the length of a run: the user's own, or else an embedded one."""

import os
import secrets
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from keelstat.core.errors import InputError

START_SECONDS = 300  # a first start compiles Prefect's bytecode, maybe on a slow disk


@contextmanager
def prefect_api() -> Iterator[Callable[[], None]]:
    """Starts the server at once. Call what it gives before the first flow, to wait for it."""
    with ExitStack() as stack:
        # Whether a profile names a server shows only once Prefect is imported, which takes
        # seconds. So the embedded one starts meanwhile, and is dropped if it is not needed.
        embedded = None if os.environ.get("PREFECT_API_URL") else _Embedded()
        if embedded:
            stack.callback(embedded.stop)

        def connect() -> None:
            from prefect.settings import get_current_settings

            url = get_current_settings().api.url
            if embedded and not url:
                stack.enter_context(embedded.as_api())
                return
            if embedded:
                embedded.stop()
            _check_reachable(str(url))

        yield connect


def _check_reachable(url: str) -> None:
    from prefect.client.orchestration import get_client

    with get_client(sync_client=True) as client:
        if error := client.api_healthcheck():
            raise InputError(
                f"the Prefect server that your settings name does not answer ({error})",
                "Start it, or unset that address to use an embedded server",
                url,
            )


class _Embedded:
    def __init__(self) -> None:
        self._scratch = Path(tempfile.mkdtemp(prefix="keelstat-prefect-"))
        # Others on a shared machine can reach loopback too.
        self._password = f"keelstat:{secrets.token_hex(16)}"
        environment = {k: v for k, v in os.environ.items() if not k.startswith("PREFECT_")}
        environment |= {
            "PREFECT_HOME": str(self._scratch),
            "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
            "PREFECT_SERVER_API_AUTH_STRING": self._password,
            "PREFECT_SERVER_UI_ENABLED": "false",
            "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
            "PREFECT_LOGGING_LEVEL": "ERROR",
        }
        self._log = self._scratch / "server.log"
        with self._log.open("wb") as log:
            self._process = subprocess.Popen(
                [
                    sys.executable,
                    "-P",
                    "-m",
                    "keelstat.flows.server_process",
                    self._scratch,
                    "0",
                    "brief",
                ],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=environment,
                cwd=tempfile.gettempdir(),
                start_new_session=True,  # it must outlive Ctrl-C, to record the run's end
            )

    @contextmanager
    def as_api(self) -> Iterator[None]:
        import httpx
        from prefect import settings
        from prefect.events.worker import EventsWorker
        from prefect.logging.handlers import APILogWorker

        assert self._process.stdout
        url = f"http://127.0.0.1:{self._process.stdout.readline().decode().strip()}/api"
        try:
            httpx.get(f"{url}/health", timeout=START_SECONDS, trust_env=False).raise_for_status()
        except (httpx.HTTPError, httpx.InvalidURL):
            last = self._log.read_text(errors="replace").strip().rpartition("\n")[2]
            raise InputError(
                f"the embedded Prefect server did not start ({last or 'it gave no reason'})",
                "Check the space for temporary files, or set PREFECT_API_URL to a running server",
            ) from None
        exempt_loopback_from_proxies()
        with settings.temporary_settings(
            {settings.PREFECT_API_URL: url, settings.PREFECT_API_AUTH_STRING: self._password}
        ):
            try:
                yield
            finally:
                # Events still on their way would meet a closed port, and print tracebacks.
                EventsWorker.drain_all(timeout=30)
                APILogWorker.drain_all(timeout=30)

    def stop(self) -> None:
        if self._process.returncode is None:
            self._process.communicate()


def exempt_loopback_from_proxies() -> None:
    """Otherwise a company proxy would be sent the run's traffic."""
    for name in ("no_proxy", "NO_PROXY"):
        hosts = os.environ.get(name) or os.environ.get(name.swapcase(), "")
        if "127.0.0.1" not in hosts.split(",") and hosts != "*":
            os.environ[name] = f"{hosts},127.0.0.1".lstrip(",")
