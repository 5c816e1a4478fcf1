"""What depends on the browser, again in Firefox: the policy, the history, scrolling and layout."""

import shutil
import subprocess
import time

import pytest

from tests.render.page.reports import LEFT_TO_RIGHT, MARKUP

marionette = pytest.importorskip("marionette_driver.marionette")

PATIENCE = 60


def eventually(probe):
    deadline = time.monotonic() + PATIENCE
    while not (found := probe()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


@pytest.fixture(scope="module")
def firefox(tmp_path_factory):
    program = shutil.which("firefox-esr")
    if program is None:
        pytest.skip("firefox-esr is not installed")
    profile = tmp_path_factory.mktemp("profile")
    # With port 0, Firefox takes a free one and writes it into the profile.
    settings = {
        "marionette.port": 0,
        "dom.ipc.processPrelaunch.enabled": "false",
        "fission.autostart": "false",
    }
    (profile / "user.js").write_text("".join(f'user_pref("{k}", {v});\n' for k, v in settings.items()))
    command = [program, "--headless", "--marionette", "--no-remote", "--profile", str(profile), "about:blank"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            file = profile / "MarionetteActivePort"
            port = eventually(lambda: file.exists() and file.read_text())
            browser = marionette.Marionette("127.0.0.1", port=int(port))
            browser.start_session()
            browser.timeout.implicit = PATIENCE
            yield browser
            browser.delete_session()
        finally:
            process.terminate()


def find(firefox, selector):
    return firefox.find_element("css selector", selector)


def test_the_edits_are_drawn_in_style_and_text_stays_text(firefox, edited):
    firefox.navigate(edited)
    assert find(firefox, ".edit .source-diff del").text == "vaux"
    assert find(firefox, "header").value_of_css_property("position") == "sticky"
    assert MARKUP in find(firefox, "main").text
    assert firefox.execute_script("return document.images.length") == 0
    firefox.navigate(f"{edited}#grammar=g/a.rlx&view=source&line=6")
    line = find(firefox, ".target > code")
    assert '"باتك" مسا عمج' in firefox.execute_script(f"return ({LEFT_TO_RIGHT})(arguments[0])", [line])


def test_reload_and_back_keep_the_place(firefox, many):
    def top():
        return firefox.execute_script("return document.querySelector('[open]')?.getBoundingClientRect().top")

    firefox.navigate(many)
    find(firefox, "#search").send_keys("UseN")
    find(firefox, ".more").click()
    find(firefox, ".entry:nth-child(70) summary").click()
    eventually(lambda: "at=" in firefox.get_url())
    time.sleep(0.3)
    place = top()
    firefox.refresh()
    assert top() == pytest.approx(place, abs=2)
    find(firefox, "[open] .footer a").click()
    eventually(lambda: firefox.title.startswith("Test:"))
    firefox.go_back()
    eventually(lambda: "matches" in firefox.title)
    assert top() == pytest.approx(place, abs=2)
    assert find(firefox, "#search").get_property("value") == "UseN"
