"""Reading the page as its user would."""

import csv
import re

from playwright.sync_api import expect


def answer(page):
    return page.get_by_role("region", name="Latest estimate")


def says(locator, *phrases):
    for phrase in phrases:
        expect(locator).to_contain_text(phrase)


def address_has(page, text):
    expect(page).to_have_url(re.compile(re.escape(text)))


def chart(page, name):
    """A chart, once it is drawn."""
    found = page.get_by_role("application", name=name)
    expect(found.locator("canvas")).to_be_visible()
    return found


def table_names(page):
    return page.locator(".latest tbody th a")


def drawn_map(page):
    """The map's picture, once it has been scrolled to and painted."""
    page.locator(".children .toolbar").last.evaluate("element => element.scrollIntoView()")
    expect(page.locator(".map canvas[width]").first).to_be_attached()
    return page.get_by_role("img", name="Map of Rt")


def download(page):
    with page.expect_download() as started:
        page.get_by_role("button", name="Download CSV").click()
    with started.value.path().open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def pixels_in(canvas, colour):
    """Return the centre, in CSS pixels, and the number of the pixels in one of the theme's colours.

    `canvas` may be an element that holds several, one over the other.
    """
    return canvas.evaluate(
        """(element, colour) => {
          const layers = element.matches("canvas") ? [element] : [...element.querySelectorAll("canvas")];
          const [canvas] = layers;
          const copy = new OffscreenCanvas(canvas.width, canvas.height)
            .getContext("2d", { willReadFrequently: true });
          copy.fillStyle = getComputedStyle(canvas).getPropertyValue(`--${colour}`);
          copy.fillRect(0, 0, 1, 1);
          const wanted = copy.getImageData(0, 0, 1, 1).data;
          copy.reset();
          for (const layer of layers) copy.drawImage(layer, 0, 0);
          const { data } = copy.getImageData(0, 0, canvas.width, canvas.height);
          let [x, y, count] = [0, 0, 0];
          for (let at = 0; at < data.length / 4; at++) {
            const off = (channel) => Math.abs(data[4 * at + channel] - wanted[channel]) > 2;
            if (!data[4 * at + 3] || off(0) || off(1) || off(2) || off(3)) continue;
            [x, y, count] = [x + (at % canvas.width), y + Math.floor(at / canvas.width), count + 1];
          }
          const scale = (count || 1) * devicePixelRatio;
          return { x: x / scale, y: y / scale, count };
        }""",
        colour,
    )
