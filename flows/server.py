"""A Prefect API for the length of a command: the user's own, or else an embedded one."""

import os
import secrets
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from keelstat.core.base.errors import InputError

START_SECONDS = 300  # a first start compiles Prefect's bytecode, maybe on a slow disk
# No one will look at its history, which costs more to record than a small condition to analyse.
_NOT_FOR_A_BRIEF_SERVER = (
    "PREFECT_SERVER_EVENTS_STREAM_OUT_ENABLED",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_ENABLED",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_ENABLED",
    "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED",
)
_brief_urls: set[str] = set()


class Api(NamedTuple):
    url: str
    password: str | None  # of an embedded server


@contextmanager
def prefect_api(port: int | None = None) -> Iterator[Callable[[], Api]]:
    """Starts the server at once. Call what it gives before the first flow, to wait for it.

    With a port, an embedded server also runs schedules and serves the UI.
    """
    with ExitStack() as stack:
        # Whether a profile names a server shows only once Prefect is imported, which takes
        # seconds. So the embedded one starts meanwhile, and is dropped if it is not needed.
        has_own = bool(os.environ.get("PREFECT_API_URL"))
        embedded = None if has_own or ("prefect" in sys.modules and _own_url()) else _Embedded(port)
        if embedded:
            stack.callback(embedded.stop)

        def connect() -> Api:
            _exempt_loopback_from_proxies()
            url = _own_url()
            if embedded and not url:
                return stack.enter_context(embedded.as_api())
            if embedded:
                embedded.stop()
            _check_reachable(str(url))
            return Api(str(url), None)

        yield connect


def _own_url() -> str | None:
    from prefect.settings import get_current_settings

    return get_current_settings().api.url


def api_is_brief() -> bool:
    """Whether the server in use ends with the run, unseen by anyone."""
    return _own_url() in _brief_urls


def _check_reachable(url: str) -> None:
    import httpx
    from prefect.client.orchestration import get_client

    try:
        with get_client(sync_client=True) as client:
            client.hello().raise_for_status()
    except (httpx.HTTPError, httpx.InvalidURL, RuntimeError) as error:
        raise InputError(
            f"the Prefect server that your settings name does not answer ({error})",
            "Start it, or unset PREFECT_API_URL to use an embedded server",
            url,
        ) from None


class _Embedded:
    def __init__(self, port: int | None) -> None:
        self._is_brief = port is None
        self._scratch = Path(tempfile.mkdtemp(prefix="keelstat-prefect-"))
        # Others on a shared machine can reach loopback too.
        self._password = (
            os.environ.get("PREFECT_API_AUTH_STRING") or f"keelstat:{secrets.token_hex(12)}"
        )
        environment = {k: v for k, v in os.environ.items() if not k.startswith("PREFECT_")}
        environment |= {
            "PREFECT_HOME": str(self._scratch),
            "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
            "PREFECT_SERVER_API_AUTH_STRING": self._password,
            "PREFECT_SERVER_UI_ENABLED": str(not self._is_brief),
            "PREFECT_SERVER_UI_API_URL": "/api",
            "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(self._scratch / "ui"),
            "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
            "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
            "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "false",
            "PREFECT_SERVER_API_MAX_PARAMETER_SIZE": "0",  # a shell may list 100,000 files
            "PREFECT_LOGGING_LEVEL": "ERROR",
        }
        environment |= dict.fromkeys(_NOT_FOR_A_BRIEF_SERVER if self._is_brief else (), "false")
        command = [sys.executable, "-P", "-m", "keelstat.flows.server_process", str(self._scratch)]
        self._log = self._scratch / "server.log"
        with self._log.open("wb") as log:
            self._process = subprocess.Popen(
                command if port is None else [*command, str(port)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=environment,
                cwd=self._scratch,  # Prefect also takes settings from files there, such as .env
                # It must outlive Ctrl-C, to record the run's end. Windows has no sessions.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )

    @contextmanager
    def as_api(self) -> Iterator[Api]:
        from prefect import settings
        from prefect.events.worker import EventsWorker
        from prefect.logging.handlers import APILogWorker

        url = self._ready_url()
        if self._is_brief:
            _brief_urls.add(url)
        with settings.temporary_settings(
            {
                settings.PREFECT_API_URL: url,
                settings.PREFECT_API_AUTH_STRING: self._password,
                settings.PREFECT_LOGGING_TO_API_ENABLED: not self._is_brief,
            }
        ):
            try:
                yield Api(url, self._password)
            finally:
                # Events still on their way would meet a closed port, and print tracebacks.
                EventsWorker.drain_all(timeout=30)
                APILogWorker.drain_all(timeout=30)
                _brief_urls.discard(url)

    def _ready_url(self) -> str:
        import httpx

        assert self._process.stdout
        if port := self._process.stdout.readline().decode().strip():
            url = f"http://127.0.0.1:{port}/api"
            with suppress(httpx.HTTPError):
                httpx.get(
                    f"{url}/health", timeout=START_SECONDS, trust_env=False
                ).raise_for_status()
                return url
        last = self._log.read_text(errors="replace").strip().rpartition("\n")[2]
        raise InputError(
            f"the embedded Prefect server did not start ({last or 'it gave no reason'})",
            "If its port is taken, choose another; or set PREFECT_API_URL to a running server",
        )

    def stop(self) -> None:
        if self._process.returncode is None:
            self._process.communicate()
            shutil.rmtree(self._scratch, ignore_errors=True)


def _exempt_loopback_from_proxies() -> None:
    """Otherwise a company proxy would be sent the run's traffic."""
    for name in ("no_proxy", "NO_PROXY"):
        hosts = os.environ.get(name) or os.environ.get(name.swapcase(), "")
        if "127.0.0.1" not in hosts.split(",") and hosts != "*":
            os.environ[name] = f"{hosts},127.0.0.1".lstrip(",")
