import os
import shutil

import pytest

BROWSER = os.environ.get("INTERPLY_BROWSER") or shutil.which("chromium") or shutil.which("chromium-browser")


@pytest.fixture
def browse():
    """Opens a file in a real browser with no network. An error in its script, or a request, fails the test."""
    if not BROWSER:
        pytest.skip("no Chromium is found; name one in INTERPLY_BROWSER")
    from playwright.sync_api import sync_playwright

    faults = []
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=BROWSER)

        def open_file(path, width=1400):
            page = browser.new_page(viewport={"width": width, "height": 900}, offline=True)
            page.on("pageerror", faults.append)
            page.on("request", lambda request: request.url.startswith("http") and faults.append(request.url))
            page.goto(path.as_uri())
            return page

        yield open_file
        browser.close()
    assert not faults
