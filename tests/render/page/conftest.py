import shutil

import pytest

from tests.render.page import reports


@pytest.fixture(scope="session")
def edited(tmp_path_factory):
    pytest.importorskip("pgf")
    return reports.edited(tmp_path_factory.mktemp("edited"))


@pytest.fixture(scope="session")
def many(tmp_path_factory):
    return reports.many(tmp_path_factory.mktemp("many"))


# Playwright keeps an event loop running, which other tests must not meet.
@pytest.fixture(scope="package")
def tab():
    playwright = pytest.importorskip("playwright.sync_api")
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program)
        yield browser.new_page()
        browser.close()


@pytest.fixture
def page(tab):
    """The one tab of the one Chromium. An error, a breach of the policy or a request fails the test."""
    troubles = []
    listeners = {
        "pageerror": lambda error: troubles.append(error),
        "console": lambda message: troubles.append(message.text),
        "request": lambda request: "report.html" in request.url or troubles.append(request.url),
    }
    tab.goto("about:blank")
    tab.set_viewport_size({"width": 1200, "height": 600})
    tab.emulate_media(color_scheme="light")
    for event, listener in listeners.items():
        tab.on(event, listener)
    yield tab
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert not troubles
