"""Serve a tree on loopback, for a look at it. Production belongs to a real file host."""

import gzip
import mimetypes
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote

from publish import paths
from publish.atlas.front import is_atlas, trees_in
from publish.errors import TreeError
from publish.paths import TEXT_TYPES
from publish.releases.release import open_release


class TreeServer(ThreadingHTTPServer):
    """Serves the live release at `/` and `/current/`, and each kept one at `/releases/<id>/`.

    An atlas has its two files at `/`, and each tree in that way under `/<pathogen>/`.
    """

    request_queue_size = 64

    def __init__(self, tree: Path, port: int) -> None:
        if not is_atlas(tree):
            open_release(tree)
        self.tree = tree.resolve()
        super().__init__(("127.0.0.1", port), _Handler)

    def locate(self, address: str) -> Path | None:
        """Return what an address names, unless it is hidden or lies outside its release."""
        parts = [part for part in unquote(address).split("/") if part]
        if any(part.startswith(".") or "\0" in part for part in parts):
            return None
        tree = self.tree
        if is_atlas(tree):
            if parts in ([], ["index.html"], [paths.ATLAS]):
                return tree.joinpath(*parts)
            if parts[0] not in trees_in(tree):
                return None
            tree, parts = (tree / parts[0]).resolve(), parts[1:]
        if parts == [paths.RELEASES]:
            return tree / paths.RELEASES
        if parts[:1] == ["releases"] and len(parts) > 1:
            root, parts = tree / "releases" / parts[1], parts[2:]
        else:
            root, parts = open_release(tree).folder, parts[1:] if parts[:1] == ["current"] else parts
        target = root.joinpath(*parts).resolve()
        return target if target.is_relative_to(root) else None


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    server: TreeServer

    def do_GET(self) -> None:
        address = self.path.partition("?")[0]
        try:
            target = self.server.locate(address)
            if target is None:
                raise FileNotFoundError
            if target.is_dir():
                if not address.endswith("/"):
                    self._reply(HTTPStatus.FOUND, {"Location": f"/{address.strip('/')}/"}, b"")
                    return
                target /= "index.html"
            body = target.read_bytes()
        except (OSError, TreeError):
            self._reply(HTTPStatus.NOT_FOUND, {"Content-Type": "text/plain"}, b"Not found\n")
            return
        kind = TEXT_TYPES.get(target.suffix) or mimetypes.guess_type(target)[0] or "application/octet-stream"
        headers = {"Content-Type": kind, "Vary": "Accept-Encoding"}
        if target.suffix in TEXT_TYPES and "gzip" in self.headers.get("Accept-Encoding", ""):
            body, headers["Content-Encoding"] = gzip.compress(body, 4), "gzip"
        self._reply(HTTPStatus.OK, headers, body)

    do_HEAD = do_GET

    def _reply(self, status: HTTPStatus, headers: dict[str, str], body: bytes) -> None:
        self.send_response(status)
        always = {
            "Cache-Control": "no-cache",
            "X-Content-Type-Options": "nosniff",
            "Access-Control-Allow-Origin": "*",
        }
        for name, value in (always | headers | {"Content-Length": str(len(body))}).items():
            self.send_header(name, value)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)

    def handle(self) -> None:
        # A browser drops connections whenever its user moves on.
        with suppress(ConnectionError):
            super().handle()

    def log_message(self, format: str, *args: object) -> None:
        """Stay quiet: a line for each request would bury the address."""
