"""An HTTP server on loopback that stands in for the host of the theses' public price files."""

import threading
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@dataclass
class Reply:
    body: bytes = b""
    status: int = 200
    headers: dict = field(default_factory=dict)


class Mirror:
    """Serves ``folder``. A path in ``replies`` gets those in turn, and the last one ever after."""

    def __init__(self):
        self.folder = None
        self.replies = {}
        self.requests = []
        self.pauses = []
        mirror = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                reply = mirror.answer(self.path.lstrip("/"))
                self.send_response(reply.status)
                for name, value in {"Content-Length": len(reply.body), **reply.headers}.items():
                    self.send_header(name, str(value))
                self.end_headers()
                self.wfile.write(reply.body)

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.address = f"http://127.0.0.1:{self._server.server_port}"

    def answer(self, path):
        self.requests.append(path)
        if replies := self.replies.get(path):
            return replies.pop(0) if len(replies) > 1 else replies[0]
        if self.folder and (self.folder / path).is_file():
            return Reply((self.folder / path).read_bytes())
        return Reply(b"404: Not Found", 404)

    def stop(self):
        self._server.shutdown()
        self._server.server_close()

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.stop()
