"""A real browser, which reports script errors and anything that it fetches."""

from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.support import program

_NO_BACKGROUND_TRAFFIC = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@contextmanager
def browser_page(allowed):
    """Fails on a script error, or on a request to an address that does not begin with `allowed`."""
    chromium = program("chromium")
    errors, requests = [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=_NO_BACKGROUND_TRAFFIC)
        page = browser.new_page(viewport={"width": 1366, "height": 680})
        page.set_default_timeout(60_000)
        page.on("pageerror", errors.append)
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.on("request", lambda request: requests.append(request.url))
        yield page
        browser.close()
    assert errors == []
    assert [url for url in requests if not url.startswith(allowed)] == []
