"""Time the viewer's animation and search in headless Chromium, on the US counties with invented numbers.

Each frame shows a new day, twice as often as Play does. The peer is the same page at rest, whose frames come
at the display's own rate. Needs Playwright, and Chromium on PATH or in $RTATLAS_CHROMIUM.
"""

import os
import shutil
import sys
import tempfile
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

import numpy as np
from playwright.sync_api import Browser, Page, Playwright, sync_playwright

from publish.documents.encoding import encode
from publish.documents.ledger import Ledger, RegionRecord
from publish.documents.schema import Place
from publish.maps.documents import OwnBoundaries, map_files
from publish.maps.packs import US_COUNTIES
from publish.viewer import viewer_files

DAYS, REGIONS, FRAMES = 950, 23_000, 150
OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]

FRAME_GAPS = """async ([frames, moving]) => {
  const slider = document.querySelector("[type=range]");
  const times = [];
  for (let frame = 0; frame <= frames; frame++) {
    times.push(await new Promise(requestAnimationFrame));
    slider.value = moving ? 400 + frame : slider.value;
    if (moving) slider.dispatchEvent(new Event("input"));
  }
  return times.slice(1).map((time, at) => time - times[at]);
}"""
KEYSTROKES = """async (typed) => {
  const box = document.querySelector("#search");
  const times = [];
  for (let length = 1; length <= typed.length; length++) {
    const start = performance.now();
    box.value = typed.slice(0, length);
    box.dispatchEvent(new Event("input"));
    await new Promise((resolve) => setTimeout(resolve));
    times.push(performance.now() - start);
  }
  return times;
}"""


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, format: str, *args: object) -> None:
        pass


def invented_documents() -> dict[str, dict[str, Any]]:
    rng = np.random.default_rng(0)
    latest = {"status": "ok", "signal": "cases", "data_through": "2022-08-07", "rt": 1.1, "incidence": 5}
    children, tracks = [], []
    for code in US_COUNTIES.polygons:
        link = {"key": code, "name": f"County {code}", "path": f"regions/{code}"}
        wave = np.sin(np.arange(DAYS) / 20 + rng.uniform(0, 6))
        incidence = rng.lognormal(2, 1.2) * (1.1 + wave)
        children.append(link | {"place": {}, "latest": latest, "children": 0})
        trends = "".join(np.array(list("DdUSUgG"))[np.digitize(wave, (-0.7, -0.45, -0.15, 0.15, 0.45, 0.7))])
        series = {"rt": (1 + wave / 2).round(2), "incidence": incidence.round(1), "trends": trends}
        tracks.append(link | {"offset": 0} | series)
    world: dict[str, Any] = {
        "key": "",
        "name": "World",
        "path": "regions",
        "ancestors": [],
        "place": {},
        "latest": None,
    }
    return {
        "manifest.json": {"release": "invented", "created": "2022-08-08T00:00:00Z", "simulated": True},
        "regions/index.json": world
        | {"files": {"frames": "frames.json", "map": "map.json"}, "children": children},
        "regions/frames.json": {"start": "2020-01-01", "days": DAYS, "children": tracks},
        "search.json": {
            "regions": [[f"T{n}", f"São José {n}", f"regions/T{n}", "Brazil"] for n in range(REGIONS)]
        },
    }


def measure(page: Page, address: str) -> None:
    page.goto(f"{address}#regions?day=2021-01-01")
    page.get_by_text("1 Jan 2021").wait_for()
    resting = np.mean(page.evaluate(FRAME_GAPS, [FRAMES // 3, False]))
    print(f"at rest: {resting:.1f} ms a frame")
    page.get_by_role("img", name="Map of Rt").wait_for()
    for view in ("Map", "Ranking"):
        page.get_by_role("radio", name=view).check()
        gaps = page.evaluate(FRAME_GAPS, [FRAMES, True])
        print(
            f"{view.lower()} of {len(US_COUNTIES.polygons):,}: {np.mean(gaps):.1f} ms a frame, "
            f"{np.mean(gaps) / resting:.2f} "
            f"times that at rest; 95% within {np.quantile(gaps, 0.95):.1f} ms"
        )
    page.get_by_role("combobox").fill("s")
    page.get_by_role("option").first.wait_for()
    slowest = max(page.evaluate(KEYSTROKES, "sao jose 22"))
    print(f"search of {REGIONS:,}: the slowest keystroke took {slowest:.0f} ms")


def launched(playwright: Playwright) -> Browser:
    """Return a Chromium that stays off the network."""
    chromium = shutil.which(os.environ.get("RTATLAS_CHROMIUM", "chromium"))
    if chromium is None:
        sys.exit("no Chromium on PATH or in $RTATLAS_CHROMIUM")
    return playwright.chromium.launch(executable_path=chromium, args=OFFLINE)


def main() -> None:
    regions = {code: RegionRecord(code, "", f"regions/{code}", Place()) for code in US_COUNTIES.polygons}
    ledger = Ledger(1, "invented", {"": RegionRecord("World", None, "regions", Place()), **regions})
    files = (
        viewer_files()
        | dict(map_files(ledger, OwnBoundaries()))
        | {name: encode({"format": 1} | document) for name, document in invented_documents().items()}
    )
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        for name, content in files.items():
            Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, name).write_bytes(content)
        with ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=folder)) as server:
            threading.Thread(target=server.serve_forever, daemon=True).start()
            browser = launched(playwright)
            page = browser.new_page(viewport={"width": 1280, "height": 900})
            measure(page, f"http://127.0.0.1:{server.server_port}/")
            browser.close()
            server.shutdown()


if __name__ == "__main__":
    main()
