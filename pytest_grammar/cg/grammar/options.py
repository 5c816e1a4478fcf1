"""The command-line options of vislcg3 and cg-proc: which exist, and what a list of them comes to."""

from __future__ import annotations

import enum
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pytest_grammar.core.errors import GrammarError
from pytest_grammar.core.phrases import did_you_mean, nearest

# Real grammars have a few dozen sections, and CG-3 makes a pass for every number that it is given.
MAX_SECTIONS = 1000


class Takes(enum.Enum):
    """Whether an option has a value."""

    NOTHING = enum.auto()
    VALUE = enum.auto()
    OPTIONAL = enum.auto()


def _table(nothing: str, value: str, optional: str = "") -> dict[str, Takes]:
    lists = zip(Takes, (nothing, value, optional), strict=True)
    return {name: takes for takes, names in lists for name in names.split()}


_VISLCG3 = _table(
    "no-pass-origin unsafe single-run quiet trace-name-only trace-no-removed trace-encl unicode-tags "
    "unique-tags split-mappings show-end-tags no-break print-ids print-dep dep-absolute in-cg out-cg "
    "ordered vislcg-compat no-mappings no-corrections no-before-sections no-sections no-after-sections "
    "deleted dry-run always-span dep-original dep-allow-loops dep-no-crossing no-magic-readings "
    "help version min-binary-revision grammar-only statistics optimize-unsafe optimize-safe dump-ast "
    "show-unused-sets show-tags show-tag-hashes show-set-hashes in-niceline in-apertium in-fst in-plain "
    "in-jsonl in-binary out-apertium out-fst out-matxin out-niceline out-plain out-jsonl out-binary",
    "sections prefix max-runs rules rule nrules nrules-v debug-rules num-windows soft-limit hard-limit "
    "grammar grammar-out grammar-bin stdin stdout stderr profile "
    "codepage-all codepage-grammar codepage-input codepage-output",
    "trace verbose debug text-delimit dep-delimit",
)
_VISLCG3_LETTERS = {
    "o": "no-pass-origin", "u": "unsafe", "s": "sections", "p": "prefix", "t": "trace", "v": "verbose",
    "d": "debug", "e": "show-end-tags", "B": "no-break", "2": "vislcg-compat", "T": "text-delimit",
    "D": "dep-delimit", "C": "codepage-all", "g": "grammar", "I": "stdin", "O": "stdout", "E": "stderr",
    "S": "statistics", "Z": "optimize-unsafe", "z": "optimize-safe", "h": "help", "V": "version",
}  # fmt: skip
_CG_PROC = _table("wordform-case first no-word-forms generation null-flush disambiguation", "stream-format")
# Where the programs share a letter with different meanings, cg-proc's is the one that a pipeline has.
_CG_PROC_LETTERS = {
    "w": "wordform-case", "1": "first", "n": "no-word-forms", "g": "generation", "z": "null-flush",
    "d": "disambiguation", "f": "stream-format", "r": "rule",
}  # fmt: skip
# These change how the result is printed or reported, but not which rules fire.
_HARMLESS = frozenset((
    "verbose", "quiet", "debug", "debug-rules", "trace-name-only", "trace-no-removed", "trace-encl",
    "unicode-tags", "unique-tags", "split-mappings", "show-end-tags", "no-break", "print-ids", "print-dep",
    "dep-absolute", "in-cg", "out-cg", "null-flush", "disambiguation", "codepage-all", "codepage-grammar",
    "codepage-input", "codepage-output",
))  # fmt: skip
_HARMLESS_WITH = {"trace": ("",), "max-runs": ("0", "1"), "stream-format": ("0", "1")}
_SWITCHES = (
    "no-pass-origin",
    "unsafe",
    "single-run",
    "wordform-case",
    "first",
    "no-word-forms",
    "generation",
)
_RANGES = re.compile(r"[0-9]{1,9}(-[0-9]{1,9})?(,[0-9]{1,9}(-[0-9]{1,9})?)*,?")


class OptionError(GrammarError):
    """A word of a command line that CG-3 would not understand. `index` says which."""

    def __init__(self, cause: str, hint: str, index: int) -> None:
        super().__init__(f"{cause}; {hint}")
        self.cause, self.hint, self.index = cause, hint, index


@dataclass(frozen=True)
class RunOptions:
    """What a grammar's options come to, whether they are in its settings or in CMDARGS."""

    no_pass_origin: bool = False
    unsafe: bool = False
    single_run: bool = False
    sections: tuple[int, ...] = ()  # those that run, counted from 1; none stands for all
    prefix: str = ""
    # The next four are cg-proc's, and act after the rules have run.
    surface_case: bool = False
    first_only: bool = False
    without_forms: bool = False
    generation: bool = False
    unmodelled: tuple[str, ...] = ()  # the others that may change which rules fire, as written in full

    @classmethod
    def of(cls, given: Mapping[str, str]) -> RunOptions:
        """The options with these long names and values, as `read_options` gives them."""
        sections = _sections(given.get("sections", "0"))
        is_rising = all(low < high for low, high in zip((0, *sections), sections, strict=False))
        modelled = {*_SWITCHES, *_HARMLESS, "prefix", *(["sections"] if is_rising else [])}
        return cls(
            no_pass_origin="no-pass-origin" in given,
            unsafe="unsafe" in given,
            single_run=given["max-runs"] == "1" if "max-runs" in given else "single-run" in given,
            sections=sections if is_rising else (),
            prefix=given.get("prefix", "")[:1],
            surface_case="wordform-case" in given,
            first_only="first" in given,
            without_forms="no-word-forms" in given,
            generation="generation" in given,
            unmodelled=tuple(
                spelt(name, value)
                for name, value in sorted(given.items())
                if name not in modelled and value not in _HARMLESS_WITH.get(name, ())
            ),
        )

    @property
    def obstacle(self) -> str:
        """Why the grammar cannot be run or reasoned about under these options; empty when it can."""
        if not self.unmodelled:
            return ""
        return (
            f"it runs with {' '.join(self.unmodelled)}, which is not modelled, and never passed to an engine"
        )

    def vislcg3_arguments(self) -> list[str]:
        """The modelled options, for vislcg3. They are built anew, so no word of a user's names a file."""
        switches = {"-o": self.no_pass_origin, "-u": self.unsafe, "--single-run": self.single_run}
        arguments = [name for name, is_on in switches.items() if is_on]
        if self.sections:  # a lone number would mean every section up to it
            arguments += ("--sections", ",".join(f"{each}-{each}" for each in self.sections))
        return [*arguments, f"-p{self.prefix}"] if self.prefix else arguments


def spelt(name: str, value: str) -> str:
    """An option as one word."""
    return f"--{name}={value}" if value else f"--{name}"


def read_options(words: Sequence[str], in_cmdargs: bool = False) -> dict[str, str]:
    """Each option's value by its long name; the last one counts. Raises OptionError.

    CMDARGS has only vislcg3's options, and no `=`.
    """
    known = _VISLCG3 if in_cmdargs else _VISLCG3 | _CG_PROC
    found: dict[str, str] = {}
    index = 0
    while index < len(words):
        start, following = index, "".join(words[index + 1 : index + 2])
        for name, value, may_take_next in _options_in(words[start], known, in_cmdargs, start):
            is_free = following == "-" or not following.startswith("-")
            if may_take_next and following and is_free and known[name] is not Takes.NOTHING:
                value, index = following, index + 1
            _check_value(name, value, known[name], start)
            found[name] = value
        index += 1
    return found


class _Written(NamedTuple):
    name: str
    value: str
    may_take_next: bool  # the next word may be its value


def _options_in(word: str, known: Mapping[str, Takes], in_cmdargs: bool, index: int) -> Iterator[_Written]:
    """The options in one word, such as `--sections=2` or `-w1n`."""
    name, equals, value = word.lstrip("-").partition("=")
    if word == f"--{name}{equals}{value}" and name in known:
        if equals and in_cmdargs:
            cause = f"CG-3 does not understand `{word}`, and drops it with all the options after it"
            raise OptionError(cause, f"write `--{name} {value}`", index)
        yield _Written(name, value, not equals)
        return
    if not re.match(r"-[^-]", word) or name in known:
        raise _unknown(word, known, index)
    letters = _VISLCG3_LETTERS if in_cmdargs else _VISLCG3_LETTERS | _CG_PROC_LETTERS
    for at, letter in enumerate(word[1:], 2):
        if letter not in letters:
            raise _unknown(word, known, index)
        name, rest = letters[letter], word[at:]
        # To cg-proc, `-tw` is two options.
        is_switch = name == "trace" and not in_cmdargs and rest[:1].isalpha()
        if known[name] is not Takes.NOTHING and not is_switch:
            yield _Written(name, rest if in_cmdargs or rest == "=" else rest.removeprefix("="), not rest)
            return
        yield _Written(name, "", False)


def _unknown(word: str, known: Mapping[str, Takes], index: int) -> OptionError:
    name = word.lstrip("-").partition("=")[0]
    if "first" not in known and (name in _CG_PROC or (name and set(name) <= set(_CG_PROC_LETTERS))):
        hint = "put it under `options` in grammar.yaml"
        return OptionError(f"`{word}` is an option of cg-proc, which CMDARGS cannot give", hint, index)
    if close := nearest(name.lower(), known):
        hint = did_you_mean(f"--{close}")
    elif word.startswith("-"):
        hint = "see `vislcg3 --help` and `cg-proc -h`"
    else:
        hint = "give only options, with no program or file, and quote a value that has a comma"
    return OptionError(f"unknown option `{word}`", hint, index)


def _check_value(name: str, value: str, takes: Takes, index: int) -> None:
    if takes is Takes.VALUE and not value:
        raise OptionError(f"`--{name}` needs a value", "write it after the option", index)
    if takes is Takes.NOTHING and value:
        raise OptionError(f"`--{name}` takes no value", f"delete `={value}`", index)
    if name == "prefix" and not (value[0].isprintable() and value[0] <= "\uffff" and value[0] != " "):
        raise OptionError(f"{value[0]!a} cannot be a mapping prefix", "choose a sign such as @", index)
    if name == "sections" and not (
        _RANGES.fullmatch(value) and max(map(int, re.findall("[0-9]+", value))) <= MAX_SECTIONS
    ):
        hint = f"give a number up to {MAX_SECTIONS}, or ranges such as 1-3,5"
        raise OptionError(f"`--sections` cannot be `{value}`", hint, index)


def _sections(value: str) -> tuple[int, ...]:
    """The sections in the order given. A lone number means all up to it."""
    ranges = [[*map(int, each.split("-"))] for each in value.split(",") if each]
    if len(ranges) == len(ranges[0]) == 1:
        return tuple(range(1, ranges[0][0] + 1))
    return tuple(number for each in ranges for number in range(each[0], each[-1] + 1))
