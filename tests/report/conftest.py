import shutil

import pytest

from netdsl.report.html.page import write_report


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("there is no Chromium on PATH; install it with `apt-get install chromium`")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture(scope="module")
def tab(browser):
    tab = browser.new_page(viewport={"width": 1200, "height": 800})
    tab.set_default_timeout(20_000)
    tab.troubles = []
    tab.on("console", lambda message: tab.troubles.append(message.text))
    tab.on("pageerror", lambda error: tab.troubles.append(str(error)))
    tab.on("dialog", lambda dialog: (tab.troubles.append(dialog.message), dialog.dismiss()))
    tab.route("**/*", lambda route: _admit_only_the_page(tab, route))
    return tab


def _admit_only_the_page(tab, route):
    if route.request.url == tab.wanted:
        route.continue_()
    else:
        tab.troubles.append(f"a request for {route.request.url}")
        route.abort()


@pytest.fixture
def show(tab, tmp_path):
    """Opens a result's report, or a file. The test then fails on any console message, error or request."""

    def show(shown):
        path = shown
        if hasattr(shown, "_answer"):
            write_report(shown._answer, path := tmp_path / "report.html")
        tab.wanted = path.as_uri()
        tab.goto(tab.wanted)
        return tab

    tab.troubles.clear()
    yield show
    assert tab.troubles == []
