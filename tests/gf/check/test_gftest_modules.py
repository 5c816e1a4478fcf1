import pytest

MODULES = {
    "Predef.gf": "resource Predef = {oper SOFT_BIND : Str = variants {} ;}",
    "T.gf": "abstract T = {flags startcat = S ; cat S ; fun Hi, Bye : S ;}",
    "TEng.gf": """concrete TEng of T = open Predef in {
        lin Hi = {s = "well" ++ SOFT_BIND ++ "," ++ "hello"} ; Bye = {s = "bye"} ;}""",
    "All.gf": "abstract All = T ** {fun Yo : S ;}",
    "AllEng.gf": 'concrete AllEng of All = TEng - [Bye] ** {lin Bye = {s = "ciao"} ; Yo = {s = "yo"} ;}',
}
CASES = {
    "T: Hi\nTEng: well , hello": "passed",
    "T: Hi\nTEng: well, hello": "passed",
    "T: Hi\nTEng: well , helo": "failed",
    "T: Bye\nTEng: bye": "passed",
    "All: Bye\nAllEng: ciao": "passed",
    "All: Yo\nAllEng: oy": "failed",
    "TEng: well , hello": "passed",
    "TEng: bye\nAllEng: ciao": "passed",
    "TEng: yo": "failed",
}


@pytest.mark.parametrize("source", ["TEng.gf", "AllEng.gf"])
def test_a_case_runs_whichever_module_of_the_language_it_names(gf, project, source):
    project.write({**MODULES, "a.gftest": "\n\n".join(CASES)})
    project.settings = {"sources": (project.folder / source,), "treebanks": (project.folder / "a.gftest",)}
    results = [each for each in project.check().results.values() if each.case.kind == "gf-treebank"]
    assert [result.outcome for result in results] == list(CASES.values())
