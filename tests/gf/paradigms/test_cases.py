import json
import subprocess
import sys

import pytest

from pytest_grammar.core.errors import InputError
from pytest_grammar.gf.paradigms import cases
from tests.gf.paradigms.conftest import CONCRETE, PARADIGMS, dictionary

FLY = 'mkN "fly"[TEng]'


def test_tables_are_approved_and_a_changed_form_fails(nouns):
    nouns.write({"more.txt": '-- plurals\nplural "box"\n'})
    nouns.set("""['mkN "man" Human', {oper: mkN, words: [fly, "ox, oxen"]}, {file: more.txt}]""")
    assert nouns.check().results[FLY].unapproved
    nouns.approve()
    assert nouns.golden["paradigms"] == {
        'mkN "fly"': "s: Sg=fly, Pl=flies\ng=Thing",
        'mkN "man" Human': "s: Sg=man, Pl=mans\ng=Human",
        'mkN "ox" "oxen"': "s: Sg=ox, Pl=oxen\ng=Thing",
        'plural "box"': "value=boxes",
    }
    assert not nouns.check().failed
    nouns.edit('"ies"', '"ys"')
    [change] = nouns.check().results[FLY].changes
    assert (change.subject, change.old, change.new) == ('mkN "fly" ! s Pl', ("flies",), ("flys",))
    nouns.set("[{oper: mkN, words: fly}]")
    nouns.approve()
    assert list(nouns.golden["paradigms"]) == ['mkN "fly"'] and not nouns.check().failed


def test_each_bad_expression_fails_alone_at_its_line(nouns):
    lines = [
        'mkN "fly"',
        "mkX",
        "mkN 3",
        "mkN = =",
        "plural",
        'case "a" of {"b" => "c"}',
        'mkN "a|b ! c ; d"',
    ]
    nouns.write({"w.txt": "\n".join(lines)})
    nouns.set("[{file: w.txt}]")
    nouns.approve()
    run = nouns.check()
    messages = [result.message for name, result in run.results.items() if name in run.failed]
    causes = ["constant not found", "no overload", "Syntax error", "more arguments", "no pattern matches"]
    assert len(messages) == len(causes)
    for line, (message, cause) in enumerate(zip(messages, causes, strict=True), 2):
        assert message.startswith(f"w.txt:{line} ") and cause in message
    assert "Sg=a|b ! c ; d," in nouns.golden["paradigms"][lines[-1]]


def test_the_shell_is_given_no_word_of_an_expression(nouns, monkeypatch):
    from pytest_grammar.gf.paradigms import evaluate

    scripts, run = [], evaluate.run_program
    monkeypatch.setattr(evaluate, "run_program", lambda *a, **k: scripts.append(k["input"]) or run(*a, **k))
    nouns.set("""['plural "fly" | wf -file=out.txt', '! touch out.txt', 'plural "fly"']""")
    results = nouns.check().results
    assert [bool(each.changes) for each in results.values() if each.case.kind == cases.KIND] == [
        False,
        False,
        True,
    ]
    assert scripts and not any(each in "".join(scripts) for each in ("fly", "out.txt", "|", "!", ";"))


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("{words: [cat]}", "need an `oper`"),
        ("{oper: mkN}", "`oper` needs"),
        ("{oper: mkN, file: absent.txt}", "absent.txt"),
        ("{oper: mkN, words: cat, language: Swe}", "grammar.yaml:3  the grammar has no language Swe"),
        ("{oper: mkN, words: cat, modules: 'A in {}'}", "names of modules"),
    ],
)
def test_a_bad_entry_is_an_error_of_its_own(nouns, entry, cause):
    nouns.set(f"[{entry}]")
    suite = nouns.project.open()
    [case] = [each for each in suite.cases() if each.kind == cases.KIND]
    with pytest.raises(InputError, match=cause):
        suite.run(case)


def test_an_entry_goes_to_the_language_that_has_its_oper(nouns):
    renamed = {"TSwe.gf": CONCRETE, "ParadigmsSwe.gf": PARADIGMS}
    nouns.write({k: v.replace("Eng", "Swe").replace("plural", "flertal") for k, v in renamed.items()})
    nouns.set("""['flertal "a"', 'mkN "b"', {expression: 'mkN "c"', language: Eng}]""", "TEng.gf, TSwe.gf")
    found = [each.name for each in nouns.project.open().cases() if each.kind == cases.KIND]
    assert found == ['mkN "c"[TEng]', 'flertal "a"[TSwe]', "paradigms"]


def test_approval_cannot_mend_an_expected_form(nouns):
    nouns.write({"eng.tsv": "fly\tflies\tN;PL\nfly\tflew\tV;PST\nox\toxen\tN;PL\nox\toxen's\tN;GEN;PL\n"})
    nouns.set("[{oper: mkN, expected: eng.tsv}]")
    nouns.approve()
    run = nouns.check()
    assert run.failed == {'mkN "ox"[TEng]'} and "paradigms" not in nouns.golden
    result = run.results['mkN "ox"[TEng]']
    assert result.message == 'eng.tsv:3  `mkN "ox"` should give oxen for N;PL\n  it gives oxes (s Pl)'
    assert "N;GEN;PL" in result.notes[0]
    nouns.set("[{oper: mkN, expected: eng.tsv, words: ['ox, oxen']}]")
    nouns.approve()
    assert not nouns.check().failed


def test_a_dictionary_stores_a_table_for_each_class(nouns):
    nouns.write(dictionary(["box", "bus", "cat", "dog", "fly", "spy"]))
    nouns.set("[dictionary: DictEng.gf]")
    nouns.approve()
    assert list(nouns.golden["dictionaries"]["DictEng"]["classes"]) == ["box_N", "cat_N", "fly_N"]
    assert not nouns.check().failed
    nouns.edit('("s" | "x")', '"x"')
    [change] = nouns.check().results["DictEng.gf[TEng]"].changes
    assert (change.subject, change.old, change.new) == ("bus_N ! s Pl", ("buses",), ("buss",))


def test_a_large_dictionary_in_the_grammar_is_offered_classes_in_place_of_its_tests(nouns, monkeypatch):
    monkeypatch.setattr(cases, "LARGE_DICTIONARY_WORDS", 3)
    nouns.write(dictionary(["box", "cat", "dog"]))
    nouns.set("[]", "DictEng.gf")
    nouns.approve()
    assert any("dictionary: DictEng.gf" in note for note in nouns.check().overview.notes)
    nouns.set("[dictionary: DictEng.gf]", "DictEng.gf")
    nouns.approve()
    run = nouns.check()
    assert "dog_N[DictEng]" not in run.results and not run.failed
    assert "functions" not in nouns.project.golden("DictEng")


def run_against_head(nouns, *options):
    command = [
        sys.executable,
        "-m",
        "pytest",
        "--grammar-dir=.",
        "--grammar-base=HEAD",
        "--grammar-json=r.json",
    ]
    done = subprocess.run([*command, "-rfx", *options], cwd=nouns.folder, capture_output=True, text=True)
    return done, json.loads((nouns.folder / "r.json").read_text(encoding="utf-8"))


def test_a_base_shows_changed_words_and_fails_only_for_an_expected_form_that_held(nouns):
    nouns.write({"eng.tsv": "ox\toxen\tN;PL\nlady\tladies\tN;PL\n", **dictionary(["spy"])})
    nouns.set("[{oper: mkN, words: fly}, {oper: mkN, expected: eng.tsv}, {dictionary: DictEng.gf}]")
    nouns.commit()
    nouns.edit('"ies"', '"ys"')
    done, report = run_against_head(nouns)
    assert [(edit["name"], edit["effect"]) for edit in report["edits"]] == [("plural", "changed")]
    assert 'FAILED T.pgf::mkN "lady"' in done.stdout and 'XFAIL T.pgf::mkN "ox"' in done.stdout
    assert "1 failed" in done.stdout and "spies -> spys" in done.stdout


def test_an_edit_that_no_word_shows_is_called_untested(nouns):
    nouns.set("[]")
    nouns.commit()
    nouns.edit('_ => w + "s" }', '_ + "t" => w + "s" ; _ => w + "s" }')
    done, report = run_against_head(nouns)
    assert [edit["effect"] for edit in report["edits"]] == ["unseen"]
    assert done.returncode == 0 and "untested" in done.stdout
