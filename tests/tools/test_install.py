"""make install, uninstall and dist, away from the checkout."""

import os
import re

import pytest

from support import ROOT, run
from support.disks import write_tree

# Nothing of the make that runs the tests, and no cross compiler. -O0 only saves time.
ENVIRONMENT = {name: value for name, value in os.environ.items()
               if not name.startswith(("MAKE", "MFLAGS", "BUILD"))}
MAKE = "make", "-s", "-j2", "CFLAGS=-O0", "CROSS=no-such-"

PROGRAM = """#include <ftfs.h>
#include <stdio.h>
int main(void) { return puts(ft_strerror(FT_ENOENT)) < 0; }
"""


def make(tree, *arguments, **variables):
    return run(*MAKE, *arguments, cwd=tree, env={**ENVIRONMENT, **variables}, timeout=600)


def files_under(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*") if not path.is_dir()}


@pytest.fixture
def unpacked(tmp_path):
    make(ROOT, "dist", f"BUILD={tmp_path}/dist")
    tarball, = (tmp_path / "dist").iterdir()
    run("tar", "xf", tarball, cwd=tmp_path)
    return tmp_path / tarball.name.removesuffix(".tar.gz")


def assert_the_tools_work(prefix, folder):
    write_tree(folder, {"hello.txt": b"hello"})
    script = "ftformat --size 2M d.img; ftimport d.img hello.txt /; ftls d.img"
    path = f"{prefix}/bin"
    assert run("/bin/sh", "-ec", script, cwd=folder, env={"PATH": path}).stdout == "hello.txt\n"


def test_the_tarball_installs_tools_library_and_manuals_and_uninstalls(unpacked, tmp_path):
    """make gets the ~ as it is, as it does from dash."""
    home = tmp_path / "my home"
    prefix = home / "my prefix"
    sources = files_under(unpacked)
    assert "ftmount" not in make(unpacked, "install", "PREFIX=~/my prefix", HOME=str(home)).stderr
    assert {path for path in files_under(unpacked) if not path.startswith("build/")} == sources
    assert_the_tools_work(prefix, tmp_path / "work")

    (tmp_path / "use.c").write_text(PROGRAM)
    line = 'eval "cc use.c $(pkg-config --cflags --libs ftfs)" && ./a.out'
    result = run("sh", "-c", line, cwd=tmp_path,
                 env={**os.environ, "PKG_CONFIG_PATH": f"{prefix}/lib/pkgconfig"})
    assert result.stdout == "No such file or directory\n"

    manuals = {}
    for name in os.listdir(prefix / "bin"):
        page = (prefix / f"share/man/man1/{name}.1").resolve()
        if page not in manuals:
            manuals[page] = run("man", "--warnings", "--no-hyphenation", "-l", page)
        assert re.search(rf"\b{name}\b", manuals[page].stdout) and not manuals[page].stderr

    make(unpacked, "uninstall", "PREFIX=~/my prefix", HOME=str(home))
    assert files_under(prefix) == set()

    make(unpacked, "install", "DESTDIR=~/stage", f"PREFIX={prefix}", HOME=str(home))
    assert (home / f"stage{prefix}/bin/ftsh").exists() and files_under(prefix) == set()
    make(unpacked, "install", "PREFIX=../a prefix")
    whole = tmp_path.resolve() / "a prefix"
    assert (whole / "lib/pkgconfig/ftfs.pc").read_text().startswith(
        f"prefix={whole}\nlibdir={whole}/lib\nincludedir={whole}/include\n")
    refused = run(*MAKE, "install", "PREFIX=~other/x", cwd=unpacked, env=ENVIRONMENT, status=2)
    assert "~other/x: only ~/ is understood" in refused.stderr


def test_a_clone_installs_into_destdir_without_libfuse(unpacked, tmp_path):
    """The repository is made here, so that this also runs where the sources came as a tarball."""
    run("sh", "-ec", "git init -q; git add .; git -c user.name=a -c user.email=a@example.org "
        "commit -qm sources", cwd=unpacked)
    run("git", "clone", "-q", unpacked.as_uri(), tmp_path / "clone")
    result = make(tmp_path / "clone", "install", f"DESTDIR={tmp_path}/stage", "PREFIX=/usr",
                  PKG_CONFIG_LIBDIR=str(tmp_path / "none"))

    assert "ftmount is not installed, because pkg-config does not find libfuse3" in result.stderr
    assert run("git", "status", "--porcelain", cwd=tmp_path / "clone").stdout == ""
    assert_the_tools_work(tmp_path / "stage/usr", tmp_path / "work")
    assert not any("ftmount" in path for path in files_under(tmp_path / "stage"))
    assert "\nlibdir=/usr/lib\n" in (tmp_path / "stage/usr/lib/pkgconfig/ftfs.pc").read_text()
