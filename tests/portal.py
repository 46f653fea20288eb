"""A server on loopback that answers as Socrata does for its frames, and as a file host for its bytes."""

import json
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit


class Portal(ThreadingHTTPServer):
    """`meddle` sees each request's path and query first, and may return a status and a body."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.tables, self.files, self.requests, self.headers = {}, {}, [], []
        self.most_rows = 50_000
        self.version = "Thu, 15 Sep 2022 00:00:00 GMT"
        self.meddle = lambda path, query: None

    def answer(self, path, query):
        self.requests.append((path, query))
        if meddled := self.meddle(path, query):
            return meddled
        name, _, suffix = path.rpartition("/")[2].partition(".")
        if name not in self.tables:
            return (200, self.files[path]) if path in self.files else (404, b"Not found")
        rows = self.tables[name]
        columns = query.get("$select", ",".join(rows.columns)).split(",")
        if missing := set(columns) - set(rows.columns):
            return 400, json.dumps({"error": True, "message": f"No such column: {min(missing)}"}).encode()
        if ":id" not in query.get("$order", ""):
            rows = rows.sample(fraction=1, shuffle=True, seed=len(self.requests))
        rows = rows.select(columns).slice(
            int(query.get("$offset", 0)), min(int(query.get("$limit", 1000)), self.most_rows)
        )
        if suffix == "csv":
            return 200, rows.write_csv(quote_style="non_numeric").encode()
        records = [
            {name: str(cell) for name, cell in row.items() if cell is not None} for row in rows.to_dicts()
        ]
        return 200, json.dumps(records).encode()


class _Handler(BaseHTTPRequestHandler):
    disable_nagle_algorithm = True

    def do_GET(self):
        parts = urlsplit(self.path)
        self.server.headers.append(self.headers)
        status, body = self.server.answer(parts.path, dict(parse_qsl(parts.query)))
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Last-Modified", self.server.version)
        if status == 302:
            self.send_header("Location", body.decode())
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass
