from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

from tests.publish.viewer.harness import chromium, chromium_path, hosting

# Only a failing test waits this long, but a busy machine must not make one.
expect.set_options(timeout=15_000)


@pytest.fixture(scope="package")
def browser():
    # Playwright's event loop must not outlive these tests, since others start their own.
    if chromium_path() is None:
        pytest.skip("no Chromium on PATH or in $RTATLAS_CHROMIUM")
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="package")
def usual_page(browser):
    """Starting a tab takes longer than most tests. Each has a new port, so a new origin and cache."""
    return browser.new_page()


@pytest.fixture
def visit(browser, usual_page):
    """Open an address on a host of some files. Any console error or outside request fails the test."""
    problems = []

    def open_page(files, address="", *, failing=(), own_clock=False, **settings):
        host = stack.enter_context(hosting(files))
        host.statuses.update(failing)
        page = stack.enter_context(browser.new_page(**settings)) if settings or own_clock else usual_page
        if own_clock:
            page.clock.install()

        def on_console(message):
            name = message.location["url"].removeprefix(host.url).partition("?")[0]
            if message.type in ("error", "warning") and name not in host.failed_on_purpose:
                problems.append(f"{name}: {message.text}")

        host.failed_on_purpose = set(failing)
        stack.callback(page.goto, "about:blank")
        listeners = {
            "console": on_console,
            "pageerror": lambda error: problems.append(error),
            "request": lambda sent: sent.url.startswith(host.url) or problems.append(sent.url),
        }
        for event, listener in listeners.items():
            page.on(event, listener)
            stack.callback(page.remove_listener, event, listener)
        page.goto(host.url + address)
        expect(page.locator("h1")).to_be_visible()
        return page, host

    with ExitStack() as stack:
        yield open_page
    assert problems == []
