"""The viewer on a target that holds whole releases."""

from playwright.sync_api import expect

from tests.small_world import live_id, night, rtatlas, write_source


def test_the_viewer_follows_the_switch_and_reads_only_inside_releases(visit, source, tree, tmp_path):
    site = tmp_path / "site"
    rtatlas("sync", tree, site, "--versioned")
    first = live_id(tree)
    page, host = visit(site)
    expect(page.locator("tbody")).to_contain_text("XA")
    outside = {name for name in host.requested() if not name.startswith(f"releases/{first}/")}
    assert outside == {"index.html", "releases.json"}

    night(write_source(source, days=75), tree)
    rtatlas("sync", tree, site)
    page.locator("tbody a", has_text="XA").first.click()
    expect(page.get_by_role("link", name="Manifest")).to_have_attribute(
        "href", f"releases/{live_id(tree)}/manifest.json"
    )
    assert f"releases/{live_id(tree)}/regions/XA/index.json" in host.requested()
