"""A real browser for tests: Playwright driving the chromium on PATH."""

import shutil
from contextlib import contextmanager

import pytest

from tests.support import IS_FULL_RUN

DESKTOP = {"width": 1440, "height": 900}
PHONE = {"width": 390, "height": 844}
NO_BACKGROUND_REQUESTS = (
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)


@contextmanager
def browser_page(viewport=DESKTOP):
    executable = shutil.which("chromium") or shutil.which("chromium-browser")
    if not (IS_FULL_RUN and executable):
        pytest.skip("needs a browser: put chromium on PATH and set PUBHARVEST_TEST_FULL=1")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=NO_BACKGROUND_REQUESTS)
        try:
            yield browser.new_page(viewport=viewport)
        finally:
            browser.close()
