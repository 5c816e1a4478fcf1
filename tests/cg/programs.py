"""The rules that CG-3's programs fire, in whichever version is on PATH."""

import functools
import re
import subprocess
import tempfile
from pathlib import Path

from pytest_grammar.cg.streams.apertium_format import format_unit
from pytest_grammar.cg.streams.cg_format import FLUSH, format_passage

# A random grammar can loop, and takes milliseconds when it does not.
SECONDS = 1
_MARK = re.compile(r"[A-Z)]:\d+:\\?<r(\d+)")
_BETWEEN = "next input"


def _output(arguments, folder, text=""):
    """What the program printed before it ended, crashed or was stopped."""
    try:
        done = subprocess.run(
            arguments, cwd=folder, input=text.encode(), capture_output=True, timeout=SECONDS
        )
    except subprocess.TimeoutExpired as stopped:
        return (stopped.stdout or b"").decode(errors="replace")
    return done.stdout.decode(errors="replace")


def trace(grammar, text, program):
    """The traced output of vislcg3 or cg-proc, in which rule N is named <rN>."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "g.cg3").write_text(grammar.standalone + "\n" * 16, encoding="utf-8")
        if program == "vislcg3":
            return _output(
                [program, "-t", *grammar.run_options.vislcg3_arguments(), "-g", "g.cg3"], folder, text
            )
        _output(["cg-comp", "g.cg3", "g.bin"], folder)
        return _output([program, "-t", "-z", "g.bin"], folder, text)


def traced_rules(grammar, passages, program="vislcg3"):
    """Each rule in the trace of vislcg3 or cg-proc, with the first of the inputs that shows it."""
    if program == "vislcg3":
        text = f"{FLUSH}\n{_BETWEEN}\n{FLUSH}\n".join(map(format_passage, passages))
        outputs = trace(grammar, text, program).split(_BETWEEN)
    else:
        units = ((format_unit(each, grammar.sub_readings_ltr) for each in p.cohorts) for p in passages)
        outputs = trace(grammar, "".join(" ".join(each) + "\n\0" for each in units), program).split("\0")
    found = {}
    for passage, output in zip(passages, outputs, strict=False):
        for rule in rules_in(grammar, output):
            found.setdefault(rule, passage)
    return found


def rules_in(grammar, output):
    return [grammar.rules[number] for number in sorted(set(map(int, _MARK.findall(output))))]


@functools.cache
def version():
    """That of the vislcg3 on PATH, such as (1, 3, 9)."""
    return tuple(map(int, re.search(r"(\d+)\.(\d+)\.(\d+)", _output(["vislcg3", "-V"], None)).groups()))
