"""Compiles and links the drop-in file, and reads the results."""

from __future__ import annotations

import os
import subprocess
from collections.abc import Iterable
from pathlib import Path

CROSS = os.environ.get("CROSS", "i686-linux-gnu-")
MEMORY_FUNCTIONS = {"memcpy", "memmove", "memset", "memcmp"}

FLAGS = "-std=c11 -ffreestanding -Wall -Wextra -Wconversion -Wshadow -Werror".split()
# What every kernel passes; a Linux compiler would otherwise build for a dynamic loader.
KERNEL_FLAGS = "-fno-pic -fno-stack-protector -fno-asynchronous-unwind-tables".split()
SECTION_FLAGS = ["-ffunction-sections", "-fdata-sections"]

COMPILERS = {
    "i386 gcc": [f"{CROSS}gcc", "-fcallgraph-info=su"],
    "x86-64 gcc": ["gcc", "-m64", "-mno-red-zone", "-fcallgraph-info=su"],
    "i386 clang": ["clang", "--target=i686-none-elf"],
    "32-bit ARM clang": ["clang", "--target=armv7a-none-eabi"],
    "RISC-V 64 clang": ["clang", "--target=riscv64-none-elf"],
    "big-endian PowerPC clang": ["clang", "--target=powerpc-none-eabi"],
}


def run(*command: object) -> str:
    return subprocess.check_output([str(word) for word in command], text=True)


def compile_object(source: Path, output: Path, compiler: str, *flags: str) -> Path:
    """gcc leaves its call graph beside the object."""
    run(*COMPILERS[compiler], *FLAGS, *KERNEL_FLAGS, *flags, "-c", source, "-o", output)
    return output


def link(sections: Path, calls: Iterable[str]) -> Path:
    """What the linker keeps for an i386 program that makes only these calls."""
    program = sections.with_suffix(".elf")
    run(f"{CROSS}ld", "--gc-sections", "--entry=0", sections, "-o", program,
        *(f"--require-defined={name}" for name in calls),
        *(f"--defsym={name}=0" for name in MEMORY_FUNCTIONS))
    return program


def symbols(path: Path, *options: str) -> set[str]:
    return {line.split()[-1] for line in run("nm", *options, path).splitlines()}


def imports(path: Path) -> set[str]:
    return symbols(path, "--undefined-only")


def exports(path: Path) -> set[str]:
    return symbols(path, "--extern-only", "--defined-only")


def function_addresses(path: Path) -> dict[str, str]:
    rows = (line.split() for line in run("nm", "--defined-only", path).splitlines())
    return {name: address for address, kind, name in rows if kind in "tT"}


def code_size(path: Path) -> int:
    """With the constant tables."""
    return int(run("size", path).splitlines()[1].split()[0])


def writable_size(path: Path) -> int:
    return sum(map(int, run("size", path).splitlines()[1].split()[1:3]))
