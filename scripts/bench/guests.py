"""Timing user/bench in ftfs and in Linux, by the host's clock."""

from __future__ import annotations

import contextlib
import subprocess
import time
from pathlib import Path
from typing import Iterator, NamedTuple, Sequence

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


class Setting(NamedTuple):
    """What both sides of a comparison use."""
    is_exfat: bool = False
    uses_dma: bool = False

    def __str__(self) -> str:
        return f"{'exFAT' if self.is_exfat else 'FAT16'}, {'DMA' if self.uses_dma else 'PIO'}"


SETTINGS = (Setting(), Setting(uses_dma=True), Setting(is_exfat=True, uses_dma=True))


class Ftfs(Emulator):
    PROMPT = r"ftfs:/[^\n]*\$ "
    POWEROFF = "poweroff"

    def __init__(self, kernel: Path, image: Path, uses_dma: bool) -> None:
        options = f"selftest=off ata={'dma' if uses_dma else 'pio'}"
        super().__init__("x86_64", MEMORY_MIB, [image],
                         ["-kernel", kernel, "-append", options], 600)


def quietly(*command: object) -> str:
    return subprocess.run([str(word) for word in command], check=True, text=True,
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE).stdout


def make_image(image: Path, size_mib: int, options: str) -> Path:
    image.unlink(missing_ok=True)
    quietly("mkfs.fat", "-C", *options.split(), image, size_mib * 1024)
    return image


def fresh_image(build: Path, name: str, setting: Setting, size_mib: int = IMAGE_MIB) -> Path:
    """It has the benchmark on it. At the usual size, FAT16's clusters are 2 KiB."""
    image = build / f"bench/{name}.img"
    if setting.is_exfat:
        with open(image, "wb") as file:
            file.truncate(size_mib << 20)
        quietly("mkfs.exfat", image)
    else:
        make_image(image, size_mib, f"-F 16 -s {4 * size_mib // IMAGE_MIB}")
    quietly(build / "bin/ftimport", image, build / "bench/bench", "/")
    return image


@contextlib.contextmanager
def checked_image(build: Path, name: str, setting: Setting,
                  size_mib: int = IMAGE_MIB) -> Iterator[Path]:
    image = fresh_image(build, name, setting, size_mib)
    yield image
    quietly("fsck.exfat" if setting.is_exfat else "fsck.fat", "-n", image)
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


def mount_on_linux(linux: Guest, setting: Setting) -> None:
    linux.mount(0, "/mnt", kind="exfat" if setting.is_exfat else "vfat")


def time_on_linux(linux: Guest, setting: Setting, line: str) -> float:
    linux.check("cd /; umount /mnt")
    linux.drop_caches()
    mount_on_linux(linux, setting)
    linux.check("cd /mnt")
    return timed(linux, line)


@contextlib.contextmanager
def booted_ftfs(build: Path, name: str, setting: Setting = Setting(),
                size_mib: int = IMAGE_MIB) -> Iterator[Ftfs]:
    with checked_image(build, name, setting, size_mib) as image, \
            Ftfs(build / "kernel.elf", image, setting.uses_dma) as ftfs:
        yield ftfs
        ftfs.poweroff()


@contextlib.contextmanager
def booted_linux(build: Path, setting: Setting) -> Iterator[Guest]:
    with checked_image(build, "linux", setting) as image, \
            Guest(build / "linux", image, dma=setting.uses_dma, memory=MEMORY_MIB) as linux:
        # From memory, or Linux would page the program in while it is being timed.
        mount_on_linux(linux, setting)
        linux.check("cp /mnt/bench /bench")
        yield linux
        linux.poweroff()


def compare_once(build: Path, setting: Setting) -> list[Seconds]:
    """For ftfs, Linux and the ceiling. All are booted, and take turns at each workload, so that
    they share a slow spell of the host."""
    columns: list[Seconds] = [{}, {}, {}]
    with booted_ftfs(build, "ftfs", setting) as ftfs, booted_linux(build, setting) as linux, \
            Ftfs(build / "bench/ceiling.elf", fresh_image(build, "ceiling", setting),
                 setting.uses_dma) as ceiling:
        ceiling.check("umount /")
        for name in WORKLOADS:
            if name in ("write", "read"):
                columns[2][name] = timed(ceiling, f"raw {name}")
            columns[0][name] = time_on_ftfs(ftfs, f"/bench {name}")
            columns[1][name] = time_on_linux(linux, setting, f"/bench {name}")
    return columns


def grow_once(build: Path, names: Sequence[str], scale: int, size_mib: int) -> list[Seconds]:
    """For ftfs at the usual scale, and at `scale`."""
    columns: list[Seconds] = [{}, {}]
    with booted_ftfs(build, "small", size_mib=size_mib) as small, \
            booted_ftfs(build, "large", size_mib=size_mib) as large:
        for name in names:
            columns[0][name] = time_on_ftfs(small, f"/bench {name}")
            columns[1][name] = time_on_ftfs(large, f"/bench {name} {scale}")
    return columns
