"""size.py DROPIN_FOLDER OUTPUT_FOLDER: reports the drop-in files' size, and checks their stack use
and their symbols.

The stack figure is the heaviest path through the call graph that gcc writes, with each function's
frame. Calls through a pointer are the porter's callbacks, and count as nothing.
"""

from __future__ import annotations

import os
import re
import subprocess
import sys
from pathlib import Path
from typing import Iterable

STACK_LIMIT = 2 * 1024
ALLOWED_IMPORTS = {"memcpy", "memmove", "memset", "memcmp"}
OPTIONAL_CALLS = {"ft_format", "ft_check"}

CROSS = os.environ.get("CROSS", "i686-linux-gnu-")
FLAGS = "-std=c11 -ffreestanding -Wall -Wextra -Werror".split()
# What every kernel passes; a Linux compiler would otherwise build for a dynamic loader.
KERNEL_FLAGS = "-Os -fno-pic -fno-stack-protector -fno-asynchronous-unwind-tables".split()
TARGETS = {
    "i386, gcc": [f"{CROSS}gcc"],
    "x86-64, gcc": ["gcc", "-m64"],
    "32-bit ARM, clang": ["clang", "--target=armv7a-none-eabi"],
    "RISC-V 64, clang": ["clang", "--target=riscv64-none-elf"],
    "big-endian PowerPC, clang": ["clang", "--target=powerpc-none-eabi"],
}


def run(*command: object) -> str:
    return subprocess.run([str(word) for word in command], check=True, text=True,
                          stdout=subprocess.PIPE).stdout


def symbols(path: Path, *options: str) -> set[str]:
    return {line.split()[-1] for line in run("nm", *options, path).splitlines()}


def sizes(path: Path) -> tuple[int, int]:
    """The bytes of code and tables, and of writable data."""
    text, data, bss = run(f"{CROSS}size", path).splitlines()[1].split()[:3]
    return int(text), int(data) + int(bss)


def deepest_path(graph: str) -> list[tuple[str, int]]:
    """The functions of the heaviest path, each with its frame. Recursion is a RecursionError."""
    frames = {}
    node = r'title: "([^"]+)" label: "[^"]*\\n(\d+) bytes \((\S+)\)'
    for name, size, kind in re.findall(node, graph):
        if kind == "dynamic":
            raise ValueError(f"{name} has a frame of unbounded size")
        frames[name] = int(size)
    callees: dict[str, set[str]] = {}
    for caller, callee in re.findall(r'sourcename: "([^"]+)" targetname: "([^"]+)"', graph):
        callees.setdefault(caller, set()).add(callee)
    paths: dict[str, list[tuple[str, int]]] = {}

    def heaviest(names: Iterable[str]) -> list[tuple[str, int]]:
        known = sorted(name for name in names if name in frames)
        for name in known:
            if name not in paths:
                paths[name] = [(name.split(":")[-1], frames[name]),
                               *heaviest(callees.get(name, ()))]
        return max((paths[name] for name in known), default=[],
                   key=lambda path: sum(size for _, size in path))

    if not frames:
        raise ValueError("gcc's call graph has no functions")
    return heaviest(frames)


def core_object(source: Path, output: Path, calls: set[str]) -> Path:
    """What the linker keeps for a kernel that uses only `calls`."""
    sections, core = output / "sections.o", output / "core.o"
    run(f"{CROSS}gcc", *FLAGS, *KERNEL_FLAGS, "-ffunction-sections", "-fdata-sections",
        "-c", source, "-o", sections)
    run(f"{CROSS}ld", "-r", "--gc-sections", *(f"--undefined={name}" for name in calls),
        sections, "-o", core)
    return core


def compile_everywhere(source: Path, output: Path) -> set[str]:
    """Returns all that any of the objects exports."""
    exports = set()
    for compiler in TARGETS.values():
        run(*compiler, *FLAGS, "-O2", "-fno-pic", "-c", source, "-o", output / "target.o")
        exports |= symbols(output / "target.o", "--extern-only", "--defined-only")
    run("clang++", "-Wall", "-Wextra", "-Werror", "-pedantic", "-fsyntax-only",
        "-x", "c++", source.with_suffix(".h"))
    return exports


def main(dropin: Path, output: Path) -> int:
    source, whole = dropin / "ftfs.c", output / "ftfs.o"
    output.mkdir(parents=True, exist_ok=True)
    run(f"{CROSS}gcc", *FLAGS, *KERNEL_FLAGS, "-fcallgraph-info=su", "-c", source, "-o", whole)
    code, writable = sizes(whole)
    exports = compile_everywhere(source, output)
    imports = symbols(whole, "--undefined-only")
    core = core_object(source, output, exports - OPTIONAL_CALLS)
    path = deepest_path(whole.with_suffix(".ci").read_text())
    stack = sum(size for _, size in path)

    checks = [
        (not OPTIONAL_CALLS & symbols(core), f"without format and check: {sizes(core)[0]:,} bytes"),
        (stack <= STACK_LIMIT, f"stack: {stack:,} bytes (limit {STACK_LIMIT:,}), in "
         + " > ".join(name for name, _ in path)),
        (not writable, f"writable globals: {writable} bytes"),
        (imports <= ALLOWED_IMPORTS, "needs: " + " ".join(sorted(imports))),
        (all(name.startswith("ft_") for name in exports), "exports: " + " ".join(sorted(exports))),
    ]
    print(f"i386, {' '.join(KERNEL_FLAGS)}")
    print(f"     code and tables: {code:,} bytes")
    for holds, words in checks:
        print(f"{'ok  ' if holds else 'FAIL'} {words}")
    print(f"ok   compiles for {'; '.join(TARGETS)}; and the header as C++")
    return 0 if all(holds for holds, _ in checks) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), Path(sys.argv[2])))
