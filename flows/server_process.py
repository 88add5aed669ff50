"""The embedded Prefect server, as a process that ends when its parent does, however that ends."""

import os
import shutil
import socket
import sys
import threading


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

    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=port is None, final=True)
    uvicorn.Server(uvicorn.Config(app, log_level="error")).run([listener])


if __name__ == "__main__":
    main(*sys.argv[1:])
