"""Draw docs/images/viewer.png from the atlas of `rtatlas demo --atlas`. Needs Playwright and Chromium."""

import io
import sys
import threading
from pathlib import Path

from benchmark_viewer import launched
from PIL import Image
from playwright.sync_api import Browser, sync_playwright

from publish.serving import TreeServer

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "images" / "viewer.png"
HEIGHT, GAP = 860, 14


def screenshot(
    browser: Browser, address: str, width: int, *, scroll_to: str = "", dark: bool = False
) -> Image.Image:
    page = browser.new_page(
        viewport={"width": width, "height": HEIGHT}, color_scheme="dark" if dark else "light"
    )
    page.goto(address)
    if scroll_to:
        page.get_by_role("heading", name=scroll_to).evaluate("heading => heading.scrollIntoView()")
    page.wait_for_timeout(1500)
    return Image.open(io.BytesIO(page.screenshot()))


def main(atlas: Path) -> None:
    with TreeServer(atlas, 0) as server, sync_playwright() as playwright:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        browser, top = launched(playwright), f"http://127.0.0.1:{server.server_port}/"
        views = [
            screenshot(browser, top, 780),
            screenshot(browser, f"{top}influenza/#regions?level=detail", 660),
            screenshot(
                browser, f"{top}influenza/#regions/XE", 390, scroll_to="Reported hospitalizations", dark=True
            ),
        ]
        browser.close()
        server.shutdown()
    picture, left = Image.new("RGB", (sum(view.width + GAP for view in views) - GAP, HEIGHT), "white"), 0
    for view in views:
        picture.paste(view, (left, 0))
        left += view.width + GAP
    picture.quantize(256, Image.Quantize.FASTOCTREE).save(PICTURE, optimize=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
