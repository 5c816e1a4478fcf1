"""Replay real commits of gf-rgl: approve the parent, check the commit, and compare with an independent judge.

    python -m benchmarks.gf_commits GF_RGL [--languages NAME ...] [--each N] [--base]

The commits are those that edit a module of `Lang` in one language's folder, and nothing outside it. They
are taken at even steps through its history; where one or its parent does not compile, the next serves.
Each check has an empty cache, as in CI. Times are CPU time.
"""

import argparse
import difflib
import io
import json
import re
import resource
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from benchmarks.gf_judge import confirms, paradigm_difference, tree_difference

LANGUAGES = {"malay": "May", "hungarian": "Hun", "korean": "Kor", "slovak": "Slo"}
INCLUDED = ["../abstract", "../common", "../api", "../prelude"]
# These modules are no part of `Lang`.
OUTSIDE_LANG = re.compile(r"/(All|Extend|Extra|Missing|Symbol|Dict|Documentation|Markup|Irreg|Names)\w*\.gf$")
COMMENT = re.compile(r'("(?:[^"\\\n]|\\.)*")|--[^\n]*|\{-.*?-\}', re.DOTALL)
# Commits that release 0.1.0 missed or misread, and a refactoring. They are always replayed.
HARD = {
    "hungarian": ("6115d443", "1d50cc8b", "382279fb", "9922d750", "84985b91"),
    "malay": ("2ec3bdc8", "12bc4ccd"),
}
# Of a report's changes, so many are put to the judge.
CHANGES_CONFIRMED = 3


def git(folder, *arguments):
    identity = ["-c", "user.name=benchmark", "-c", "user.email=benchmark@example.org"]
    return subprocess.run(["git", *identity, *arguments], cwd=folder, capture_output=True, check=True).stdout


def timed(command, folder):
    """The finished program, and its CPU time."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    finished = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return finished, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def candidates(repository, language):
    """The language's commits, oldest first."""
    log = [
        "log",
        "--no-merges",
        "--reverse",
        "--full-diff",
        "--name-only",
        "--format=@%h",
        "--",
        f"src/{language}",
    ]
    for entry in git(repository, *log).decode().split("@")[1:]:
        commit, *files = entry.split()
        own = [name for name in files if re.fullmatch(rf"src/{language}/\w+\.gf", name)]
        if all(name.startswith(f"src/{language}/") for name in files) and not all(
            map(OUTSIDE_LANG.search, own)
        ):
            yield commit


def check_out(repository, commit, language, folder):
    """Writes the language and what it imports, in place of what was there."""
    folders = [f"src/{language}", *(name.replace("..", "src") for name in INCLUDED)]
    for source in folder.glob("src/*/*.gf"):
        source.unlink()
    with tarfile.open(fileobj=io.BytesIO(git(repository, "archive", commit, *folders))) as archive:
        for member in archive:
            if member.isfile() and re.fullmatch(r"src/\w+/\w+\.gf", member.name):
                (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
                (folder / member.name).write_bytes(archive.extractfile(member).read())


def compiled(repository, commit, language, folder):
    """The PGF that `gf -make` gives, and its time; None when it gives none."""
    try:
        check_out(repository, commit, language, folder)
    except subprocess.CalledProcessError:
        return None
    include = [word for name in INCLUDED for word in ("-i", name)]
    source = folder / "src" / language
    finished, seconds = timed(["gf", "--make", "--quiet", *include, f"Lang{LANGUAGES[language]}.gf"], source)
    return (source / "Lang.pgf", seconds) if finished.returncode == 0 else None


def code_lines(file):
    """A module's lines with no comments or layout, so that what comes out of a comment counts as edited."""
    text = file.read_text("utf-8", "replace") if file.exists() else ""
    bare = COMMENT.sub(lambda match: match[1] or "\n" * match[0].count("\n"), text)
    return [
        (number, "".join(line.split())) for number, line in enumerate(bare.split("\n"), 1) if line.strip()
    ]


def edited_lines(old, new):
    """The ranges of a module's new lines whose code differs from the old module's."""
    before, after = code_lines(old), code_lines(new)
    matcher = difflib.SequenceMatcher(None, *([text for _, text in each] for each in (before, after)), False)
    numbers = [0, *(number for number, _ in after), sys.maxsize]
    return [
        (numbers[start + 1], numbers[stop]) if stop > start else (numbers[start], numbers[start + 1])
        for kind, _, _, start, stop in matcher.get_opcodes()
        if kind != "equal"
    ]


def has_exact_causes(report, old_folder, new_folder):
    """Whether each change names edits, and the code on the lines of each was edited."""

    def is_edited(edit):
        own = edited_lines(old_folder / edit["file"], new_folder / edit["file"])
        if edit["line"] is None:
            return bool(own)
        return any(start <= edit["end_line"] and edit["line"] <= end for start, end in own)

    changes = [change for test in report["tests"] for change in test.get("changes", [])]
    named = {index for change in changes for index in change.get("edits", [])}
    return all(change.get("edits") for change in changes) and all(
        is_edited(report["edits"][n]) for n in named
    )


def replay(repository, commit, language, scratch, against_base):
    """One commit's figures; None when it or its parent does not compile."""
    old = compiled(repository, f"{commit}^", language, scratch / "old")
    new = old and compiled(repository, commit, language, scratch / "new")
    if not new:
        return None
    code = LANGUAGES[language]
    diff = git(repository, "diff", "--text", "-U0", f"{commit}^", commit).decode(errors="replace")
    paradigms = [pgf.with_name(f"Paradigms{code}.gf") for pgf, _ in (old, new)]
    judged = tree_difference(old[0], new[0]) or paradigm_difference(*paradigms, diff, INCLUDED)

    project = scratch / "project"
    check_out(repository, f"{commit}^", language, project)
    settings = {f"Lang{code}.pgf": {"sources": [f"Lang{code}.gf"], "source_path": INCLUDED}}
    (project / "src" / language / "grammar.yaml").write_text(json.dumps(settings))
    pytest = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "-p",
        "no:hypothesispytest",
        f"--grammar-dir=src/{language}",
    ]
    if not against_base:
        timed([*pytest, "--grammar-approve"], project)
        shutil.rmtree(project / ".pytest_cache")
    for arguments in (["init", "-q"], ["add", "."], ["commit", "-qm", "The parent"]):
        git(project, *arguments)
    check_out(repository, commit, language, project)
    options = ["--grammar-json=report.json", *(["--grammar-base=HEAD"] if against_base else [])]
    finished, seconds = timed([*pytest, *options], project)
    (scratch / "output.txt").write_text(finished.stdout + finished.stderr)
    report = json.loads((project / "report.json").read_bytes())
    changes = [change for test in report["tests"] for change in test.get("changes", [])]
    subjects = [change.get("tree") or change["input"] for change in changes[:CHANGES_CONFIRMED]]
    shown = bool(changes)
    return {
        "judged": judged,
        "confirmed": not judged and any(confirms(each, old[0], new[0], code, INCLUDED) for each in subjects),
        "shown": shown,
        "exact": shown and has_exact_causes(report, scratch / "old", scratch / "new"),
        "fails": shown or finished.returncode != 0,  # under a base, a change fails only a strict run
        "edits": len(report["edits"]),
        "causes": {report["edits"][n]["name"] for change in changes for n in change.get("edits", [])},
        "seconds": seconds,
        "allowed": 3 * new[1] + 3,
    }


def replayed(options, scratch):
    for language in options.languages:
        commits = list(candidates(options.repository, language))
        steps = [len(commits) * n // options.each for n in range(options.each + 1)]
        groups = [commits[start:stop] for start, stop in zip(steps, steps[1:], strict=False)]
        hard = HARD.get(language, ())
        groups = [[c] for c in hard] + [[c for c in group if not c.startswith(hard)] for group in groups]
        if options.only:
            groups = [[commit] for commit in commits if commit.startswith(tuple(options.only))]
        for group in groups:
            for commit in group:
                if row := replay(options.repository, commit, language, scratch / commit, options.base):
                    keys = ("shown", "confirmed", "exact", "fails", "edits")
                    flags = " ".join(f"{key} {row[key]:d}" for key in keys)
                    times = f"{row['seconds']:4.1f} of {row['allowed']:4.1f} s"
                    print(f"{language:9} {commit} {flags:46} {times}  {row['judged']!s:.100}", flush=True)
                    yield row
                    break


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("repository", type=Path, help="a clone of gf-rgl")
    parser.add_argument("--languages", nargs="+", choices=LANGUAGES, default=list(LANGUAGES))
    parser.add_argument("--each", type=int, default=12, help="commits for each language")
    parser.add_argument("--base", action="store_true", help="use --grammar-base, and no goldens")
    parser.add_argument("--only", nargs="+", metavar="COMMIT", help="replay these commits")
    parser.add_argument("--keep", type=Path, help="an empty folder that keeps each project and its output")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        rows = list(replayed(options, (options.keep or Path(scratch)).resolve()))
    changing = [row for row in rows if row["judged"]]
    shown = [row for row in rows if row["shown"]]
    others = [row for row in rows if not row["judged"] and not row["confirmed"]]
    print(
        f"change a sentence or a form, and are shown: {sum(r['shown'] for r in changing)} of {len(changing)}"
    )
    print(
        f"causes are all edited definitions, at their lines: {sum(r['exact'] for r in shown)} of {len(shown)}"
    )
    print(f"the judge only confirms a reported change: {sum(r['confirmed'] for r in rows)}")
    print(f"it finds and confirms none, and they fail: {sum(r['fails'] for r in others)} of {len(others)}")
    print(f"within 3 `gf -make`s and 3 s: {sum(r['seconds'] <= r['allowed'] for r in rows)} of {len(rows)}")


if __name__ == "__main__":
    main()
