"""Where a workflow gets pytest-grammar from. Never from an index, where anyone may own the name."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass, replace
from importlib import metadata
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

from pytest_grammar.core.errors import GrammarError, ProgramError
from pytest_grammar.core.system.programs import run_program
from pytest_grammar.runner.checkout import GIT_TIMEOUT_SECONDS

DISTRIBUTION = "pytest-grammar"
HOW_TO_PASS = "run `pytest-grammar init` with --action=OWNER/REPO@REF or --from=URL"
# How many clones of clones are followed in search of a remote that is not on this machine.
MAX_CLONES = 4

_ON_GITHUB = re.compile(r"git\+\w+://(?:git@)?github\.com/([\w.-]+/[\w.-]+?)(?:\.git)?/?@([^\s#]+)")
_SSH = re.compile(r"(?:ssh://(?:[^@/]+@)?([^/:]+)(?::\d+)?/|(?:[^@/:]+@)?([^/:]{2,}):(?!//))/?(.+)")


@dataclass(frozen=True)
class Origin:
    """An action on GitHub, or a URL for pip. With neither, it is not known."""

    action: str | None = None
    url: str | None = None
    is_given: bool = False  # by the user, so that it replaces the one in a workflow
    warning: str | None = None


def origin(action: str | None, url: str | None) -> Origin:
    """The origin that the user gave, or else that of this copy. Raises GrammarError."""
    if action is not None:
        if not re.fullmatch(r"[\w.-]+/[\w./-]+@[\w./+-]+|\./[\w./-]*", action):
            raise GrammarError(f"--action takes OWNER/REPO@REF, not `{action}`")
        return Origin(action=action, is_given=True)
    if url is not None:
        if not re.fullmatch(r"[a-z][a-z+]*://\S+", url):
            raise GrammarError(f"--from takes a URL, such as git+https://HOST/REPO@REF, not `{url}`")
        return replace(_from_url(url), is_given=True)
    try:
        record = metadata.distribution(DISTRIBUTION).read_text("direct_url.json")
    except metadata.PackageNotFoundError:
        record = None
    return recorded_origin(record or "{}")


def recorded_origin(direct_url: str) -> Origin:
    """The origin in an installer's record of where a package came from (PEP 610)."""
    record = json.loads(direct_url)
    url, vcs = record.get("url", ""), record.get("vcs_info", {})
    inside = f"#subdirectory={record['subdirectory']}" if "subdirectory" in record else ""
    if vcs.get("vcs") == "git":
        return _from_repository(url, vcs["commit_id"], inside)
    if url and not url.startswith("file:"):
        return _from_url(f"{vcs['vcs']}+{url}@{vcs['commit_id']}{inside}" if vcs else url + inside)
    folder = _local(url) if url else Path(__file__).parents[2]
    if folder and (folder / ".git").exists() and (folder / "pytest_grammar").is_dir():
        remote, commit = _remote(folder), _git(folder, "rev-parse", "--verify", "HEAD")
        if remote and commit:
            found = _from_repository(remote, commit, "")
            if found.warning or _git(folder, "branch", "--remotes", "--contains", commit):
                return found
            return replace(found, warning=f"Push commit {commit[:10]} of {folder}: the workflow installs it.")
    return Origin(warning=f"The workflow fails until it knows where to get {DISTRIBUTION}: {HOW_TO_PASS}.")


def _from_repository(address: str, commit: str, inside: str) -> Origin:
    for _ in range(MAX_CLONES):
        folder = _local(address)
        if not (folder and (remote := _remote(folder))):
            break
        address = remote
    if folder := _local(address):
        address = folder.as_uri()
    elif found := _SSH.fullmatch(address):  # a runner has no key
        address = f"https://{found[1] or found[2]}/{found[3]}"
    return _from_url(f"git+{address}@{commit}{inside}")


def _from_url(url: str) -> Origin:
    url = re.sub(r"^((?:\w+\+)?https?://)[^/]*@", r"\1", url)  # a password must not be committed
    if found := _ON_GITHUB.fullmatch(url):
        return Origin(action=f"{found[1]}@{found[2]}")
    if re.match(r"(\w+\+)?file:", url):
        return Origin(
            url=url, warning=f"The workflow installs {url}, which only this machine has: {HOW_TO_PASS}."
        )
    return Origin(url=url)


def _local(address: str) -> Path | None:
    if address.startswith("file:"):
        return Path(url2pathname(urlsplit(address).path))
    return Path(address) if Path(address).is_absolute() else None


def _remote(folder: Path) -> str | None:
    """The address of the checkout's remote: `origin`, or else the first."""
    names = sorted(_git(folder, "remote").split(), key=lambda name: name != "origin")
    address = _git(folder, "remote", "get-url", "--", names[0]) if names else ""
    return (address if ":" in address else str((folder / address).resolve())) if address else None


def _git(folder: Path, *arguments: str) -> str:
    try:
        return run_program(["git", "-C", folder, *arguments], timeout=GIT_TIMEOUT_SECONDS).stdout.strip()
    except ProgramError:
        return ""
