import dataclasses
import random
import subprocess
import sys
from pathlib import Path

import pytest

from pytest_grammar.core.errors import InputError
from pytest_grammar.gf.pgf.model import BoundName, Category, ConcreteFunction, Pre, Production, Type
from pytest_grammar.gf.pgf.reader import decode_grammar, read_grammar
from tests.gf import writer
from tests.gf.edits import COMPILED
from tests.gf.made_up import Builder

ZOO = (COMPILED / "Zoo.pgf").read_bytes()
PICTURE = "%% Creator: Matplotlib, PGF backend\n\\begingroup%\n\\begin{pgfpicture}%\n"


def refusal(data):
    with pytest.raises(InputError) as error:
        decode_grammar(data, Path("G.pgf"))
    return str(error.value)


def test_a_grammar_is_read():
    grammar = read_grammar(COMPILED / "Zoo.pgf")
    assert (grammar.abstract.start, str(grammar.abstract.functions["Tr"])) == ("Utt", "V2 -> NP -> VP")
    assert grammar.languages["ZooEng"].categories["NP"].fields == ("s Nom", "s Acc")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "is empty"),
        (PICTURE.encode(), "is a LaTeX picture"),
        (PICTURE.encode("utf-16"), "is a LaTeX picture"),
        (b"\\begin{tikzpicture}", "is a LaTeX picture"),
        (b"abstract Zoo = {}", "is not a compiled GF grammar"),
        (b"\0\1\0\0" + ZOO[4:], "is in PGF format 1.0"),
        (ZOO[:2000], "is cut short"),
    ],
)
def test_other_files_are_recognised(data, cause):
    assert cause in refusal(data)


def test_a_git_lfs_pointer_is_recognised(project):
    with pytest.raises(InputError, match="Git LFS pointer"):
        project.use(b"version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 3\n").check()


def test_a_file_cut_anywhere_is_refused():
    for length in [*range(0, len(ZOO), 37), len(ZOO) - 1]:
        assert refusal(ZOO[:length])


def test_a_split_grammar_needs_its_parts(project):
    project.use("split")
    (project.folder / "ZooSpa.pgf_c").write_bytes((project.folder / "ZooEng.pgf_c").read_bytes())
    with pytest.raises(InputError, match="does not hold ZooSpa"):
        project.check()
    (project.folder / "ZooSpa.pgf_c").unlink()
    with pytest.raises(InputError, match="ZooSpa.pgf_c  is missing"):
        project.check()


@pytest.mark.parametrize(
    ("name", "cause"),
    [("Foods-format-1.0.pgf", "format 1.0"), ("basic-other-dialect.pgf", "another dialect")],
)
def test_real_files_that_kill_the_runtime(shared, name, cause):
    assert cause in refusal((shared / "data/gf/unreadable" / name).read_bytes())


def small():
    builder = Builder()
    (s,), (n,) = builder.category("S"), builder.category("N")
    builder.rule("f", s, [n], [(0, 0), "x"])
    builder.rule("w", n, [], ["w"])
    return builder.parts()


def with_sequence(*symbols):
    return lambda c: {"sequences": (c.sequences[0], symbols, c.sequences[2])}


def deep_pre(depth):
    return Pre((deep_pre(depth - 1),), ()) if depth else "x"


# Each of these aborts the runtime, or has it read memory that is not its own.
DAMAGE = {
    "argument that it does not have": with_sequence((1, 0)),
    "field that N does not have": with_sequence((0, 1)),
    "uses a field": with_sequence(BoundName(0, 0)),
    "N does not have": with_sequence(Pre(((0, -1),), ())),
    "null character": with_sequence("a\0b"),
    "limit of 10,000 characters": with_sequence("a" * 10_001),
    "limit of 100 deep": with_sequence(deep_pre(101)),
    "string that is not in the file": lambda c: {"sequences": c.sequences[:2]},
    "function that is not in the file": lambda c: {"productions": (Production(0, 9, ()),)},
    "refers to a function": lambda c: {"productions": (Production(0, 0, ()),)},
    "abstract type": lambda c: {"productions": (Production(0, 4, ()),)},
    "f does not have its": lambda c: {"productions": (Production(0, 4, (0,)),)},
    "w does not have its": lambda c: {"productions": (Production(7, 5, ()),)},
    "fields of N": lambda c: {"functions": (*c.functions[:5], ConcreteFunction("w", ()))},
    "linearises g": lambda c: {"functions": (*c.functions[:5], ConcreteFunction("g", (2,)))},
    "unrelated categories": lambda c: {"coercions": {2: (0, 1)}},
    "coercion": lambda c: {"coercions": {2: (2,)}},
    "lindef or linref": lambda c: {"linrefs": {0: (99,)}},
    "lindef of S": lambda c: {"lindefs": {0: (4,)}, "productions": (), "sequences": ((), ((1, 0),), ())},
    "not in the abstract": lambda c: {"categories": {**c.categories, "X": Category("X", range(5, 6), ())}},
    "overlap": lambda c: {"categories": {**c.categories, "N": Category("N", range(2), ("s",))}},
    "5,000,000": lambda c: {"categories": {**c.categories, "N": Category("N", range(1, 2**30), ("s",))}},
    "built-in": lambda c: {"categories": {k: v for k, v in c.categories.items() if k != "Int"}},
    "name of a language": lambda c: {"name": "../../outside"},
}


@pytest.mark.parametrize("cause", DAMAGE)
def test_a_damaged_language_is_refused(cause):
    abstract, concrete = small()
    decode_grammar(writer.encode(abstract, [concrete]), Path("G.pgf"))
    assert cause in refusal(
        writer.encode(abstract, [dataclasses.replace(concrete, **DAMAGE[cause](concrete))])
    )


def test_a_damaged_abstract_syntax_is_refused():
    abstract, concrete = small()
    unknown = dataclasses.replace(
        abstract, functions={**abstract.functions, "g": Type((Type((), "X"),), "S")}
    )
    assert "unknown category X" in refusal(writer.encode(unknown, [concrete]))
    data = writer.encode(abstract, [concrete])
    assert "alphabetical order" in refusal(data.replace(b"\1f", b"\1z", 1))
    assert "lists z" in refusal(data.replace(b"\1w", b"\1z", 2).replace(b"\1z", b"\1w", 1))


def test_no_damaged_file_kills_the_interpreter(tmp_path):
    """The fuzzer's target, on its past finds and on seeded damage."""
    generator = random.Random(0)
    for number in range(150):
        data = bytearray(
            (COMPILED / generator.choice(["Zoo.pgf", "Logic.pgf", "optimised.pgf"])).read_bytes()
        )
        data[generator.randrange(len(data))] = generator.choice([0, 1, 2, 3, 0x7F, generator.randrange(256)])
        (tmp_path / str(number)).write_bytes(data)
    files = [*tmp_path.iterdir(), *(Path(__file__).parents[1] / "crashes").glob("*.bin")]
    command = [sys.executable, "-m", "tests.gf.fuzz", "--replay", *files]
    finished = subprocess.run(command, cwd=Path(__file__).parents[3], capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
    assert 0 < int(finished.stdout) < len(files)
