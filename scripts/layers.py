"""Checks that code uses only its own layer and those below it, for `make lint-layers`.

Includes are read from the sources. Calls and variables are read from the symbols of the object
files, so that a declaration written by hand hides nothing.
"""

import argparse
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path
from typing import NamedTuple

# From the bottom up. Each word is a layer: a folder, or a pattern for files. Layers on one line
# may not use each other. MODULE stands for the folders of MODULE_LAYERS in mk/module.mk.
ORDER = """
    include/ftfs.h  kernel/libc/
    MODULE
    fs/vfs/

    shell/shell.h  shell/text/
    shell/helpers/
    shell/language/  shell/inspect/
    shell/editor/  shell/commands/  shell/ed/
    shell/shell.c

    include/irq.h  include/layout.h  include/port.h
    kernel/cpu/
    drivers/timer.*
    drivers/ata/  drivers/keyboard.*  drivers/qemu.*  drivers/rtc.*  drivers/serial.*  drivers/vga.*
    kernel/memory/  kernel/console/  kernel/random.*
    kernel/options.*
    kernel/drives.*  kernel/multiboot.*
    kernel/volumes.*
    kernel/mapping/
    kernel/program/  kernel/power.*
    kernel/syscall/  kernel/selftest/
    kernel/trap/  kernel/commands.*
    kernel/platform.*
    kernel/main.c
    boot/
"""

PUBLIC_HEADER = Path("include/ftfs.h")
HEAP = {"malloc", "calloc", "realloc", "free"}  # the shell has these from any platform's C library
INCLUDE = re.compile(r'\s*#\s*include\s*(["<])(.+?)[">]')


class Layer(NamedTuple):
    name: str
    rank: int
    is_in_module: bool


class Use(NamedTuple):
    """A file's use of a header or a symbol, which `owner` has."""
    user: Path
    owner: Path
    words: str
    is_public: bool = False


def read_order(module_layers: list[str]) -> list[Layer]:
    module = [f"fs/{name}/" for name in module_layers]
    lines = ORDER.replace("MODULE", "\n".join(module)).splitlines()
    return [Layer(name, rank, name in module)
            for rank, line in enumerate(lines) for name in line.split()]


def layer_of(path: Path, layers: list[Layer]) -> Layer | None:
    for layer in layers:
        if str(path).startswith(layer.name) or fnmatch(str(path), layer.name):
            return layer
    return None


def includes(files: list[Path], search_path: list[Path]) -> Iterator[Use]:
    for file in files:
        for match in filter(None, map(INCLUDE.match, file.read_text("utf-8").splitlines())):
            folders = [file.parent, *search_path] if match[1] == '"' else search_path
            found = [folder / match[2] for folder in folders if (folder / match[2]).is_file()]
            if found:
                header = Path(os.path.relpath(found[0]))
                yield Use(file, header, f"includes {header}")


def symbols(nm: str, option: str, object_file: Path) -> list[str]:
    listing = subprocess.check_output([nm, "-P", "--extern-only", option, object_file], text=True)
    return [line.split()[0] for line in listing.splitlines()]


def is_in_module(file: Path, layers: list[Layer]) -> bool:
    layer = layer_of(file, layers)
    return bool(layer and layer.is_in_module)


def references(files: list[Path], layers: list[Layer], folder: Path, nm: str) -> Iterator[Use]:
    """The module's own names are static in the drop-in file, so the rest of the tree may have the
    same ones. A name means the one on its user's side, if there is one."""
    objects = {file: folder / f"{file}.o" for file in files if file.suffix in (".c", ".S")}
    owners = {(name, is_in_module(file, layers)): file for file in objects
              for name in symbols(nm, "--defined-only", objects[file])}
    public = set(re.findall(r"\b(ft_\w+)\(", PUBLIC_HEADER.read_text("utf-8")))
    for file in objects:
        side = is_in_module(file, layers)
        for name in symbols(nm, "--undefined-only", objects[file]):
            owner = owners.get((name, side)) or owners.get((name, not side))
            if owner and not (name in HEAP and file.parts[0] == "shell"):
                yield Use(file, owner, f"uses {name} of {owner}", name in public)


def objection(use: Use, layers: list[Layer]) -> str | None:
    user, owner = layer_of(use.user, layers), layer_of(use.owner, layers)
    if not user or user == owner:
        return None
    if not owner:
        return "which is in no layer"
    if owner.rank > user.rank:
        return "which is in a higher layer"
    if owner.rank == user.rank:
        return "which is in another layer of the same rank"
    if owner.is_in_module and not user.is_in_module and not use.is_public:
        return "which is private to the module"
    return None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--module-layers", type=str.split, required=True)
    parser.add_argument("--objects", type=Path, required=True, help="has FILE.o for each source")
    parser.add_argument("--nm", default="nm")
    parser.add_argument("-I", dest="search_path", type=Path, action="append", default=[])
    parser.add_argument("files", type=Path, nargs="+")
    arguments = parser.parse_args()

    layers, files = read_order(arguments.module_layers), arguments.files
    faults = [f"{file}: is in no layer" for file in files if not layer_of(file, layers)]
    for use in (*includes(files, arguments.search_path),
                *references(files, layers, arguments.objects, arguments.nm)):
        if reason := objection(use, layers):
            faults.append(f"{use.user}: {use.words}, {reason}")
    if faults:
        sys.exit("\n".join([*faults, "The order of the layers is in scripts/layers.py."]))


if __name__ == "__main__":
    main()
