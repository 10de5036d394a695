"""Timing user/bench in ftfs and in Linux, by the host's clock."""

from __future__ import annotations

import contextlib
import subprocess
import time
from pathlib import Path
from typing import Iterator, Sequence

from ..linux.emulator import Emulator, GuestError
from ..linux.guest import Guest

MEMORY_MIB = 256
IMAGE_MIB = 128

# In the order in which they run: some use what an earlier one made.
WORKLOADS = {
    "write": "write 16 MiB in 64 KiB calls",
    "read": "read it back",
    "random": "1,000 random 4 KiB reads",
    "append": "40,000 appends of 100 bytes",
    "fsync": "300 appends with fsync",
    "create": "create 1,000 files",
    "stat": "stat each",
    "delete": "delete each",
    "course": "course workload",
}

Seconds = dict[str, float]


class Ftfs(Emulator):
    PROMPT = r"ftfs:/[^\n]*\$ "
    POWEROFF = "poweroff"

    def __init__(self, kernel: Path, image: Path) -> None:
        super().__init__("x86_64", MEMORY_MIB, [image],
                         ["-kernel", kernel, "-append", "selftest=off"], 600)


def quietly(*command: object) -> str:
    return subprocess.run([str(word) for word in command], check=True, text=True,
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE).stdout


def make_image(image: Path, size_mib: int, options: str) -> Path:
    image.unlink(missing_ok=True)
    quietly("mkfs.fat", "-C", *options.split(), image, size_mib * 1024)
    return image


def fresh_image(build: Path, name: str, size_mib: int = IMAGE_MIB) -> Path:
    """FAT16 with the benchmark on it. At the usual size, its clusters are 2 KiB."""
    image = make_image(build / f"bench/{name}.img", size_mib,
                       f"-F 16 -s {4 * size_mib // IMAGE_MIB}")
    quietly("mcopy", "-i", image, build / "bench/bench", "::/")
    return image


@contextlib.contextmanager
def checked_image(build: Path, name: str, size_mib: int = IMAGE_MIB) -> Iterator[Path]:
    image = fresh_image(build, name, size_mib)
    yield image
    quietly("fsck.fat", "-n", image)
    image.unlink()


def timed(guest: Emulator, line: str) -> float:
    guest.start(line)
    guest.expect("ready\r?\n")
    start = time.perf_counter()
    guest.send("\n")
    guest.expect("done")
    seconds = time.perf_counter() - start
    output, status = guest.finish()
    if status:
        raise GuestError(f"{line} failed: {output}")
    return seconds


def time_on_ftfs(ftfs: Ftfs, line: str) -> float:
    ftfs.check("umount /; mount hda /")
    return timed(ftfs, line)


def time_on_linux(linux: Guest, line: str) -> float:
    linux.check("cd /; umount /mnt")
    linux.drop_caches()
    linux.mount(0, "/mnt")
    linux.check("cd /mnt")
    return timed(linux, line)


@contextlib.contextmanager
def booted_ftfs(build: Path, name: str, size_mib: int = IMAGE_MIB) -> Iterator[Ftfs]:
    with checked_image(build, name, size_mib) as image, Ftfs(build / "kernel.elf", image) as ftfs:
        yield ftfs
        ftfs.poweroff()


@contextlib.contextmanager
def booted_linux(build: Path, name: str, dma: bool) -> Iterator[Guest]:
    with checked_image(build, name) as image, \
            Guest(build / "linux", image, dma=dma, memory=MEMORY_MIB) as linux:
        # From memory, or Linux would page the program in while it is being timed.
        linux.mount(0, "/mnt")
        linux.check("cp /mnt/bench /bench")
        yield linux
        linux.poweroff()


def compare_once(build: Path) -> list[Seconds]:
    """For ftfs, the ceiling, Linux, and Linux with DMA. All are booted, and take turns at each
    workload, so that they share a slow spell of the host."""
    columns: list[Seconds] = [{}, {}, {}, {}]
    with booted_ftfs(build, "ftfs") as ftfs, booted_linux(build, "pio", dma=False) as pio, \
            booted_linux(build, "dma", dma=True) as dma, \
            Ftfs(build / "bench/ceiling.elf", fresh_image(build, "ceiling")) as ceiling:
        ceiling.check("umount /")
        for name in WORKLOADS:
            if name in ("write", "read"):
                columns[1][name] = timed(ceiling, f"raw {name}")
            columns[0][name] = time_on_ftfs(ftfs, f"/bench {name}")
            columns[2][name] = time_on_linux(pio, f"/bench {name}")
            columns[3][name] = time_on_linux(dma, f"/bench {name}")
    return columns


def grow_once(build: Path, names: Sequence[str], scale: int, size_mib: int) -> list[Seconds]:
    """For ftfs at the usual scale, and at `scale`."""
    columns: list[Seconds] = [{}, {}]
    with booted_ftfs(build, "small", size_mib) as small, \
            booted_ftfs(build, "large", size_mib) as large:
        for name in names:
            columns[0][name] = time_on_ftfs(small, f"/bench {name}")
            columns[1][name] = time_on_ftfs(large, f"/bench {name} {scale}")
    return columns
