import re

from pytest_grammar.gf.settings import FINDINGS, Settings
from tests.example import REPOSITORY

PAGE = (REPOSITORY / "docs/gf.md").read_text(encoding="utf-8")
GOLDEN_FILES = (REPOSITORY / "docs/golden-files.md").read_text(encoding="utf-8").partition("\n## GF\n")[2]
GFTEST, GOLDEN = (re.findall(r"(?s)```text\n(.*?)```", page)[0] for page in (PAGE, GOLDEN_FILES))


def test_every_setting_and_finding_is_described():
    assert [name for name in (*FINDINGS, *Settings.__dataclass_fields__) if f"`{name}`" not in PAGE] == []


def test_the_internals_page_names_every_module_and_no_missing_one():
    page = (REPOSITORY / "docs/internals/gf.md").read_text(encoding="utf-8")
    package = REPOSITORY / "pytest_grammar"
    named = {
        next((path for path in (package / "gf" / name, package / name) if path.is_file()), name)
        for name in re.findall(r"`([\w/]+\.py)`", page)
    }
    modules = {path for path in (package / "gf").rglob("*.py") if path.stem not in ("__init__", "formalism")}
    assert [name for name in named if isinstance(name, str)] == []
    assert modules - named == set()


def test_the_gftest_example_passes(project):
    (project.folder / "menu.gftest").write_text(GFTEST, encoding="utf-8")
    project.settings = {"treebanks": (project.folder / "menu.gftest",)}
    results = project.use(REPOSITORY / "example_project/grammars/Cafe.pgf").check().results.values()
    assert [result.outcome for result in results if result.case.kind == "gf-treebank"] == ["passed"] * 2


def test_the_golden_example_passes(project):
    folder = project.folder / "__golden__/Grammar.pgf"
    folder.mkdir(parents=True)
    (folder / "CafeSpa.yaml").write_text(GOLDEN, encoding="utf-8")
    run = project.use(REPOSITORY / "example_project/grammars/Cafe.pgf").check(only={"Soup[CafeSpa]"})
    assert run.results["Soup[CafeSpa]"].outcome == "passed" and not run.finding("changed-category")
