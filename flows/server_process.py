"""The embedded Prefect server, as a process that ends when its parent does, however that ends."""

import os
import shutil
import socket
import sys
import threading


def _end_with_parent(scratch: str) -> None:
    sys.stdin.buffer.read()
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(0)


def main(scratch: str, port: int, *, lasting: bool) -> None:
    """Prints the port. Connections to it wait until the server is ready."""
    threading.Thread(target=_end_with_parent, args=(scratch,), daemon=True).start()
    listener = socket.create_server(("127.0.0.1", port))
    print(listener.getsockname()[1], flush=True)

    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=not lasting, final=True)
    uvicorn.Server(uvicorn.Config(app, log_level="error")).run([listener])


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), lasting=sys.argv[3] == "lasting")
