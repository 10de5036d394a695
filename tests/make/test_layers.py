"""`make lint-layers`, on small trees that have the project's rules and a few sources."""

import os

import pytest

from support import ROOT, run
from support.disks import write_tree

SOUND = {
    "include/ftfs.h": "int ft_sync(void);",
    "fs/low/low.h": "int low(void);",
    "fs/low/low.c": "int low(void) { return 0; }",
    "fs/high/high.h": "int high(void);",
    "fs/high/high.c": '#include "../low/low.h"\nint ft_sync(void) { return low(); }',
    "fs/vfs/vfs.c": '#include "ftfs.h"\nint vfs_sync(void) { return ft_sync(); }',
    "shell/language/run.c": "int run(void) { return 0; }",
    "drivers/serial.h": "int serial(void);",
    "drivers/serial.c": "int serial(void) { return 0; }",
    "kernel/volumes.h": "extern int volumes;",
    "kernel/volumes.c": '#include "serial.h"\nint volumes; int start(void) { return serial(); }',
}

HIGHER = "which is in a higher layer"
SAME_RANK = "which is in another layer of the same rank"
PRIVATE = "which is private to the module"


def calling(name):
    return f"int {name}(void); int caller(void) {{ return {name}(); }}"


def check(folder, sources, status):
    write_tree(folder, {path: f"{text}\n".encode() for path, text in sources.items()})
    for name in "Makefile", "mk", "scripts":
        (folder / name).symlink_to(ROOT / name)
    return run("make", "-s", "lint-layers", "BUILD=build", "MODULE_LAYERS=low high",
               f"LAYERED_FILES={' '.join(sources)}", cwd=folder, status=status,
               env={**os.environ, "MAKEFLAGS": ""}).stderr


def test_using_lower_layers_passes(tmp_path):
    check(tmp_path, SOUND, status=0)


def test_the_module_and_the_rest_may_each_have_a_name(tmp_path):
    check(tmp_path, {**SOUND, "shell/text/low.c": "int low(void) { return 1; }",
                     "shell/language/a.c": calling("low")}, status=0)


@pytest.mark.parametrize("path, text, complaint", [
    ("kernel/console/a.h", '#include "volumes.h"', f"includes kernel/volumes.h, {HIGHER}"),
    ("kernel/console/a.h", "#include <volumes.h>", f"includes kernel/volumes.h, {HIGHER}"),
    ("kernel/console/a.c", calling("start"), f"uses start of kernel/volumes.c, {HIGHER}"),
    ("kernel/console/a.c", "extern int volumes; int *pointer = &volumes;",
     f"uses volumes of kernel/volumes.c, {HIGHER}"),
    ("kernel/cpu/a.S", "call start", f"uses start of kernel/volumes.c, {HIGHER}"),
    ("drivers/vga.h", '#include "serial.h"', f"includes drivers/serial.h, {SAME_RANK}"),
    ("drivers/vga.c", calling("serial"), f"uses serial of drivers/serial.c, {SAME_RANK}"),
    ("shell/text/a.c", calling("run"), f"uses run of shell/language/run.c, {HIGHER}"),
    ("fs/low/a.h", '#include "../high/high.h"', f"includes fs/high/high.h, {HIGHER}"),
    ("fs/low/a.c", calling("ft_sync"), f"uses ft_sync of fs/high/high.c, {HIGHER}"),
    ("fs/low/a.c", calling("run"), f"uses run of shell/language/run.c, {HIGHER}"),
    ("fs/vfs/a.h", '#include "../low/low.h"', f"includes fs/low/low.h, {PRIVATE}"),
    ("fs/vfs/a.c", calling("low"), f"uses low of fs/low/low.c, {PRIVATE}"),
    ("kernel/new.c", "int new;", "is in no layer"),
])
def test_a_wrong_use_is_named(tmp_path, path, text, complaint):
    errors = check(tmp_path, {**SOUND, path: text}, status=2)
    assert [line for line in errors.splitlines() if line.startswith(tuple({*SOUND, path}))] == [
        f"{path}: {complaint}"]
