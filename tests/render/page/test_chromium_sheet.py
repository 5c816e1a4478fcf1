"""The speaker's page, in a real browser."""

import pytest

from pytest_grammar.core.sheets import SheetRow
from pytest_grammar.render.sheet import sheet_csv, sheet_page

playwright = pytest.importorskip("playwright.sync_api")

ROWS = [
    SheetRow("A", "CafeSpa", "una sopa frío", "a cold soup"),
    SheetRow('B "b"', "CafeSpa", "=</script><b>{x}, y", "-z"),
    SheetRow("C", "CafeSpa", "larguísimo" * 12),
]


def test_answers_outlive_a_reload_and_are_saved_as_the_same_sheet(page, tmp_path):
    (tmp_path / "report.html").write_text(sheet_page(ROWS), encoding="utf-8")
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto((tmp_path / "report.html").as_uri())
    first, second, third = page.get_by_role("listitem").all()
    first.get_by_role("button", name="Wrong").click()
    assert first.get_by_label("How should it be?").input_value() == "una sopa frío"
    first.get_by_label("How should it be?").fill("una sopa fría")
    first.get_by_role("button", name="Comment").click()
    page.keyboard.type('+ "a",\nb')
    second.get_by_role("button", name="Wrong").click()
    second.get_by_label("How should it be?").fill("taken back")
    second.get_by_role("button", name="Right").click()

    page.reload()
    assert page.get_by_role("status").inner_text() == "2 of 3 read"
    assert second.locator(".sentence").inner_text() == ROWS[1].sentence
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page.get_by_role("button", name="Next unread").click()
    playwright.expect(third.get_by_role("button", name="Right")).to_be_focused()
    with page.expect_download() as saved:
        page.get_by_role("button", name="Save sheet").click()
    data = saved.value.path().read_bytes()
    wrong = ROWS[0]._replace(verdict="wrong", correction="una sopa fría", comment='+ "a",\nb')
    assert data == sheet_csv([wrong, ROWS[1]._replace(verdict="right"), ROWS[2]]).encode("utf-8-sig")
