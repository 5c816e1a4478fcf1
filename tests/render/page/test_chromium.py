"""The HTML report, as a reader uses it."""

import re
from dataclasses import replace

import pytest

from pytest_grammar.core.results import Case, Change, Edit, Finding, Place, Result
from pytest_grammar.render import html_changes
from tests.render.page import reports
from tests.render.page.reports import MARKUP, function, made_up, misspelt

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=20_000)  # a busy machine is no failure

CG, GF = "#grammar=g/a.rlx", "#grammar=g/Cafe.pgf"
VIEWS = [
    "",
    f"{CG}&view=tests",
    f"{CG}&view=source&line=8",
    f"{GF}&view=translations",
    f"{GF}&function=Soup",
    f"{GF}&view=findings",
    "#q=n",
]
PHONE = {"width": 390, "height": 800}


def search(page, text):
    page.get_by_label("Search").fill(text)


def top(locator):
    return locator.bounding_box()["y"]


def paste(page, address):
    page.goto("about:blank")
    page.goto(address)


def go(page, address):
    """Opens the address, and waits for the event on which a page that is open already draws it."""
    page.goto(address)
    page.wait_for_function("() => location.hash === drawnHash")


def open_everything(page):
    page.evaluate(
        "for (const each of document.querySelectorAll('details:not([open]) > summary')) each.click()"
    )


def test_it_opens_on_the_edits_with_their_source_sentences_and_verdict(page, edited):
    page.goto(edited)
    expect(page.locator("h1")).to_contain_text("not approved yet")
    edit = page.locator(".card", has_text="LIST Verb lost vaux")
    expect(edit.locator(".head .badge")).to_have_text("✗ not approved yet")
    expect(edit.locator(".source-diff del")).to_have_text("vaux")
    expect(edit.locator(".source-diff .now")).to_have_text("3+LIST Verb = v ;")
    sentence = edit.locator(".change", has_text="the can rusts").first
    expect(sentence.locator("mark")).to_have_text("can")
    expect(sentence.locator(".reading")).to_contain_text('gained "can" vaux line 4 no longer removes it')
    sentence.get_by_role("link", name="line 4").click()
    expect(page.locator(".target > code")).to_have_text("REMOVE Verb IF (-1 Det) ;")


def test_a_new_rule_that_is_dead_says_so_in_its_edit(page, edited):
    page.goto(edited)
    edit = page.locator(".card", has_text="new rule")
    expect(edit.locator(".badge")).to_contain_text(["✗", "✗ dead"])


def test_reload_back_and_a_pasted_address_keep_the_place(page, many):
    page.goto(many)
    search(page, "Eng")
    page.get_by_label("Outcome").select_option("passed")
    page.get_by_role("button", name="more tests").click()
    entry = page.locator(".entry", has_text="AUseN70[")
    entry.locator("summary").click()
    page.evaluate("scrollBy(0, 37)")
    key = page.evaluate("new Promise(done => setTimeout(() => done(location.hash), 300))")
    place = top(entry)

    def is_as_it_was():
        expect(entry.locator(".inside")).to_be_visible()
        expect(page.get_by_label("Search")).to_have_value("Eng")
        expect(page.get_by_label("Outcome")).to_have_value("passed")
        assert top(entry) == pytest.approx(place, abs=2)

    page.reload()
    is_as_it_was()
    entry.get_by_role("link", name="link").click()
    expect(page.locator(".entry")).to_have_count(1)
    page.go_back()
    is_as_it_was()
    expect(entry.get_by_role("link", name="link")).to_be_focused()
    paste(page, many + key)
    is_as_it_was()


def test_back_leaves_a_search_in_one_step(page, edited):
    page.goto(f"{edited}{CG}&view=tests")
    page.keyboard.press("/")
    page.keyboard.type("dead")
    expect(page.locator("h1")).to_contain_text("match")
    page.go_back()
    expect(page.locator("h1")).to_contain_text("Tests")


@pytest.mark.parametrize(
    ("name", "kind"), [("LIST Verb lost vaux", "edit"), ("because of Soup", "cause"), ("link", "change")]
)
def test_an_item_has_an_address(page, edited, name, kind):
    page.goto(edited)
    link = page.get_by_role("link", name=name).first
    words = link.locator("xpath=ancestor::*[@data-key][1]").locator(".sentence").first.text_content()
    paste(page, link.evaluate("link => link.href"))
    expect(page.locator("h1")).to_contain_text(kind.title())
    expect(page.locator(f".{kind} .sentence").first).to_have_text(words)


def test_a_function_has_an_address_and_a_stale_one_is_told(page, edited):
    page.goto(f"{edited}{GF}&test=Soup[CafeSpa]")
    page.get_by_role("link", name="Soup in every language").click()
    expect(page.locator(".what code")).to_have_text(["Soup[CafeDeu]", "Soup[CafeEng]", "Soup[CafeSpa]"])
    page.goto(f"{edited}{GF}&function=Tea&at=%22]&show=x&by=y")
    expect(page.locator(".notice")).to_contain_text("no such function")


def test_a_failed_gf_test_shows_the_sentence_that_changed(page, edited):
    page.goto(edited)
    search(page, "Soup[CafeSpa]")
    page.locator(".entry summary").first.click()
    change = page.locator(".entry .change", has_text="sopa").first
    expect(change.locator("del").first).to_have_text("sopa")
    expect(change.locator("ins").first).to_have_text(MARKUP)
    change.get_by_role("link", name="link").click()
    expect(page.locator("svg text.cause")).to_be_visible()
    expect(page.locator(".translations th")).to_have_text(["CafeDeu", "CafeEng", "CafeSpa"])


def test_search_covers_all_that_the_page_holds(page, edited):
    page.goto(f"{edited}{GF}&view=tests")
    for query, found, text in [
        ("remove  verb if (-1 det)", ".what code", "REMOVE Verb IF (-1 Det) ;"),
        ("dead", ".what code", "REMOVE:late"),
        ("gained", ".change", "gained"),
        ("the can rusts", ".change mark", "can"),
        ("LIST Prep", ".plain", "sets.inc:4"),
        ("Suppe", ".sentences", "Suppe"),
        ("cafe\u0301", ".sentences", "café"),
        ("Prep late", ".what code", "REMOVE:late"),
    ]:
        search(page, query)
        expect(page.locator(found).first).to_contain_text(text)


def test_search_puts_exact_names_first(page, many):
    page.goto(f"{many}#q=UseN")
    assert page.locator(".what code").all_text_contents()[:2] == ["UseN[Eng]", "UseN[Spa]"]
    page.get_by_label("Language").select_option("Spa")
    expect(page.locator(".what code")).to_have_text(["UseN[Spa]"])


def test_rules_are_listed_by_line_and_text(page, edited):
    page.goto(f"{edited}{CG}&view=tests")
    expect(page.locator(".title", has_text="(-1 Det)")).to_have_text(
        "✓ live line 4 REMOVE Verb IF (-1 Det) ;"
    )
    assert not re.search("[0-9a-f]{8}", page.locator("main").inner_text())


def test_every_changed_tree_has_translations_or_a_note(page, edited, many):
    page.goto(edited + GF)
    page.get_by_role("link", name="because of Please").click()
    expect(page.locator("h1")).to_contain_text("Cause")
    open_everything(page)
    assert page.locator(".change").count() == page.locator(".translations").count() > 1
    page.goto(many)
    page.locator(".change summary").first.click()
    expect(page.locator(".change .inside")).to_contain_text("no translations of this tree")


def test_a_first_run_says_that_nothing_is_approved(page, tmp_path):
    pytest.importorskip("pgf")
    page.goto(reports.first_run(tmp_path))
    expect(page.locator("h1")).to_have_text("Nothing is approved yet")
    assert not re.search(r"failed|\b0%", page.locator("main").inner_text())
    page.get_by_role("link", name="Read what the grammar gives").click()
    expect(page.get_by_role("columnheader")).to_have_text(["CafeDeu", "CafeEng", "CafeSpa", "tree"])


def test_an_overview_counts_what_it_leaves_out(page, many, tmp_path):
    page.goto(many)
    page.get_by_role("button", name="and 10 more causes").click()
    expect(page.locator(".cause")).to_have_count(15)
    (tmp_path / "a.rlx").write_text("REMOVE (a) ;\n" * 10)
    cases = [Case(f"rule[{line}]", "cg-rule", Place(str(tmp_path / "a.rlx"), line)) for line in range(1, 11)]
    page.goto(made_up(tmp_path, [Result(case, "failed", "never fires", "dead") for case in cases], "a.rlx"))
    page.get_by_role("button", name="and 5 more failed tests").click()
    expect(page.locator(".entry")).to_have_count(10)


def test_quotes_stay_round_a_right_to_left_lemma(page, edited):
    page.goto(f"{edited}{CG}&view=source&line=6")
    for code in (".target > code", ".target .cohorts td code"):
        element = page.locator(code, has_text="كتاب").first
        assert re.search('"باتك" (مسا عمج|عمج مسا)', element.evaluate(reports.LEFT_TO_RIGHT))
    assert '"باتك" مسا عمج' in page.locator(".target > code").evaluate(reports.LEFT_TO_RIGHT)


def test_a_phone_needs_no_sideways_scroll(page, edited):
    page.set_viewport_size(PHONE)
    for view in VIEWS:
        go(page, edited + view)
        open_everything(page)
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"], view
        if "source" in view:
            assert page.locator(".target > code").bounding_box()["width"] > 300


def test_the_focus_stays_in_sight_and_goes_to_new_rows(page, tmp_path):
    (tmp_path / "a.rlx").write_text("REMOVE (a) ;\n" * 150)
    cases = [Case(f"rule[{line}]", "cg-rule", Place(str(tmp_path / "a.rlx"), line)) for line in range(1, 151)]
    address = made_up(tmp_path, [Result(case, "passed", "", "live") for case in cases], "a.rlx")
    page.goto(f"{address}#grammar=a.rlx&view=source&line=90")
    header = page.locator("header").bounding_box()["height"]
    for _ in range(16):
        page.keyboard.press("Shift+Tab")
        assert page.evaluate("document.activeElement.getBoundingClientRect().top") >= header
    go(page, f"{address}#grammar=a.rlx&view=tests")
    page.get_by_role("button", name="and 50 more tests").press("Enter")
    page.keyboard.press("Tab")
    expect(page.locator("summary:focus")).to_contain_text("line 101")


def test_a_search_past_the_cap_says_so(page, tmp_path, monkeypatch):
    monkeypatch.setattr(html_changes, "MAX_CHANGES", 10)
    page.goto(made_up(tmp_path, [function("Be", *(misspelt("Be", number) for number in range(30)))]))
    expect(page.locator(".cause")).to_contain_text("holds 10 of these 30")
    search(page, "Word29")
    expect(page.locator("h1")).to_have_text("Nothing matches")
    expect(page.locator(".notice")).to_contain_text("holds 10 of the 30 changes in a.pgf")


def test_a_file_of_sets_alone_has_a_source_view(page, tmp_path):
    reports.write(tmp_path, {"a.rlx": reports.RULES, "sets.inc": reports.SETS})
    rule = Result(Case("rule[a]", "cg-rule", Place(str(tmp_path / "a.rlx"), 4)), "passed", "", "live")
    page.goto(made_up(tmp_path, [rule], "a.rlx") + "#grammar=a.rlx&view=source")
    page.get_by_role("link", name="sets.inc").click()
    expect(page.locator(".source-line > code")).to_have_text(reports.SETS.splitlines())


def test_the_failed_filter_keeps_a_whole_rule(page, edited):
    page.goto(f"{edited}{CG}&view=source")
    expect(page.locator('[data-line="7"]')).to_contain_text(f"{MARKUP} <U+202E>")
    page.get_by_label("Outcome").select_option("failed")
    expect(page.locator(".source-line > code")).to_have_text(reports.DEAD_RULE.splitlines())


def test_an_empty_old_output_is_named(page, tmp_path):
    page.goto(made_up(tmp_path, [function("Be", Change("Be", ("",), ("is",), "Be"))]))
    expect(page.locator(".old")).to_have_text("−(empty)")


def test_from_a_dead_rule_to_its_blame_and_a_witness_by_keyboard(page, edited):
    page.goto(f"{edited}{CG}&view=source&line=8")
    expect(page.locator(":focus")).to_have_text("✗ dead")
    for _ in range(6):
        page.keyboard.press("Tab")
        if page.locator(":focus").text_content() == "a.rlx:4":
            break
    page.keyboard.press("Enter")
    expect(page.locator('.target[data-line="4"] .cohorts')).to_contain_text("det")


def test_a_base_run_with_a_root_cause_and_a_feature_grammar(page, tmp_path):
    pytest.importorskip("nltk")
    page.goto(reports.since_base(tmp_path))
    expect(page.locator(".banner")).to_contain_text("2 edits since HEAD")
    fault = page.locator(".card").first
    expect(fault.locator(".head .badge")).to_have_text("✗ fails 4 tests")
    fault.get_by_role("button", name="and 1 more test").click()
    expect(fault.locator(".what code").last).to_have_text("REMOVE (t) IF (1 (n3)) ;")
    killer = page.locator(".edit", has_text="REMOVE (t) ;")
    expect(killer.locator(".badge")).to_have_text(["✗ fails", "✗ dead", "✗ dead", "✗ dead"])
    edit = page.locator(".edit", has_text="purr")
    expect(edit.locator(".head .badge")).to_have_text("✎ fails no test")
    expect(edit.locator("mark").first).to_have_text("purr")
    expect(page.locator(".command")).to_have_count(0)


def test_paradigms_and_other_trees(page, tmp_path):
    edit = Edit("k", "oper", "edited", "changed", "mkN", Place(str(tmp_path / "R.gf")), headline="oper mkN")
    cell = Change(
        'mkN "fly" ! Pl', ("flies",), ("flys",), None, None, "s Pl: flies -> flys", shown='mkN "fly"'
    )
    parse = Change("Bank", ("Bank",), ("Bank", "Shore"), explanation='"bank" now also parses as Shore')
    results = [
        Result(
            Case("paradigm[fly]", "gf-paradigm", edit.place),
            "passed",
            changes=(replace(cell, edits=("k",)),),
            edits=(edit,),
        ),
        Result(Case("ambiguity", "gf-ambiguity", edit.place), "passed", changes=(parse,)),
    ]
    page.goto(made_up(tmp_path, results, base="main"))
    expect(page.locator("h1")).to_have_text("Nothing that was tested broke since main")
    expect(page.locator(".edit .cell")).to_have_text("s Pl flies → flys")
    expect(page.locator(".cause h3")).to_have_text("1 sentence with a new parse")
    expect(page.locator(".cause pre")).to_have_text('"bank" now also parses as Shore')


def test_a_broken_example_is_under_its_edit_and_is_not_called_dead(page, tmp_path):
    reports.write(tmp_path, {"a.rlx": "# the can\nREMOVE (v) ;\n"})
    comment, rule = (Place(str(tmp_path / "a.rlx"), line) for line in (1, 2))
    edit = Edit("k", "rule", "added", "unseen", "REMOVE (v) ;", rule, new_text="REMOVE (v) ;")
    case = Case("example[the can]", "cg-example", comment)
    results = [
        Result(
            case, "failed", "it is silent", "dead", (rule,), details={"input": reports.CORPUS}, broken=True
        ),
        Result(Case("outputs[witnesses]", "cg-output", Place(rule.file)), "passed", edits=(edit,)),
    ]
    page.goto(made_up(tmp_path, results, "a.rlx", base="main"))
    expect(page.locator(".edit .badge")).to_have_text(["✗ fails", "✗ failed"])
    page.locator(".edit summary").click()
    expect(page.locator(".cohorts th").first).to_have_text('"<the>"')


def test_the_theme_follows_the_system_until_it_is_chosen(page, many):
    def background():
        return page.evaluate("getComputedStyle(document.body).backgroundColor")

    page.goto(many)
    light = background()
    page.emulate_media(color_scheme="dark")
    assert background() != light
    page.get_by_role("button", name="Light / dark").click()
    page.reload()
    chosen = background()
    page.evaluate("localStorage.clear()")
    assert chosen == light


def test_axe_finds_nothing(page, edited):
    axe = pytest.importorskip("axe_playwright_python.sync_playwright").Axe()
    page.goto(edited)
    page.evaluate(axe.axe_script)
    for view, scheme in [(CG, "light"), ("#q=vaux", "dark"), (VIEWS[2], "dark"), (VIEWS[4], "light")]:
        page.emulate_media(color_scheme=scheme)
        go(page, edited + view)
        page.evaluate("document.querySelector('.change summary')?.click()")
        assert page.evaluate("axe.run().then(results => results.violations)") == []


def test_new_findings_are_on_the_overview_and_known_ones_are_marked(page, tmp_path):
    new, known = (Finding("not-careful", Place("a.pgf"), text) for text in ("fresh slip", "old slip"))
    run = reports.run_of(tmp_path, [reports.function("A", findings=(known, new))])
    run.new_findings, run.known_findings = [new], {known}
    run.unchecked = {tmp_path / "a.pgf": "1 edit was not checked"}
    page.goto(reports.written(run))
    expect(page.locator("h1")).to_have_text("No test fails, but edits may be unchecked")
    expect(page.locator(".notice")).to_have_text("a.pgf: 1 edit was not checked.")
    expect(page.locator(".finding-entry .message")).to_have_text(["fresh slip"])
    page.get_by_role("link", name="2 findings, 1 new").click()
    expect(page.locator(".finding-entry")).to_contain_text(["+ new", "known: it was there when approved"])
