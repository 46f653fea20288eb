"""Phones, themes and colour blindness."""

import io
import re
from itertools import combinations

import numpy as np
import pytest
from matplotlib.image import imread
from playwright.sync_api import expect

from publish.viewer import viewer_files
from tests.publish.viewer.reading import chart, drawn_map, pixels_in, says
from tests.publish.viewer.trees import estimated, release


def theme(name):
    """Return a theme's opaque colours, in linear RGB."""
    light, dark = re.findall(r"(?s):root \{(.*?)\}", viewer_files()["viewer/viewer.css"].decode())
    colours = {}
    for variable, digits in re.findall(r"--([\w-]+): #(\w{6}|\w{3});", light if name == "light" else dark):
        full = digits if len(digits) == 6 else "".join(2 * digit for digit in digits)
        value = np.array(list(bytes.fromhex(full))) / 255
        colours[variable] = np.where(value <= 0.04045, value / 12.92, ((value + 0.055) / 1.055) ** 2.4)
    return colours


def contrast(one, other):
    darker, lighter = sorted(colour @ [0.2126, 0.7152, 0.0722] for colour in (one, other))
    return (lighter + 0.05) / (darker + 0.05)


@pytest.mark.parametrize("name", ["light", "dark"])
def test_text_has_a_contrast_of_4_5_and_lines_of_3(name):
    colours = theme(name)
    for text in ("text", "muted", "link", "up-text", "down-text"):
        for ground in ("page", "card", "chosen", "warning"):
            assert contrast(colours[text], colours[ground]) >= 4.5, (text, ground)
    for line in ("estimate", "partial", "set-aside", *(f"overlay-{at}" for at in range(6))):
        assert contrast(colours[line], colours["card"]) >= 3, line


@pytest.mark.parametrize("name", ["light", "dark"])
def test_the_trends_differ_under_each_colour_blindness(visit, name):
    page, _ = visit(
        release(estimated("A", "A", 1.2, at=(0, 0)), estimated("B", "B", 1, at=(1, 1))), color_scheme=name
    )
    drawn_map(page)
    key = page.locator(".map-key .look-key")
    steps = key.locator(".swatch").all()[:5]
    corner = key.bounding_box()
    columns, rows = (
        [int(box[axis] - corner[axis] + 7) for box in (step.bounding_box() for step in steps)]
        for axis in "xy"
    )
    devtools = page.context.new_cdp_session(page)
    for deficiency in ("protanopia", "deuteranopia", "tritanopia"):
        devtools.send("Emulation.setEmulatedVisionDeficiency", {"type": deficiency})
        seen = imread(io.BytesIO(key.screenshot()))[rows, columns, :3]
        # A tenth of the way from black to white, between any two steps.
        assert min(np.linalg.norm(one - other) for one, other in combinations(seen, 2)) > 0.1 * 3**0.5, (
            deficiency
        )


def test_a_phone_never_scrolls_sideways_and_reads_charts_by_touch(visit):
    name = "Llanfairpwllgwyngyllgogerychwyrndrobwllllantysiliogogogoch"
    towns = [estimated(f"A_{at}", name, 0.8, at=(at, at)) for at in range(3)]
    phone = {"has_touch": True, "is_mobile": True, "viewport": {"width": 320, "height": 640}}
    page, _ = visit(release(estimated("A", name, 1.2, children=towns)), "#regions/A", **phone)
    plot = chart(page, "Chart of Rt")
    plot.tap()
    says(plot, "90% range 0.85 to 1.15")
    page.get_by_role("table", name="Latest estimates").scroll_into_view_if_needed()
    assert page.evaluate("document.documentElement.scrollWidth") <= 320


def test_charts_follow_a_change_of_theme(visit):
    page, _ = visit(release(estimated("A", "Aland", 1.2)))
    plot = chart(page, "Chart of Rt")
    plot.press("End")
    page.emulate_media(color_scheme="dark")
    expect(plot.get_by_role("status")).to_be_empty()
    assert pixels_in(plot.locator("canvas"), "estimate")["count"] > 100
