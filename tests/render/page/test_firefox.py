"""What depends on the browser, again in Firefox: the policy, the history, scrolling and layout."""

import shutil

import pytest

from tests.render.page.firefox import eventually, started
from tests.render.page.reports import LEFT_TO_RIGHT, MARKUP


@pytest.fixture(scope="module")
def firefox(tmp_path_factory):
    program = shutil.which("firefox-esr")
    if program is None:
        pytest.skip("firefox-esr is not installed")
    with started(program, tmp_path_factory.mktemp("profile")) as browser:
        yield browser


def test_the_edits_are_drawn_in_style_and_text_stays_text(firefox, edited):
    firefox.do("Navigate", url=edited)
    assert firefox.on(".edit .source-diff del", "GetElementText") == "vaux"
    assert firefox.on("header", "GetElementCSSValue", propertyName="position") == "sticky"
    assert MARKUP in firefox.on("main", "GetElementText")
    assert firefox.evaluate("document.images.length") == 0
    firefox.do("Navigate", url=f"{edited}#grammar=g/a.rlx&view=source&line=6")
    assert "SELECT" in firefox.on(".target > code", "GetElementText")
    assert '"باتك" مسا عمج' in firefox.evaluate(
        f"({LEFT_TO_RIGHT})(document.querySelector('.target > code'))"
    )


def test_reload_and_back_keep_the_place(firefox, many):
    def top():
        return firefox.evaluate("document.querySelector('[open]').getBoundingClientRect().top")

    firefox.do("Navigate", url=many)
    firefox.on("#search", "ElementSendKeys", text="UseN")
    firefox.on(".more", "ElementClick")
    firefox.on(".entry:nth-child(70) summary", "ElementClick")
    firefox.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done, 300)))")
    place = top()
    firefox.do("Refresh")
    assert top() == pytest.approx(place, abs=2)
    firefox.evaluate("document.querySelector('[open] .footer a').click()")
    eventually(lambda: firefox.do("GetTitle").startswith("Test:"))
    firefox.do("Back")
    eventually(lambda: "matches" in firefox.do("GetTitle"))
    assert top() == pytest.approx(place, abs=2)
    assert firefox.on("#search", "GetElementProperty", name="value") == "UseN"
