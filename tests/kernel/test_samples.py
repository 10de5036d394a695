"""The sample programs, with GNU's find and wc as the judges."""

import pytest

from support import run
from support.disks import fill, write_tree
from support.qemu import Machine

TREE = {"a.c": b"int a;\n", "B.C": b"one two\nthree", "src/b.c": b"\n\n", "src/dir.c/x": b""}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("samples") / "tree"
    write_tree(path, TREE)
    return path


@pytest.fixture(scope="module")
def machine(new_disk):
    with Machine(fill(new_disk(), {f"tree/{name}": TREE[name] for name in TREE})) as shared:
        shared.check("cd tree")
        yield shared


def words(text):
    return sorted(line.split() for line in text.splitlines())


def test_find_and_wc_do_what_gnu_does(machine, folder):
    for line in ["find . -name '*.c'", "find -iname '*.c'", "find src -type f", "find -name none",
                 "find src/ -type d -name '*.c'", "wc -l a.c", "wc -cl a.c B.C src/b.c",
                 "wc B.C -w", "wc -l < B.C", "wc a.c - < B.C"]:
        assert words(machine.check(line)) == words(run("sh", "-c", line, cwd=folder).stdout), line


def test_what_they_cannot_do_is_refused_by_name(machine):
    for line, error in {
        "find . -size 0": "-size: unknown test", "find . -name": "-name: needs a pattern",
        "find -name a.c b.c": "b.c: extra operand", "find . src b": "src: extra operand",
        "find -name src/b.c": "without '/'", "find -type l": "-type: needs f or d",
        "find -name a -iname b": "only one pattern", "wc -x a.c": "invalid option -- 'x'",
    }.items():
        output, status = machine.run(line)
        assert status == 2 and error in output and "\nusage: " in output, line


def test_each_takes_help(machine):
    for name in "find", "hello", "wc":
        assert machine.check(f"{name} --help").startswith(f"usage: {name} ")
