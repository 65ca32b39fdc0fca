import pytest
from playwright.sync_api import expect, sync_playwright

from curbstone.testing import start_exchange
from tests.support.processes import program


# Playwright keeps an event loop running in this thread, so it must stop before any other module's tests start.
@pytest.fixture(scope="module")
def browser():
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    expect.set_options(timeout=20_000)
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=program("chromium"), args=[*quiet, "--disable-gpu"]) as browser,
    ):
        yield browser


@pytest.fixture
def page(browser):
    """A page whose own time zone is far from New York's. It fails the test on a script error or an outside request."""
    with browser.new_context(timezone_id="Asia/Tokyo", viewport={"width": 1280, "height": 800}) as context:
        page, faults = context.new_page(), []
        page.on("pageerror", lambda error: faults.append(error))
        page.on(
            "request",
            lambda request: request.url.startswith(("http://127.0.0.1", "data:")) or faults.append(request.url),
        )
        yield page
        assert faults == []


@pytest.fixture
def exchange():
    with start_exchange(at="2012-06-21T10:00:00-04:00") as exchange:
        exchange.list("XYZ")
        yield exchange
