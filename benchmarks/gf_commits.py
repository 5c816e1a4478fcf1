"""Replay real commits of gf-rgl: approve the parent, check the commit, and compare with an independent judge.

    python -m benchmarks.gf_commits GF_RGL [--languages NAME ...] [--each N] [--base]

The commits are those that edit a module of `Lang` in one language's folder, and nothing outside it. They
are taken at even steps through its history; where one or its parent does not compile, the next serves.
Each check has an empty cache, as in CI. Times are CPU time.
"""

import argparse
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

from benchmarks.gf_judge import paradigm_difference, tree_difference

LANGUAGES = {"malay": "May", "hungarian": "Hun", "korean": "Kor", "slovak": "Slo"}
INCLUDED = ["../abstract", "../common", "../api", "../prelude"]
# These modules are no part of `Lang`.
OUTSIDE_LANG = re.compile(r"/(All|Extend|Extra|Missing|Symbol|Dict|Documentation|Markup|Irreg|Names)\w*\.gf$")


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


def edited_lines(diff):
    """For each file's name, the ranges of its new lines that the diff touches."""
    ranges, name = {}, ""
    for line in diff.splitlines():
        if line.startswith("diff --git"):
            name = Path(line.split()[-1]).name
        elif hunk := re.match(r"@@ \S+ \+(\d+)(?:,(\d+))?", line):
            start, length = int(hunk[1]), int(hunk[2] or 1)
            ranges.setdefault(name, []).append((start, start + (length - 1 if length else 1)))
    return ranges


def has_exact_causes(report, diff):
    """Whether each change names edits, and git's diff touches the lines of each."""
    ranges = edited_lines(diff)

    def is_edited(edit):
        own = ranges.get(Path(edit["file"]).name, [])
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
    shown = any(test.get("changes") for test in report["tests"])
    return {
        "judged": judged,
        "shown": shown,
        "exact": shown and has_exact_causes(report, diff),
        "fails": shown or finished.returncode != 0,  # under a base, a change fails only a strict run
        "edits": len(report["edits"]),
        "seconds": seconds,
        "allowed": 3 * new[1] + 3,
    }


def replayed(options, scratch):
    for language in options.languages:
        commits = list(candidates(options.repository, language))
        steps = [len(commits) * n // options.each for n in range(options.each + 1)]
        groups = [commits[start:stop] for start, stop in zip(steps, steps[1:], strict=False)]
        if options.only:
            groups = [[commit] for commit in commits if commit.startswith(tuple(options.only))]
        for group in groups:
            for commit in group:
                if row := replay(options.repository, commit, language, scratch / commit, options.base):
                    flags = " ".join(f"{key} {row[key]:d}" for key in ("shown", "exact", "fails", "edits"))
                    times = f"{row['seconds']:4.1f} of {row['allowed']:4.1f} s"
                    print(f"{language:9} {commit} {flags:34} {times}  {row['judged']!s:.100}", flush=True)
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
    others = [row for row in rows if not row["judged"]]
    print(
        f"change a sentence or a form, and are shown: {sum(r['shown'] for r in changing)} of {len(changing)}"
    )
    print(
        f"causes are all edited definitions, at their lines: {sum(r['exact'] for r in shown)} of {len(shown)}"
    )
    print(f"the judge finds no difference, and they fail: {sum(r['fails'] for r in others)} of {len(others)}")
    print(f"within 3 `gf -make`s and 3 s: {sum(r['seconds'] <= r['allowed'] for r in rows)} of {len(rows)}")


if __name__ == "__main__":
    main()
