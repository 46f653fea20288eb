import gzip
import json
import os
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.small_world import live_id, night, rtatlas, write_source

SITE = Path(__file__).parents[2] / "deploy" / "nginx" / "rtatlas.conf"
NGINX = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("nginx")
    tree = folder / "tree"
    night(write_source(folder / "source"), tree)
    older = live_id(tree)
    for path in (tree / "current").rglob("*.json"):
        os.utime(path, (time.time() - 86400,) * 2)
    night(write_source(folder / "source", days=71), tree)
    with serving(tree, folder) as request:
        yield SimpleNamespace(request=request, tree=tree, older=older)


@contextmanager
def serving(tree, folder):
    if NGINX is None:
        pytest.skip("nginx is not installed")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    server = SITE.read_text().replace("listen 80;", f"listen 127.0.0.1:{port};")
    server = server.replace("/var/www/html", str(folder))
    temporary = "".join(
        f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; error_log stderr; events {}\n"
        f"http {{ access_log off; {temporary}\n{server.replace('/var/lib/rtatlas', str(tree))}}}"
    )

    def request(path, method="GET", **headers):
        connection = HTTPConnection("127.0.0.1", port, timeout=10)
        connection.request(method, path, headers={k.replace("_", "-"): v for k, v in headers.items()})
        response = connection.getresponse()
        body = response.read()
        connection.close()
        return SimpleNamespace(status=response.status, headers=response.headers, body=body)

    with subprocess.Popen([NGINX, "-e", "stderr", "-p", folder, "-c", "nginx.conf"]) as nginx:
        try:
            while not (folder / "nginx.pid").exists():
                assert nginx.poll() is None
                time.sleep(0.02)
            yield request
        finally:
            nginx.terminate()


def test_every_file_is_served_as_it_is_with_a_known_type(site):
    root = (site.tree / "current").resolve()
    files = [path for path in root.rglob("*") if path.is_file()]
    assert len(files) > 40
    for path in files:
        response = site.request(f"/{path.relative_to(root)}")
        assert response.body == path.read_bytes()
        assert response.headers["Content-Type"] != "application/octet-stream", path


def test_only_named_releases_are_cached_for_good(site):
    forever = "public, max-age=31536000, immutable"
    for base, caching in [
        ("/", "no-cache"),
        ("/current/", "no-cache"),
        (f"/releases/{site.older}/", forever),
    ]:
        for name, kind in [("", "text/html; charset=utf-8"), ("regions/XA/cori.json", "application/json")]:
            response = site.request(base + name, Accept_Encoding="gzip")
            assert response.status == 200
            assert response.headers["Cache-Control"] == caching
            assert response.headers["Content-Type"] == kind
            assert response.headers["Access-Control-Allow-Origin"] == "*"
            assert response.headers["Vary"] == "Accept-Encoding"
            assert gzip.decompress(response.body) == site.request(base + name).body
    assert site.request("/current").headers["Location"] == "/current/"


def test_a_missing_file_is_seen_across_origins_and_not_cached(site):
    response = site.request(f"/releases/{site.older}/regions/QQ/index.json")
    assert (response.status, response.headers["Access-Control-Allow-Origin"]) == (404, "*")
    assert "Cache-Control" not in response.headers


def test_a_client_on_another_origin_can_read_part_of_a_file(site):
    preflight = site.request("/manifest.json", "OPTIONS", Access_Control_Request_Headers="range")
    assert (preflight.status, preflight.headers["Access-Control-Allow-Headers"]) == (204, "*")
    parquet = next((site.tree / "current/exports/headline").iterdir()).name
    assert site.request(f"/exports/headline/{parquet}", Range="bytes=-4").body == b"PAR1"


@pytest.mark.parametrize("base", ["/", "/current/../", "/releases/../", "/releases/%2e%2e/", "/releases../"])
@pytest.mark.parametrize("name", ["metrics.prom", ".rtatlas/note"])
def test_the_top_of_the_tree_is_private(site, base, name):
    (site.tree / ".rtatlas" / "note").touch()
    assert (site.tree / name).exists()
    assert site.request(base + name).status == 404


def test_a_rollback_shows_at_once(site):
    first = site.request("/manifest.json")
    validators = {"If_None_Match": first.headers["ETag"], "If_Modified_Since": first.headers["Last-Modified"]}
    assert site.request("/manifest.json", **validators).status == 304
    rtatlas("rollback", site.tree)
    for name, value in validators.items():
        assert json.loads(site.request("/manifest.json", **{name: value}).body)["release"] == site.older


def test_an_atlas_is_served_with_its_trees_and_nothing_private(small_atlas, tmp_path):
    with serving(small_atlas, tmp_path) as request:
        assert request("/").body == (small_atlas / "index.html").read_bytes()
        for each in json.loads(request("/atlas.json").body)["pathogens"]:
            for base in (each["path"], f"{each['name']}/releases/{each['release']}/"):
                assert json.loads(request(f"/{base}manifest.json").body)["release"] == each["release"]
        private = (
            "/metrics.prom",
            "/rsv/metrics.prom",
            "/rsv/.rtatlas/feeds.json",
            "/rsv/current/../metrics.prom",
        )
        assert {request(path).status for path in private} == {404}


def test_the_list_of_releases_is_served_and_revalidated(site):
    response = site.request("/releases.json")
    assert json.loads(response.body)["current"] == live_id(site.tree)
    assert response.headers["Cache-Control"] == "no-cache"


def test_a_certificates_challenge_is_served(site, tmp_path):
    (challenges := tmp_path / ".well-known" / "acme-challenge").mkdir(parents=True)
    (challenges / "token").write_text("proof")
    with serving(site.tree, tmp_path) as request:
        assert request("/.well-known/acme-challenge/token").body == b"proof"
