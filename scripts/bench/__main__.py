"""Runs the parts of the benchmark, and prints a Markdown table for each."""

from __future__ import annotations

import argparse
import os
import re
import statistics
import sys
from pathlib import Path
from typing import Iterable, Sequence

from . import chart, guests, host
from .guests import SETTINGS, WORKLOADS, Seconds, Setting

GROWTH_SCALE = 10
GROWTH_IMAGE_MIB = 256


def medians(runs: Sequence[Seconds]) -> Seconds:
    return {name: statistics.median(run[name] for run in runs) for name in runs[0]}


def milliseconds(seconds: float) -> str:
    return f"{seconds * 1000:,.{0 if seconds >= 0.02 else 1}f} ms"


def print_table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print()
    for row in [heading, ["---"] + ["---:"] * (len(heading) - 1), *rows]:
        print("| " + " | ".join(row) + " |", flush=True)


def print_comparison(setting: Setting, runs: Sequence[Sequence[Seconds]]) -> dict[str, float]:
    """Returns how many times faster ftfs is at each workload."""
    ftfs, linux, ceiling = (medians(column) for column in zip(*runs))
    ratios = {words: linux[name] / ftfs[name] for name, words in WORKLOADS.items()}
    mean = statistics.geometric_mean(ratios.values())
    print_table((str(setting), "ftfs", "Linux", "Times faster", "Driver alone"), [
        *((words, milliseconds(ftfs[name]), milliseconds(linux[name]), f"{ratios[words]:.1f}",
           milliseconds(ceiling[name]) if name in ceiling else "")
          for name, words in WORKLOADS.items()),
        ("**geometric mean**", "", "", f"**{mean:.1f}**", "")])
    return ratios


def against_linux(build: Path, rounds: int) -> None:
    runs: dict[Setting, list[list[Seconds]]] = {setting: [] for setting in SETTINGS}
    for number in range(rounds):
        print(f"round {number + 1} of {rounds}", file=sys.stderr)
        for setting in SETTINGS:
            runs[setting].append(guests.compare_once(build, setting))
    ratios = {str(setting): print_comparison(setting, runs[setting]) for setting in SETTINGS}
    path = build / "bench/chart.svg"
    path.write_text(chart.draw(ratios), encoding="utf-8")
    print(f"\nThe chart is {path}.")


def growth(build: Path, rounds: int) -> None:
    names = ("write", "read", "create", "stat", "delete")
    runs = [guests.grow_once(build, names, GROWTH_SCALE, GROWTH_IMAGE_MIB) for _ in range(rounds)]
    small, large = (medians(column) for column in zip(*runs))
    print_table(("Workload", f"{GROWTH_SCALE} times the work takes"),
                ((WORKLOADS[name], f"{large[name] / small[name]:.1f} times as long")
                 for name in names))


def seeks(build: Path, _: int) -> None:
    counts = {f"the module, in {words}": host.count_seeks(build, kib)
              for words, kib in (("16 MiB", 16384), ("256 KiB", 256), ("32 KiB", 32))}
    counts["`ftmount`"] = host.count_seeks_mounted(build)
    counts["`ftmount -o writeback`"] = host.count_seeks_mounted(build, "-o", "writeback")
    print_table(("Through", "Requests", "Tracks travelled"),
                ((words, *(f"{count:,}" for count in pair)) for words, pair in counts.items()))


def against_mcopy(build: Path, rounds: int) -> None:
    results = host.time_tools(build, rounds)
    ftfs, mcopy = medians(results["ftfs"]), medians(results["mcopy"])
    print_table(("Copy", "ftfs", "mcopy", "Times faster"),
                ((name, milliseconds(ftfs[name]), milliseconds(mcopy[name]),
                  f"{mcopy[name] / ftfs[name]:.1f}") for name in ftfs))


PARTS = {"linux": against_linux, "growth": growth, "seeks": seeks, "host": against_mcopy}


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench")
    parser.add_argument("build", type=Path)
    parser.add_argument("rounds", type=int)
    parser.add_argument("parts", nargs="+", choices=PARTS)
    arguments = parser.parse_args()
    os.environ["PATH"] += ":/usr/sbin:/sbin"

    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    print(f"{processor[1] if processor else os.uname().machine}, {os.cpu_count()} cores; "
          f"{guests.quietly('qemu-system-x86_64', '--version').splitlines()[0]}; "
          f"medians of {arguments.rounds}")
    for part in arguments.parts:
        PARTS[part](arguments.build, arguments.rounds)


main()
