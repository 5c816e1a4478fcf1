"""Each finding on its example in the manual, in other forms, and on look-alikes that are fine."""

import contextlib
import difflib
import re
import subprocess
from pathlib import Path

import pytest

from pytest_grammar.cg.settings import FINDINGS
from tests.cg.suites import Project, needs_vislcg3

PAGE = (Path(__file__).parents[3] / "docs" / "cg-findings.md").read_text(encoding="utf-8")
SECTIONS = dict(re.findall(r"^##+ (\S+)\n(.*?)(?=^##|\Z)", PAGE, re.DOTALL | re.MULTILINE))
EXAMPLES = {
    name: found[1]
    for name, text in SECTIONS.items()
    if (found := re.search("```cg3\n(.*?)```", text, re.DOTALL))
}
SILENCED = EXAMPLES.pop("Silencing")
RULE = 'SECTION\n# a comment\nREMOVE ("é") IF (1 (n)) ;\n'
AGREEING = "LIST G = m f ;\nSELECT (a) IF (-1 (n) + $$G) (1 $$G) ;\n"


def found(folder, text, tags="", settings="", file="tags.txt"):
    project = Project(
        folder, text, f"{{lexicon: {file}, {settings}}}" if tags else settings and f"{{{settings}}}"
    )
    project.write(file, tags)
    return project.findings()


def names(*arguments, **keywords):
    return [(each.name, each.place.line) for each in found(*arguments, **keywords)]


def test_the_manual_has_an_entry_for_every_finding():
    assert set(FINDINGS) <= SECTIONS.keys()


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_draws_its_finding_alone_and_can_be_silenced(tmp_path, name):
    text, tags = EXAMPLES[name], "prn\np1\n" * (name == "unknown-tag")
    ((drawn, line),) = names(tmp_path, text, tags)
    assert drawn == name
    lines = text.split("\n")
    lines.insert(line - 1, f"# grammar: ignore {name}")
    assert names(tmp_path, "\n".join(lines), tags) == []
    assert names(tmp_path, text, tags, f"ignore: {name}") == []


def test_a_comment_covers_its_own_rule_and_names_only(tmp_path):
    assert names(tmp_path, SILENCED) == []
    text = SILENCED.replace("not-barrier, ", "") + "REMOVE (a)\n  IF (NOT 1C (b)) # grammar: ignore\n;\n"
    text += "REMOVE (c) IF (NOT 1C (d)) ;\n"
    assert names(tmp_path, text) == [("not-barrier", 4), ("not-careful", 8)]


@pytest.mark.parametrize(
    ("data", "name", "line"),
    [
        (RULE.encode("utf-16"), "file-encoding", 1),
        (RULE.replace("\n", "\r").encode(), "line-ends", 1),
        (RULE.replace("IF ", "IF\xa0"), "invisible-character", 3),
        (RULE.replace("é", "a\xa0priori"), "invisible-character", 3),
        (RULE.replace("(n)", "(n\u200b)"), "invisible-character", 3),
        (RULE + 'LIST A = "café" "cafe\u0301" ;', "mixed-normalisation", 4),
        (RULE + "REMOVE (a) IF (OC (b)) ;", "letter-o", 4),
        (RULE + '"<a>" "<b>" REMOVE (a) ;', "ignored-text", 4),
        (RULE + "SET A = (a) ;\nSET A = (a) OR (b) ;", "ignored-text", 5),
        (RULE + '"an example"\nLIST A = a ;', "ignored-text", 4),
        (RULE + "LIST A = a\nREMOVE (c) ;", "missing-semicolon", 4),
        (RULE + "LIST A = a ;\nLIST B = b A ;", "set-name-as-tag", 5),
        (RULE + "LIST A = a ;\nSET B = A - A ;\nSET C = B + (c) ;", "empty-set", 5),
        (RULE + 'REMOVE (a) IF (NOT 1 ("b" "c")) ;', "empty-set", 4),
        (RULE + 'SET B = ("b" "c") ;\nREMOVE (a) IF (NOT 1 B - (d)) ;', "empty-set", 4),
        (RULE + "LIST A = a ;\nSET B = (prn sg A) ;", "set-name-as-tag", 5),
        (RULE + AGREEING + "SELECT (a) IF (-2 (d) + $$G) (-1 (n) + $$G) (1 $$G LINK 1 (v)) ;", "shadowed", 6),
        (RULE + "REMOVE (a) IF (0 (a)) ;", "redundant-context", 4),
        (RULE + "REMOVE (a) IF (NOT 1 (b)) (NOT 1 (b) OR (c)) ;", "redundant-context", 4),
        (RULE + "REMOVE (a) IF (NOT 1 (b)) (NOT 2 (b)) (NOT 1 (b)) ;", "redundant-context", 4),
        (RULE + "REMOVE (a) IF (NOT -1\t(b)) ;", "tab-after-position", 4),
        (RULE + "REMOVE:a#b (a) ;\nREMOVE (c) ;", "ignored-text", 4),
        ('DELIMITERS = "<.>" ;\n' + RULE + 'REMOVE (a) IF (NOT -1 ("<.>")) ;', "redundant-context", 5),
    ],
)
def test_other_forms(tmp_path, data, name, line):
    assert names(tmp_path, data) == [(name, line)]


@pytest.mark.parametrize(
    "text",
    [
        "\ufeff" + RULE.replace("\n", "\r\n"),
        RULE + "# a\xa0“comment” on cafe\u0301\n",
        RULE + 'LIST Quote = "<“>" "”" "<\xa0>" "می\u200cرود" "a # b" ;',
        RULE.replace("é", "e\u0301"),
        RULE + "LIST N = N ;\nLIST @S = @S> @<S ;\nREMOVE (N) IF (1 (@S)) ;",
        RULE + "LIST X = x ;\nADD (X) (a) ;\nREMOVE (X) ;",
        RULE + 'REMOVE (a) IF (NOT 1C ("<b>")) (NEGATE 2C (c)) (NEGATE *3 (d) BARRIER (e)) ;',
        RULE + "REMOVE (a) IF (-1O (b) LINK 1 (c) LINK *1 (d) BARRIER (e)) ;",
        RULE + '"<a.*>"r REMOVE (a) ;\n"<b>"i REMOVE (b) ;\nEND\n"notes" here',
        RULE + "LIST Keywords = LIST SELECT\n  REMOVE ;",
        RULE + "AFTER-SECTIONS\nADD (z) (y) ;\nBEFORE-SECTIONS\nADD (z) (y) ;",
        RULE + 'SET Both = ("do") + ("not") ;\nREMOVE (a) IF (1/* Both) ;',
        RULE + "".join(f"SELECT ({tag}) IF (0 ({tag})) (0 (v{tag})) ;\n" for tag in "abc"),
        RULE + AGREEING + "SELECT (a) IF (-2 (d) + $$G) (-1 (n) + G) (1 $$G) ;",
        RULE + AGREEING + "SELECT (a) IF (-1 (n) + $$G OR (v)) (1 $$G) ;",
        RULE + "LIST G = m f ;\nSELECT (a) + $$G IF (1 $$G) (1 G) ;",
        RULE + "REMOVE (a) IF (NOT 1 (b)) (NOT 2 (b)) (NOT 1 (b) OR (c)) ;",
        RULE + "".join(f"SELECT ({tag}) IF (0 ({tag}) OR (v)) ;\n" for tag in "abc"),
        RULE + "REMOVE (x) ;\nSUBSTITUTE (y) (x) (y) ;\nREMOVE (x) ;",
        RULE + "LIST nom = n np ;\n" + "".join(f"REMOVE (a{number} nom) ;\n" for number in range(10)),
        RULE + "REMOVE\t(a)\tIF\t(NOT\t1 (b)\tLINK\t1 (c)) ;",
    ],
)
def test_look_alikes_that_are_fine(tmp_path, text):
    assert names(tmp_path, text) == []


def test_an_unknown_tag_is_reported_once_with_the_nearest(tmp_path):
    text = "LIST A = (p1 1p) ;\nLIST B = n 1p @SUBJ sem_a added ;\nADD (added) (n) ;\n"
    unknown, *others = found(tmp_path, text, "n\np1\n", "extra_tags: [sem_*]")
    assert unknown.message == "no word of tags.txt has the tag `1p` (also on line 2); did you mean `p1`?"
    assert others == []


def test_a_family_of_unknown_tags_is_one_finding_but_for_those_in_rules(tmp_path):
    text = (
        f"LIST A = Sem/Hum {' '.join(f'Sem/{number}' for number in range(10))} ;\nREMOVE (n) OR (Sem/Hun) ;"
    )
    family, single = found(tmp_path, text, "n\nSem/Hum\n")
    assert family.message.startswith("no word of tags.txt has 10 of the `Sem/` tags")
    assert single.message == "no word of tags.txt has the tag `Sem/Hun`; did you mean `Sem/Hum`?"


def test_a_lexicon_can_leave_an_unused_set_empty(tmp_path):
    text = "LIST A = (np sg) ;\nLIST B = (n sg) ;\nLIST C = (np new) ;\nADD (new) (np) ;\n"
    assert names(tmp_path, text, "<np><ant>\n<n><sg>\n", file="g.readings") == [("empty-set", 1)]


def test_a_corpus_calls_no_tag_unknown(tmp_path):
    assert names(tmp_path, "LIST A = rare ;\nREMOVE (n) ;", "^a/a<n>/a<v>$\n") == []


def test_findings_in_an_included_file_name_that_file(tmp_path):
    (tmp_path / "sets.cg3").write_text("LIST A = a ;\nLIST B = A ;\n")
    (finding,) = found(tmp_path, "INCLUDE sets.cg3 ;\nREMOVE B ;\n")
    assert (Path(finding.place.file).name, finding.place.line) == ("sets.cg3", 2)


def test_the_spanish_rule_that_fires_only_on_a_freak_input_is_shadowed(tmp_path, shared):
    grammar = Project(tmp_path, (shared / "data/cg/papers/spa.rlx").read_bytes()).open()
    result = grammar.run(next(case for case in grammar.cases() if case.place.line == 515))
    grammar.close()
    assert result.verdict == "live"
    assert [each.name for each in result.findings] == ["shadowed"]


@needs_vislcg3
@pytest.mark.parametrize("name", ["letter-o", "tab-after-position"])
def test_vislcg3_refuses_what_the_finding_says_it_does(tmp_path, name):
    def loads(text):
        (tmp_path / "g.cg3").write_text(text)
        command = ["vislcg3", "--grammar-only", "-g", tmp_path / "g.cg3"]
        return subprocess.run(command, capture_output=True, check=False).returncode == 0

    assert not loads(EXAMPLES[name])
    assert loads(EXAMPLES[name].replace("(O ", "(0 ").replace("\t", " "))


def fix_tag_list(after, wrong):
    """The tags that the repaired grammar's lists and parentheses hold, but for those it repaired."""
    tags = set(re.findall(r"(?<=[\s(])[a-z0-9_]+(?=[\s);])", after))
    return "\n".join(sorted(tags - wrong))


@pytest.mark.parametrize(
    ("fix", "wrong_tags", "expected"),
    [
        ("contradiction", set(), "dead"),
        ("duplicate", set(), "duplicate-rule"),
        ("letter-o", set(), "letter-o"),
        ("misspelt-tag", {"1p", "2p", "3p"}, "unknown-tag"),
        ("stale-tag", {"pron"}, "unknown-tag"),
    ],
)
def test_a_real_repair_removes_a_complaint_from_its_place(tmp_path, shared, fix, wrong_tags, expected):
    folder = shared / "data/cg/fixes" / fix
    before, after = ((folder / f"{name}.rlx").read_text(encoding="utf-8") for name in ("before", "after"))
    matcher = difflib.SequenceMatcher(None, before.split("\n"), after.split("\n"), autojunk=False)
    repaired = [each for each in matcher.get_opcodes() if each[0] in ("replace", "delete")]

    def complaints(text, stretches):
        project = Project(tmp_path, text, "{lexicon: tags.txt}" if wrong_tags else "")
        project.write("tags.txt", fix_tag_list(after, wrong_tags))
        lines = {line + 1 for start, end in stretches for line in range(start, end)}
        with contextlib.closing(project.open()) as grammar:
            cases = [] if wrong_tags else [case for case in grammar.cases() if case.place.line in lines]
            results = [grammar.run(case) for case in cases]
            drawn = [*grammar.overview().findings, *(each for result in results for each in result.findings)]
        return {each.name for each in drawn if each.place.line in lines} | {each.verdict for each in results}

    assert expected in complaints(before, [each[1:3] for each in repaired])
    assert expected not in complaints(after, [each[3:5] for each in repaired])
