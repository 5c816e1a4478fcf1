"""Sets up real repositories as a new user would, and runs the workflow that results on a fresh clone.

    python benchmarks/repositories.py CLONE [CLONE:WORDS ...]

WORDS go to `init`, as in `gf-rgl:--language=malay`. The clones are not changed. pytest-grammar is
installed outside the checkout, from its last commit. Then for each repository: clone, `init`, run the
commands that it prints, commit, clone again, and run the shell steps of the workflow and of its action.

Steps that install system packages or download are passed over, so vislcg3, HFST and `gf` must be on PATH,
and GF_LIB_PATH set where the resource grammar library is needed. The steps that install pytest-grammar are
the same for every repository, so they run for the first, and the others use what that installed.
"""

import argparse
import json
import os
import re
import resource
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import yaml

CHECKOUT = Path(__file__).resolve().parent.parent
SYSTEM_STEPS = ("vislcg3", "gf", "gf-rgl")
GIT = "git -c user.name=test -c user.email=test@example.org"
TIMEOUT_SECONDS = 3_600
COLUMNS = (
    "repository",
    "grammars",
    "left out",
    "settings",
    "build",
    "tests",
    "CPU s: init, approve, push",
    "workflow",
)


class Failed(Exception):
    """A step failed. Its text names the step."""


def shell(name, script, folder, environment=None):
    """Runs a script as a runner does, and returns what it printed."""
    done = subprocess.run(
        ["bash", "--noprofile", "--norc", "-eo", "pipefail", "-c", script],
        cwd=folder,
        env=os.environ | (environment or {}),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        timeout=TIMEOUT_SECONDS,
    )
    print(f"$ {script if len(script) < 400 else name}\n{done.stdout[-8000:]}", file=sys.stderr)
    if done.returncode:
        raise Failed(f"{name} exits {done.returncode}")
    return done.stdout


def cpu_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def install(scratch):
    """Installs from a clone whose remote is on this machine. Returns the folder of its programs."""
    if (scratch / "user" / "bin" / "pytest-grammar").exists():
        return scratch / "user" / "bin"
    shell("clone", f"git clone -q --bare {shlex.quote(str(CHECKOUT))} source.git", scratch)
    shell("clone", "git -C source.git remote remove origin", scratch)
    url = shlex.quote(f"git+{(scratch / 'source.git').as_uri()}")
    shell("install", f"{shlex.quote(sys.executable)} -m venv user && user/bin/pip install -q {url}", scratch)
    return scratch / "user" / "bin"


def run_workflow(clone, temp, base):
    """Runs the workflow's shell steps, for a pull request if there is a base.

    Returns the JSON report, and the CPU seconds of building and testing.
    """
    temp.mkdir(exist_ok=True)
    workflow = yaml.safe_load((clone / ".github" / "workflows" / "grammar.yml").read_bytes())
    *first, ours = workflow["jobs"]["grammar"]["steps"]
    package, kept = clone / Path(ours["uses"]).parts[0], temp / "package"
    if not kept.exists():
        for step in first:
            if "run" in step:
                shell("the workflow's install", step["run"], clone)
        shutil.copytree(package, kept)
    elif not package.exists():
        shutil.copytree(kept, package)
    action = yaml.safe_load((clone / ours["uses"] / "action.yml").read_bytes())
    inputs = (
        {name: each["default"] for name, each in action["inputs"].items()} | ours["with"] | {"base": base}
    )
    values = {f"inputs.{name}": str(value) for name, value in inputs.items()}
    values["steps.python.outputs.python-path"] = sys.executable
    files = {name: temp / name for name in ("GITHUB_OUTPUT", "GITHUB_ENV", "GITHUB_STEP_SUMMARY")}
    runner = {"GITHUB_WORKSPACE": clone, "GITHUB_ACTION_PATH": clone / ours["uses"], "RUNNER_TEMP": temp}
    environment = {name: str(path) for name, path in (files | runner).items()} | {"GITHUB_ACTIONS": "true"}
    start = cpu_seconds()
    for step in action["runs"]["steps"]:
        if "run" not in step or step["id"] in SYSTEM_STEPS:
            continue
        if "if" in step and not values[re.fullmatch(r"(\S+) != ''", step["if"])[1]]:
            continue
        if step["id"] == "install" and (installed := temp / "grammar-venv" / "bin" / "pytest").exists():
            values["steps.install.outputs.pytest"] = str(installed)
            continue
        files["GITHUB_OUTPUT"].write_text("")
        own = {name: values.get(text.strip("${ }"), "") for name, text in step.get("env", {}).items()}
        shell(f"the action's step `{step['id']}`", step["run"], clone, environment | own)
        if step["id"] == "install":
            start = cpu_seconds()
        for key, value in re.findall(r"(\w+)=(.*)", files["GITHUB_OUTPUT"].read_text()):
            values[f"steps.{step['id']}.outputs.{key}"] = value
    report = json.loads(Path(values["steps.test.outputs.reports"], "report.json").read_bytes())
    return report, cpu_seconds() - start


def try_repository(source, words, scratch, row, *, pull_request):
    """Fills the row as far as the steps succeed. Raises Failed."""
    mine, fresh, temp = scratch / "mine" / source.name, scratch / "fresh" / source.name, scratch / "runner"
    for earlier in (mine, fresh):
        shutil.rmtree(earlier, ignore_errors=True)
    shell("clone", shlex.join(["git", "clone", "-q", str(source), str(mine)]), scratch)
    times = [cpu_seconds()]
    printed = shell("init", f"pytest-grammar init {words}", mine)
    times.append(cpu_seconds())
    written = [mine / name for name in re.findall(r"(?m)^  wrote (.*grammar\.yaml)$", printed)]
    sections = [each or {} for path in written for each in yaml.safe_load(path.read_bytes()).values()]
    others = re.findall(r"(?m)^Also left out: (.*)", printed)
    commands = re.findall(r"(?m)^  (.*)", printed.partition("\nNext, ")[2].partition("\nCommit ")[0])
    row["grammars"] = len(sections)
    row["left out"] = printed.count("\nLeft out ") + sum(len(line.split(", ")) for line in others)
    row["settings"] = ", ".join(sorted({f"`{key}`" for each in sections for key in each}))
    row["build"] = "yes" if len(commands) > 1 else "no"
    shell("approval", "\n".join(commands), mine)
    times.append(cpu_seconds())

    shell("commit", f"git add -A && {GIT} commit -qm 'Test the grammars'", mine)
    shell("clone", shlex.join(["git", "clone", "-q", "--depth=1", mine.as_uri(), str(fresh)]), scratch)
    goldens = [
        {path.relative_to(top) for path in top.glob("**/__golden__/*/*.yaml")} for top in (mine, fresh)
    ]
    if not goldens[0] or goldens[0] != goldens[1]:
        raise Failed("the clone lacks golden files")
    shell("clean", "rm -rf runner/grammar-cache", scratch)
    report, seconds = run_workflow(fresh, temp, "")
    times.append(times[-1] + seconds)
    outcomes = Counter(test["outcome"] for test in report["tests"])
    row["tests"] = ", ".join(f"{number:,} {outcome}" for outcome, number in outcomes.most_common())
    row[COLUMNS[-2]] = ", ".join(f"{end - start:.0f}" for start, end in zip(times, times[1:], strict=False))
    if pull_request:
        run_workflow(fresh, temp, shell("base", "git rev-parse HEAD~1", mine).strip())


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("clones", nargs="+", metavar="CLONE[:WORDS]")
    parser.add_argument("--pull-request", action="store_true", help="also run the commit as a pull request")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="work here, with what is installed here")
    arguments = parser.parse_args()
    rows = []
    print(f"| {' | '.join(COLUMNS)} |\n{'|---' * len(COLUMNS)}|")
    with tempfile.TemporaryDirectory() as name:
        scratch = (arguments.keep or Path(name)).resolve()
        scratch.mkdir(exist_ok=True)
        os.environ["PATH"] = f"{install(scratch)}{os.pathsep}{os.environ['PATH']}"
        for argument in arguments.clones:
            path, _, words = argument.partition(":")
            source = Path(path).resolve()
            rows.append({"repository": f"{source.name} {words}".strip(), "workflow": "passes"})
            try:
                try_repository(source, words, scratch, rows[-1], pull_request=arguments.pull_request)
            except (Failed, subprocess.TimeoutExpired) as error:
                rows[-1]["workflow"] = f"FAILS: {error}"
            print(f"| {' | '.join(str(rows[-1].get(column, '')) for column in COLUMNS)} |", flush=True)
    return int(any(row["workflow"] != "passes" for row in rows))


if __name__ == "__main__":
    sys.exit(main())
