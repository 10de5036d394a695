"""python3 -m scripts.size DROPIN_FOLDER OUTPUT_FOLDER, for `make size`: reports the size, the stack
and the symbols of each build of the drop-in files, and holds them to their limits."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from subprocess import CalledProcessError
from typing import NamedTuple

from . import objects, rules
from .pointers import Pointers, Unbounded, pointers_of_each_format
from .stack import heaviest_chain
from .syntax import Program

KIB = 1024
FULL_SIZE_LIMIT = 128 * KIB  # an alarm, and no target
BOOT_SIZE_LIMIT = 20 * KIB - 1
SMALL_STACK_LIMIT = 2 * KIB  # for i386 and -Os, without format and check
STACK_LIMIT = 3 * KIB

FULL, BOOT = "full", "without both"
BUILDS: dict[str, list[str]] = {
    FULL: [],
    "without exFAT": ["-DFT_WITHOUT_EXFAT"],
    "without writing": ["-DFT_WITHOUT_WRITE"],
    BOOT: ["-DFT_WITHOUT_EXFAT", "-DFT_WITHOUT_WRITE"],
}
FORMAT_AND_CHECK = {"ft_format", "ft_format_disk", "ft_check"}
BOOT_CALLS = {"ft_mount", "ft_open", "ft_read"}


class Variant(NamedTuple):
    """One way to compile the drop-in file."""
    build: str = FULL
    compiler: str = "i386 gcc"
    level: str = "-Os"
    has_sections: bool = False

    def __str__(self) -> str:
        return f"{self.build}, {self.compiler} {self.level}"


SMALL = [Variant(build) for build in BUILDS]
FOR_LINKING = [Variant(build, has_sections=True) for build in BUILDS]
ON_I386 = [Variant(build, compiler, level) for build in BUILDS
           for compiler in ("i386 gcc", "i386 clang") for level in ("-O0", "-Os")]
FOR_STACK = [Variant(FULL, compiler, level)
             for compiler in ("i386 gcc", "x86-64 gcc") for level in ("-O0", "-O2")]
ON_OTHERS = [Variant(FULL, compiler, "-O2")
             for compiler in objects.COMPILERS if not compiler.startswith("i386")]

Compiled = dict[Variant, Path]
Verdict = tuple[bool, str]


def compile_all(source: Path, folder: Path) -> Compiled:
    def compile_one(variant: Variant) -> Path:
        name = re.sub(r"\W+", "-", str(variant)) + ("-sections" if variant.has_sections else "")
        flags = BUILDS[variant.build] + (objects.SECTION_FLAGS if variant.has_sections else [])
        return objects.compile_object(source, folder / f"{name}.o", variant.compiler, variant.level,
                                      *flags)

    variants = sorted({*SMALL, *FOR_LINKING, *ON_I386, *FOR_STACK, *ON_OTHERS})
    folder.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return dict(zip(variants, pool.map(compile_one, variants)))


def within(limit: int, size: int, subject: str, detail: str = "") -> Verdict:
    return size <= limit, f"{subject}: {size:,} bytes (limit {limit:,}){detail}"


def judge_sizes(compiled: Compiled) -> Iterator[Verdict]:
    for small, for_linking in zip(SMALL, FOR_LINKING):
        sections, size = compiled[for_linking], objects.code_size(compiled[small])
        yield (within(FULL_SIZE_LIMIT, size, f"{small}") if small.build == FULL
               else (True, f"{small}: {size:,} bytes"))
        core = objects.link(sections, objects.exports(sections) - FORMAT_AND_CHECK)
        yield (not FORMAT_AND_CHECK & objects.symbols(core),
               f"    linked without format and check: {objects.code_size(core):,} bytes")
        if small.build == BOOT:
            yield within(BOOT_SIZE_LIMIT, objects.code_size(objects.link(sections, BOOT_CALLS)),
                         "    linked for only mount, open and read")


def judge_stack(compiled: Compiled, formats: list[Pointers]) -> Iterator[Verdict]:
    def judge(variant: Variant, limit: int, left_out: set[str], words: str) -> Verdict:
        calls = objects.exports(compiled[variant]) - left_out
        chain = heaviest_chain(compiled[variant], formats, calls)
        return within(limit, chain.size, f"{variant}, {words}",
                      f", in {chain if chain.size > limit else chain.frames[0][0]}")

    for variant in SMALL:
        yield judge(variant, SMALL_STACK_LIMIT, FORMAT_AND_CHECK, "all but format and check")
    for variant in Variant(), *FOR_STACK:
        yield judge(variant, STACK_LIMIT, set(), "every call")


def none_of(words: str, offenders: list[str]) -> Verdict:
    return not offenders, words + "".join(f"\n         {offender}" for offender in offenders)


def judge_symbols(compiled: Compiled) -> Iterator[Verdict]:
    yield none_of("on i386, no writable globals", [
        f"{variant}: {size} bytes" for variant in ON_I386
        if (size := objects.writable_size(compiled[variant]))])
    yield none_of("on i386, needs only " + ", ".join(sorted(objects.MEMORY_FUNCTIONS)), [
        f"{variant}: {name}" for variant in ON_I386
        for name in objects.imports(compiled[variant]) - objects.MEMORY_FUNCTIONS])
    yield none_of("exports only names that start with ft_", [
        f"{variant}: {name}" for variant, path in compiled.items()
        for name in objects.exports(path) if not name.startswith("ft_")])


def judge_source(source: Path, header: Path) -> Iterator[Verdict]:
    yield rules.refuses_a_16_bit_int(source), "refuses a 16-bit int"
    yield rules.compiles_as_cpp(header), "the header compiles as C++"
    yield none_of("fs/ has no inlining hint",
                  list(rules.lines_with(rules.INLINING_HINT, Path("fs"))))
    yield none_of("fs/block/ names no node, slot or volume",
                  list(rules.lines_with(rules.UPPER_LAYER_WORD, Path("fs/block"))))
    yield none_of("fs/file/ touches no raw slot",
                  list(rules.lines_with(rules.RAW_SLOT_USE, Path("fs/file"))))


def main(dropin: Path, output: Path) -> bool:
    source, header = dropin / "ftfs.c", dropin / "ftfs.h"
    compiled = compile_all(source, output)
    print(f"No warning from {', '.join(objects.COMPILERS)}.")
    subjects = {
        "Code and tables": judge_sizes(compiled),
        "Symbols": judge_symbols(compiled),
        "Source": judge_source(source, header),
        "Stack": judge_stack(compiled, pointers_of_each_format(Program(source, header))),
    }
    all_hold = True
    for subject, verdicts in subjects.items():
        print(subject)
        for holds, words in verdicts:
            print(f"{'ok  ' if holds else 'FAIL'} {words}")
            all_hold = all_hold and holds
    return all_hold


if __name__ == "__main__":
    try:
        sys.exit(0 if main(Path(sys.argv[1]), Path(sys.argv[2])) else 1)
    except Unbounded as reason:
        sys.exit(f"FAIL no bound on the stack of {sys.argv[1]}/ftfs.c: {reason}")
    except CalledProcessError as failure:
        sys.exit(f"FAIL {' '.join(map(str, failure.cmd))}")
