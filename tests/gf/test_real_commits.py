"""Commits of gf-rgl that were once missed or misread. They need `gf`, and a clone named by GF_RGL."""

import os
from pathlib import Path

import pytest

CAUSES = {
    ("hungarian", "6115d443"): {"insertAdv", "insertAdvSlash"},
    ("hungarian", "1d50cc8b"): {"regNoun"},
    ("hungarian", "382279fb"): {"dMajom", "regNounNomAcc"},
    ("hungarian", "9922d750"): {"getHarm", "i"},
    ("hungarian", "84985b91"): set(),
    ("malay", "2ec3bdc8"): {"beg_V2V", "SlashV2V"},
    ("malay", "12bc4ccd"): {"useComp"},
}


@pytest.mark.skipif("GF_RGL" not in os.environ, reason="GF_RGL names no clone of gf-rgl")
@pytest.mark.parametrize(("language", "commit"), CAUSES)
def test_the_causes_are_what_the_commit_edited(gf, tmp_path, language, commit):
    from benchmarks.gf_commits import replay

    row = replay(Path(os.environ["GF_RGL"]), commit, language, tmp_path, against_base=True)
    causes = CAUSES[language, commit]
    assert row["causes"] == causes
    assert row["exact"] == row["fails"] == bool(causes)
