"""An HTTP server on loopback that stands in for the host of the theses' public price files."""

import threading
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

POLL_SECONDS = 0.01  # stopping the server takes up to this long, in every test


@dataclass
class Reply:
    """What the server sends. A ``Content-Length`` among the headers replaces the true one."""

    body: bytes = b""
    status: int = 200
    headers: dict = field(default_factory=dict)


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        reply = self.server.mirror.answer(self.path.lstrip("/"))
        headers = {"Content-Length": len(reply.body), **reply.headers}
        self.send_response(reply.status)
        for name, value in headers.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(reply.body)

    def log_message(self, *_):
        """Keeps the requests out of stderr, which the tests read."""


class Mirror:
    """Serves ``folder``. A path in ``replies`` gets those in turn, and the last one ever after."""

    def __init__(self):
        self.folder = None
        self.replies = {}
        self.requests = []
        self.pauses = []
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.mirror = self
        self.address = f"http://127.0.0.1:{self._server.server_port}"

    def answer(self, path):
        self.requests.append(path)
        replies = self.replies.get(path)
        if replies:
            return replies.pop(0) if len(replies) > 1 else replies[0]
        if self.folder and (self.folder / path).is_file():
            return Reply((self.folder / path).read_bytes())
        return Reply(b"404: Not Found", status=404)

    def stop(self):
        self._server.shutdown()
        self._server.server_close()

    def __enter__(self):
        threading.Thread(
            target=self._server.serve_forever, args=(POLL_SECONDS,), daemon=True
        ).start()
        return self

    def __exit__(self, *_):
        self.stop()
