"""The life of the server: starting it, telling the user where it is, and ending it."""

import os
import sys
import threading
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from gpuview.viewer.exchange import Exchange
from gpuview.viewer.server import open_server

# The server looks this often whether it should end.
_POLL_SECONDS = 0.05


@contextmanager
def serving(exchange: Exchange, port: int | None, open_browser: bool) -> Iterator[None]:
    """Serve the page during the block. Ctrl-C is the usual way out, so it ends only the block."""
    with open_server(exchange, port) as server:
        thread = threading.Thread(target=server.serve_forever, args=[_POLL_SECONDS], daemon=True)
        thread.start()
        try:
            with suppress(KeyboardInterrupt):
                print(f"Viewing at {server.address}")
                tunnel = f"ssh -L {server.port}:127.0.0.1:{server.port} HOST"
                print(f"From another machine, first run `{tunnel}`. Ctrl-C ends.", flush=True)
                if open_browser and _has_desktop():
                    # Some browsers do not return until they are closed.
                    opening = threading.Thread(target=webbrowser.open, args=[server.address])
                    opening.daemon = True
                    opening.start()
                yield
        finally:
            exchange.close()
            server.shutdown()
            thread.join()


def _has_desktop() -> bool:
    """Without one, Python would start a text browser in this very terminal."""
    # An editor that works over SSH sets BROWSER to a script that opens the page at its own end.
    names = "DISPLAY", "WAYLAND_DISPLAY", "BROWSER"
    return sys.platform in ("darwin", "win32") or any(map(os.environ.get, names))
