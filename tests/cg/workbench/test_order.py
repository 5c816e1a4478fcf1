import pytest

BROAD, NARROW = "REMOVE:broad (v) IF (-1 (det)) ;", "REMOVE:narrow (v) IF (-1 (det)) (1 (adv)) ;"


@pytest.fixture
def patched(desk, pytester):
    def apply(text):
        desk.write("moves.patch", desk.ask("order", desk.write("g.rlx", text))["patch"])
        assert pytester.run("git", "-c", "core.autocrlf=false", "apply", "moves.patch").ret == 0
        assert desk.run("order", "g.rlx")[0] == 0
        return (desk.folder / "g.rlx").read_bytes().decode()

    return apply


def test_comments_go_with_their_rule(patched):
    broad = f"# about broad\n{BROAD}  # after broad\n  # below broad\n"
    narrow = f"# about narrow\n{NARROW}\n## an example\n"
    assert patched(f"SECTION\n{broad}{narrow}") == f"SECTION\n{narrow}{broad}"


@pytest.mark.parametrize(("mark", "end", "last"), [("\ufeff", "\r\n", "\r\n"), ("", "\n", "")])
def test_the_patch_fits_the_file_as_it_is_saved(patched, mark, end, last):
    assert patched(f"{mark}{BROAD}{end}{NARROW}{last}") == f"{mark}{NARROW}{end}{BROAD}{end}"


def test_the_rule_to_blame_moves_when_the_dead_one_needs_a_later_set(patched):
    late = "LIST Adv = adv ;\nREMOVE:narrow (v) IF (-1 (det)) (1 Adv) ;\n"
    assert patched(f"{BROAD}\n{late}") == f"{late}{BROAD}\n"


def test_a_rule_goes_past_all_that_cover_it_and_no_further(patched):
    other, second = "SELECT (x) IF (0 (y)) ;", "REMOVE (v) IF (1 (adv)) ;"
    assert patched(f"{other}\n{BROAD}\n{second}\n{NARROW}\n") == f"{other}\n{NARROW}\n{BROAD}\n{second}\n"


def test_a_shadowed_rule(desk):
    select = "SELECT (adj) IF (NOT 0 (det))"
    rules = f"{select} ;\nREMOVE (det) IF (-1 (pr)) ;\n{select} (1 (n)) ;"
    answer = desk.ask("order", desk.write("g.rlx", f"SECTION\n{rules}\n"))
    assert [(move["was"], move["revives"]["line"]) for move in answer["moves"]] == [("shadowed", 4)]


@pytest.mark.parametrize(
    ("text", "why"),
    [
        (f"{BROAD}\n{BROAD}\n", "kills g.rlx:1"),
        ("SELECT (n) IF (0C (n)) ;\n", "no order helps"),
        (f"{BROAD}\nINCLUDE part.cg3 ;\n", "in an included file"),
        (f"{BROAD} {NARROW}\n", "no move that was tried"),
    ],
)
def test_no_move_is_offered_unless_it_works(desk, text, why):
    desk.write("part.cg3", NARROW)
    answer = desk.ask("order", desk.write("g.rlx", text))
    assert (answer["exit"], answer["moves"], answer["patch"]) == (1, [], "")
    assert why in answer["not_revived"][0]["reason"]


def test_a_section_header_takes_no_other_rule_along(patched):
    text = f"SECTION one ; {BROAD}\nSELECT (x) IF (0 (y)) ;\n{NARROW}\n"
    assert patched(text) == f"{NARROW}\nSECTION one ; {BROAD}\nSELECT (x) IF (0 (y)) ;\n"


def test_the_effect_on_f(desk):
    desk.write("g.rlx", "SELECT (n) IF (-1 (det)) ;\nSELECT (v) - (n) IF (-1 (det)) (0 (n)) (1 (adv)) ;\n")
    text = "^the/the<det>$ ^walk/{}$ ^home/home<adv>$\n"
    desk.write("text.txt", text.format("walk<n>/walk<v>"))
    desk.write("gold.txt", text.format("walk<v>"))
    answer = desk.ask("order", "g.rlx", "--corpus=text.txt", "--gold=gold.txt")
    assert answer["moves"][0]["f_change"] == pytest.approx(1 / 3)
    desk.write("grammar.yaml", "g.rlx: {corpora: [{path: text.txt, gold: gold.txt}]}")
    assert "F goes from 66.67% to 100.00%" in desk.run("order", "g.rlx")[1]
    assert desk.run("order", "g.rlx", "--gold=gold.txt")[0] == 2
