"""A real Chromium on the real `fleetcast serve`. A console error or an outside request fails the test."""

import re

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.chromium import launch

PATIENCE_MS = 90_000


# Playwright keeps an event loop running in this thread, which must be gone before other packages' tests.
@pytest.fixture(scope="module")
def browser_context(stack):
    """One context for many tests, so that the page's scripts are fetched and compiled once."""
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright, launch(playwright) as browser:
        context = browser.new_context(
            base_url=stack.url,
            viewport={"width": 1440, "height": 900},
            reduced_motion="reduce",
            permissions=["clipboard-read", "clipboard-write"],
        )
        context.set_default_timeout(PATIENCE_MS)
        yield context


@pytest.fixture
def expected_errors():
    """A test that takes a service away lists here the patterns of the console errors that must follow."""
    return []


@pytest.fixture
def page(browser_context, stack, expected_errors):
    page, errors, addresses = browser_context.new_page(), [], []
    origin = stack.url.rstrip("/")
    browser_context.new_cdp_session(page).send(
        "Storage.clearDataForOrigin", {"origin": origin, "storageTypes": "local_storage"}
    )
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("request", lambda request: addresses.append(request.url))
    yield page
    page.close()
    assert [url for url in addresses if not url.startswith((f"{origin}/", "data:", "blob:"))] == []
    assert [text for text in errors if not any(re.search(known, text) for known in expected_errors)] == []
