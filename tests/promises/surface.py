"""Describe what users rely on. scripts/freeze_release.py uses this on a released commit too."""

import csv
import json
import threading
from contextlib import contextmanager
from functools import partial
from hashlib import sha256
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import click
import polars as pl

# The cache is keyed by address, so the address must not hold a port that differs from run to run.
# A loopback server stands in as the proxy, and the reserved name is never looked up.
SOURCE = "http://tables.test/"
FEEDS, HERE = ("nhsn", "rki"), "THE-WORKING-FOLDER"
ATLAS_NIGHT = (
    "atlas",
    "--out",
    "atlas",
    "--offline",
    "feeds",
    "--feeds",
    ",".join(FEEDS),
    "--pathogens",
    "influenza,rsv",
    "--methods",
    "renewal,cori",
)


class _Proxy(BaseHTTPRequestHandler):
    def __init__(self, folder, *arguments):
        self.folder = folder
        super().__init__(*arguments)

    def do_GET(self):
        path = self.folder / self.path.removeprefix(SOURCE)
        body = path.read_bytes() if path.is_file() else b""
        tag = f'"{sha256(body).hexdigest()}"'
        status = 404 if not body else 304 if self.headers["If-None-Match"] == tag else 200
        self.server.statuses.append(status)
        self.send_response(status)
        self.send_header("ETag", tag)
        self.send_header("Content-Length", str(len(body) * (status == 200)))
        self.end_headers()
        self.wfile.write(body * (status == 200))

    def log_message(self, *_):
        pass


@contextmanager
def serving(folder):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_Proxy, folder)) as server:
        server.statuses = []
        server.environment = {"http_proxy": f"http://127.0.0.1:{server.server_port}", "no_proxy": "localhost"}
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def flags_of(command, name="rtatlas"):
    """Return each command's flags, with their choices."""
    flags = [
        f"{flag} {choice}".strip()
        for option in command.params
        for flag in (*option.opts, *option.secondary_opts)
        for choice in getattr(option.type, "choices", [""])
    ]
    found = {name: " | ".join(flags)}
    if isinstance(command, click.Group):
        context = click.Context(command)
        for below in command.list_commands(context):
            found |= flags_of(command.get_command(context, below), f"{name} {below}")
    return found


def paths_in(release):
    """Return the JSON paths, or the columns, of each kind of file in a release."""
    found = {}
    for file in sorted(path for path in release.rglob("*") if path.is_file()):
        name = file.relative_to(release).as_posix()
        paths = found.setdefault(f"regions/*/{file.name}" if name.startswith("regions/") else name, set())
        if file.suffix == ".csv":
            paths.update(next(csv.reader(file.read_text().splitlines())))
        elif file.suffix == ".parquet":
            paths.update(pl.read_parquet_schema(file))
        elif file.suffix == ".json" and not name.startswith(("schemas/", "ledger")):
            paths.update(json_paths(json.loads(file.read_text())))
    return {name: " ".join(sorted(paths)) for name, paths in found.items() if not name.startswith("viewer/")}


def paths_in_atlas(atlas):
    front = set(json_paths(json.loads((atlas / "atlas.json").read_text())))
    return paths_in(atlas / "influenza/current") | {"atlas.json": " ".join(sorted(front))}


def replace_in_private_files(atlas, old, new):
    for path in atlas.glob("**/.rtatlas/*"):
        if path.is_file() and old.encode() in path.read_bytes():
            path.write_bytes(path.read_bytes().replace(old.encode(), new.encode()))


def json_paths(value, path="$"):
    if isinstance(value, dict):
        # Marks and timings are keyed by whatever happened on the night.
        for key, inner in {} if path.endswith((".marks", ".stages", ".workers")) else value.items():
            yield f"{path}.{key}"
            yield from json_paths(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from json_paths(inner, f"{path}[]")
