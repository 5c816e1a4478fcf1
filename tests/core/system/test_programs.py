import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from pytest_grammar.core.errors import ProgramError
from pytest_grammar.core.system.programs import (
    ProgramTimeout,
    exchange,
    find_program,
    run_program,
    start_program,
)

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


def has_ended(pid):
    for _ in range(500):
        try:
            if Path(f"/proc/{pid}/stat").read_text().split()[2] == "Z":
                return True
        except OSError:
            return True
        time.sleep(0.01)
    return False


def test_text_goes_through_as_utf8():
    echo = "import sys; sys.stdout.buffer.write(sys.stdin.buffer.read())"
    assert run_program([sys.executable, "-c", echo], input="ä $(x)", timeout=60).stdout == "ä $(x)"


def test_failures_say_what_happened():
    with pytest.raises(ProgramError, match="no-such-tool is not installed"):
        run_program(["no-such-tool"], timeout=60)
    with pytest.raises(ProgramError, match="exit code 1\n  bad grammar"):
        run_program([sys.executable, "-c", "exit('bad grammar')"], timeout=60)
    with pytest.raises(ProgramTimeout, match="no answer in 0.1 s"):
        run_program([sys.executable, "-c", "import time; time.sleep(60)"], timeout=0.1)


def test_the_working_folder_is_never_searched(tmp_path, monkeypatch):
    (tmp_path / "vislcg3").touch(mode=0o755)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", os.pathsep.join(["", "."]))
    assert find_program("vislcg3") is None


@on_linux
def test_a_programs_own_children_end_with_it():
    with start_program(["sh", "-c", "sleep 60 & echo $!; wait"]) as process:
        grandchild = int(process.stdout.readline())
    assert has_ended(grandchild)


@on_linux
def test_a_program_ends_when_we_are_killed():
    script = (
        "import os; from pytest_grammar.core.system.programs import start_program\n"
        "with start_program(['sleep', '60']) as p: print(p.pid, flush=True); os.kill(os.getpid(), 9)"
    )
    assert has_ended(int(subprocess.run([sys.executable, "-c", script], capture_output=True).stdout))


@pytest.mark.parametrize("interruption", [KeyboardInterrupt, pytest.fail.Exception, ValueError])
def test_an_interrupted_exchange_ends_the_program(interruption):
    closed = []
    with start_program([sys.executable, "-c", "input()"]) as process:
        with exchange(process, lambda: closed.append(True)):
            pass
        assert process.poll() is None
        with pytest.raises(interruption), exchange(process, lambda: closed.append(True)):
            raise interruption
        assert (process.poll() is not None, closed) == (True, [True])
