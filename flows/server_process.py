"""The embedded Prefect server, as a process that ends when its parent does, however that ends."""

import asyncio
import gc
import os
import shutil
import socket
import sqlite3
import sys
import threading
import uuid
from contextlib import closing, suppress
from importlib.metadata import version
from pathlib import Path


def _end_with_parent(scratch: str) -> None:
    os.read(sys.stdin.fileno(), 1)
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(0)


def main(scratch: str, port: str | None = None) -> None:
    """Prints the port. Connections to it wait until the server is ready.

    Without a given port the server is brief: it runs no schedules.
    """
    listener = socket.create_server(("127.0.0.1", int(port or 0)))
    threading.Thread(target=_end_with_parent, args=(scratch,), daemon=True).start()
    print(listener.getsockname()[1], flush=True)

    gc.disable()  # importing makes many objects and no garbage
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=port is None, final=True)
    _create_database(Path(scratch, "prefect.db"))
    gc.freeze()
    gc.enable()
    uvicorn.Server(uvicorn.Config(app, log_level="error")).run([listener])


def _create_database(path: Path) -> None:
    """Prefect's migrations take longer than all the rest of the start, so their result is kept."""
    kept = _cache_folder() / f"empty-prefect-{version('prefect')}.db"
    with suppress(OSError, sqlite3.Error):
        shutil.copyfile(kept, path)
        with closing(sqlite3.connect(path)) as database:
            database.execute("select version_num from alembic_version")
            if database.execute("pragma quick_check").fetchone() == ("ok",):
                return
    path.unlink(missing_ok=True)
    asyncio.run(_migrate())
    with suppress(OSError, sqlite3.Error), closing(sqlite3.connect(path)) as database:
        kept.parent.mkdir(parents=True, exist_ok=True)
        written = kept.with_suffix(f".{uuid.uuid4().hex}")
        database.execute("vacuum into ?", (str(written),))
        written.replace(kept)


def _cache_folder() -> Path:
    stated = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(stated or os.path.expanduser("~/.cache"), "keelstat")  # noqa: PTH111


async def _migrate() -> None:
    from prefect.server.database import provide_database_interface

    database = provide_database_interface()
    await database.create_db()
    await (await database.engine()).dispose()


if __name__ == "__main__":
    main(*sys.argv[1:])
