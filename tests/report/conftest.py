import shutil
from contextlib import ExitStack

import pytest

import afdsql
from tests.support import EXAMPLE, absent

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]


@pytest.fixture(scope="package")
def browser():
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        absent("Playwright is not installed")
    names = ("chromium", "chromium-browser", "google-chrome")
    chromium = next(filter(None, map(shutil.which, names)), None)
    if chromium is None:
        absent("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a result's page. The test fails on any console message, dialog or request."""
    with ExitStack() as contexts:

        def open_page(result, width=1200, **options):
            path = tmp_path / "report.html"
            html = result if isinstance(result, str) else afdsql.render(result, "html")
            path.write_text(html, encoding="utf-8")
            viewport = {"width": width, "height": 800}
            context = browser.new_context(viewport=viewport, offline=True, **options)
            page = contexts.enter_context(context).new_page()
            for event in ("console", "pageerror", "dialog"):
                page.on(event, lambda what: open_page.incidents.append(str(what)))
            page.on(
                "request", lambda r: r.url == path.as_uri() or open_page.incidents.append(r.url)
            )
            page.goto(path.as_uri())
            return page

        open_page.incidents = []
        yield open_page
    assert open_page.incidents == []


@pytest.fixture(scope="package")
def customers():
    return afdsql.profile(EXAMPLE, examples=200)


@pytest.fixture(scope="package")
def every_pair():
    return afdsql.profile(EXAMPLE, all=True)
