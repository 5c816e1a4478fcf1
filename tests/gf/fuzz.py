"""Fuzz the PGF reader. What it accepts is approved and checked, so the runtime gets it too.

    pip install atheris
    python -m tests.gf.fuzz CORPUS -max_total_time=300      # CORPUS: a copy of tests/gf/grammars/compiled
    python -m tests.gf.fuzz --replay FILE...                # prints how many were accepted

Keep each input that crashes it in tests/gf/crashes/, as NAME.bin.
"""

import random
import sys
import tempfile
from pathlib import Path


def accepts(data, path):
    from pytest_grammar.core.errors import GrammarError
    from pytest_grammar.core.golden import MemoryGoldens
    from pytest_grammar.core.suite import Request
    from pytest_grammar.gf.settings import Settings
    from pytest_grammar.gf.suite.cases import open_suite

    path.write_bytes(data)
    goldens = MemoryGoldens()
    try:
        suite = open_suite(Request(path, Settings(), goldens, approving=True))
        edits = [edit for case in suite.cases() for edit in suite.run(case).updates]
        suite.overview()
    except GrammarError:
        return False
    goldens.apply(edits)
    suite = open_suite(Request(path, Settings(), goldens))
    failed = [result for result in map(suite.run, suite.cases()) if result.outcome == "failed"]
    assert not failed, failed[0]
    return True


def mutate(data, max_size, seed):
    """Mostly a changed number, which keeps the file's shape and so gets past the decoder."""
    import atheris

    choose = random.Random(seed)
    numbers = [position for position, byte in enumerate(data) if byte < 0x20]
    if not numbers or choose.random() < 0.2:
        return atheris.Mutate(data, max_size)
    changed = bytearray(data)
    changed[choose.choice(numbers)] = choose.choice([0, 1, 2, 3, choose.randrange(11), choose.randrange(64)])
    return bytes(changed)


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "Fuzz.pgf")
        if sys.argv[1:2] == ["--replay"]:
            print(sum(accepts(Path(file).read_bytes(), path) for file in sys.argv[2:]))
            return
        import atheris

        with atheris.instrument_imports(include=["pytest_grammar.gf"]):
            import pytest_grammar.gf.suite.cases  # noqa: F401
        atheris.Setup(sys.argv, lambda data: accepts(data, path), custom_mutator=mutate)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
