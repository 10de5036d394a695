"""Rules for the module's source that no measurement would show to be broken."""

from __future__ import annotations

import re
import subprocess
from collections.abc import Iterator
from pathlib import Path

INLINING_HINT = re.compile(r"(always|force|no)_?inline|\bflatten\b|#\s*pragma.*optimize", re.I)
# Also as a part of a name, and in the plural.
UPPER_LAYER_WORD = re.compile(r"node|slot|volume", re.I)
# The calls that give or take a slot's bytes, and a pointer to those.
RAW_SLOT_USE = re.compile(r"\b(slot|cursor)_(read|hold|edit|store|set|is)\w*\(|uint8_t \*?\w*slot")


def lines_with(pattern: re.Pattern[str], folder: Path) -> Iterator[str]:
    for file in sorted(folder.rglob("*.[ch]")):
        for number, line in enumerate(file.read_text("utf-8").splitlines(), 1):
            if pattern.search(line):
                yield f"{file}:{number}"


def refuses_a_16_bit_int(source: Path) -> bool:
    command = ["clang", "--target=msp430", "-std=c11", "-ffreestanding", "-E", str(source)]
    result = subprocess.run(command, capture_output=True, text=True)
    return bool(result.returncode and re.search(r"error: .*int of at least 32", result.stderr))


def compiles_as_cpp(header: Path) -> bool:
    return not subprocess.call(["clang++", "-Wall", "-Wextra", "-Werror", "-pedantic",
                                "-fsyntax-only", "-x", "c++", header])
