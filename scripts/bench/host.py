"""The measurements that need no emulator: the disk that seeks, and the host tools."""

from __future__ import annotations

import filecmp
import mmap
import random
import re
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

from .guests import Seconds, make_image, quietly

TREE_DIRECTORIES = 50
TREE_FILES = 5000
LARGE_MIB = 500
WARM_MIB = 1024


def make_course_image(build: Path) -> Path:
    return make_image(build / "bench/disk.img", 32, "-F 16 -r 512 -R 32 -s 4")


def count_seeks(build: Path, memory_kib: int) -> tuple[int, int]:
    """The requests and the tracks of the course workload."""
    image = make_course_image(build)
    requests, tracks = quietly(build / "bench/seek", image, memory_kib).split()
    quietly("fsck.fat", "-n", image)
    return int(requests), int(tracks)


def count_seeks_mounted(build: Path, *options: str) -> tuple[int, int]:
    """The same, when a program does the work with system calls, through ftmount."""
    image, ftmount = make_course_image(build), build / "bin/ftmount"
    with tempfile.TemporaryDirectory() as folder, \
            subprocess.Popen([ftmount, "-f", "--seek-time=0", *options, image, folder],
                             stderr=subprocess.PIPE, text=True) as server:
        try:
            while not Path(folder).is_mount():
                if server.poll() is not None:
                    raise AssertionError(server.communicate()[1])
                time.sleep(0.01)
            subprocess.run([build.resolve() / "bench/host-bench", "course"], cwd=folder,
                           input=b"\n", stdout=subprocess.DEVNULL, check=True)
            quietly(ftmount, "-u", folder)
        finally:
            server.terminate()
        (requests, tracks), = re.findall(r"(\d+) requests, (\d+) tracks", server.communicate()[1])
    quietly("fsck.fat", "-n", image)
    return int(requests), int(tracks)


def make_sources(folder: Path) -> None:
    """A tree of files up to 16 KiB with long names, and one large file."""
    generator = random.Random(1)
    for number in range(TREE_FILES):
        path = folder / "tree" / f"folder-{number % TREE_DIRECTORIES}" / f"source-file-{number}.txt"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(generator.randbytes(generator.randrange(16384)))
    (folder / "large").mkdir()
    with open(folder / "large/file.dat", "wb") as file:
        for _ in range(LARGE_MIB):
            file.write(generator.randbytes(1 << 20))


def warm_memory() -> None:
    """A virtual machine may hand its free memory back. Whoever uses it next pays to get it again,
    which can take longer than a copy does."""
    with mmap.mmap(-1, WARM_MIB << 20, mmap.MAP_PRIVATE | mmap.MAP_POPULATE):
        pass


def stopwatch(*command: object) -> float:
    quietly("sync")
    warm_memory()
    start = time.perf_counter()
    quietly(*command)
    return time.perf_counter() - start


def time_copies(build: Path, source: Path, with_mcopy: bool) -> Seconds:
    """Copies a folder into a new image and out again."""
    name = source.name
    with tempfile.TemporaryDirectory(dir=build / "bench") as scratch:
        image = make_image(Path(scratch, "disk.img"), 1024, "-F 32")
        if with_mcopy:
            into = stopwatch("mcopy", "-s", "-m", "-i", image, source, "::/")
            out = stopwatch("mcopy", "-s", "-m", "-i", image, f"::/{name}", scratch)
        else:
            into = stopwatch(build / "bin/ftimport", image, source, "/")
            out = stopwatch(build / "bin/ftexport", image, f"/{name}", scratch)
        for path in source.rglob("*.*"):
            if not filecmp.cmp(path, Path(scratch, name, path.relative_to(source)), shallow=False):
                raise AssertionError(f"{path} did not come back the same")
    return {"import": into, "export": out}


def time_tools(build: Path, rounds: int) -> dict[str, list[Seconds]]:
    """For "ftfs" and "mcopy", each round's seconds by case."""
    sources = build / "bench/sources"
    shutil.rmtree(sources, ignore_errors=True)
    make_sources(sources)
    cases = {"tree": f"{TREE_FILES:,} files", "large": f"one {LARGE_MIB} MiB file"}
    results: dict[str, list[Seconds]] = {"ftfs": [], "mcopy": []}
    for _ in range(rounds):
        for tool, runs in results.items():
            runs.append({})
            for name, words in cases.items():
                for way, seconds in time_copies(build, sources / name, tool == "mcopy").items():
                    runs[-1][f"{way} {words}"] = seconds
    shutil.rmtree(sources)
    return results
