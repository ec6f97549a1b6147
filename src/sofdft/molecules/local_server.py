"""A server on this machine, which stands in for the official hosts."""

import hashlib
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import quote

from sofdft.molecules.download import RemoteFile


@contextmanager
def serve(path: Path) -> Iterator[RemoteFile]:
    """Serve this one file on the loopback interface, at a free port, while the block runs."""
    content, route = path.read_bytes(), f"/{quote(path.name)}"

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            if self.path != route:
                self.send_error(404)
                return
            self.send_response(200)
            self.send_header("Content-Type", "application/octet-stream")
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write(content)

    with run_server(Handler) as address:
        checksum = hashlib.sha256(content).hexdigest()
        yield RemoteFile(path.name, (address + route,), len(content), checksum)


@contextmanager
def run_server(handler: type[BaseHTTPRequestHandler]) -> Iterator[str]:
    """Answer requests on the loopback interface in the background, and yield the address."""
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        thread = threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True)
        thread.start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
            thread.join()
