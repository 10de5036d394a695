"""The sample find: GNU's is the judge of the forms with a test, and the short forms stay."""

import pytest

from support import BUILD, run
from support.disks import fill, write_tree
from support.shells import open_shell

TREE = {"src/a.c": b"", "src/deep/b.c": b"", "docs/src": b"", "docs/a.md": b""}


@pytest.fixture
def kernel(image):
    fill(image, {"bin/find": (BUILD / "user/find").read_bytes(),
                 **{f"tree/{name}": content for name, content in TREE.items()}})
    with open_shell("kernel", image) as shell:
        shell.run("cd tree")
        yield shell


def test_with_a_test_it_takes_several_paths_and_includes_them(kernel, tmp_path):
    write_tree(tmp_path / "tree", TREE)
    for line in ["find src -type d", "find -type d", "find src docs -name 'a.*'",
                 "find src/ docs -iname SRC", "find src/deep// -name deep", "find . -name '.*'",
                 "find src/a.c docs -type f", "find src/a.c -type d"]:
        expected = run("sh", "-c", line, cwd=tmp_path / "tree").stdout
        assert sorted(kernel.run(line).split()) == sorted(expected.split()), line
    assert kernel.run("find none src -name a.c", 1) == (
        "find: none: No such file or directory\nsrc/a.c\n")


def test_a_pattern_that_was_meant_as_a_directory_is_pointed_out(kernel):
    assert sorted(kernel.run("find src").split()) == ["src/a.c", "src/deep", "src/deep/b.c"]
    assert kernel.run("find docs src") == "docs/src\n"
    assert kernel.run("find src none") == kernel.run("find src docs 2> /dev/null") == ""
    assert kernel.run("find src docs") == (
        "find: docs: taken as a pattern, which no name matches\n"
        "to search both directories, add a test: find src docs -name '*'\n")
