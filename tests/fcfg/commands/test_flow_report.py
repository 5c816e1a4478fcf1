import json

from pytest_grammar.cli.main import main
from pytest_grammar.fcfg.commands.flow import flow_report
from tests.fcfg.conftest import FIGURE_1


def test_the_library_returns_what_the_command_prints(capsys):
    report = flow_report(FIGURE_1, lines=[2], feature="NUM")
    returned = {"version": 1, **report.head(), "productions": list(report.rows())}
    assert [row["line"] for row in returned["productions"]] == [2]
    assert capsys.readouterr().out == ""
    assert main(["fcfg", "flow", str(FIGURE_1), "--line=2", "--feature=NUM", "--format=json"]) == 0
    assert json.loads(capsys.readouterr().out) == returned


def test_a_feature_selects_the_findings_about_it_and_not_those_that_spell_it(write):
    path = write("% start S\nS -> NP[N=x]\nNP[N=x, NUM=sg] -> 'a'")

    def names(feature):
        return [finding["name"] for finding in flow_report(path, feature=feature).head()["findings"]]

    assert names("NUM") == ["unread-value"]
    assert names("N") == []
