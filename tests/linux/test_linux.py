"""Linux is the judge: the same binaries run on ftfs and on Debian's kernel with vfat or exfat.

Each kernel gets two disks. The programs and their transcripts are on the first, and the calls work
on the second, which is mounted at /test. FTFS_SEEDS=N, up to 50, tries more sequences.
"""

import os
import shutil
from collections import namedtuple

import pytest

from disks import exfat_volume
from support import BUILD
from support.disks import MIB, extract, fill, mkfs
from support.formats import assert_clean
from support.qemu import Machine
from scripts.linux.guest import Guest

SEEDS = range(1, 1 + int(os.environ.get("FTFS_SEEDS", 4)))
CALL_COUNT = 5000
# A cluster holds any directory here. When a larger one grows depends on where names were put.
VOLUMES = {
    "fat12": (120 * MIB, "-F 12 -s 64"),
    "fat16": (min(12 + 2 * len(SEEDS), 120) * MIB, "-F 16 -s 4 -r 512"),
    "fat32": (160 * MIB, "-F 32 -s 4"),
    "exfat": (120 * MIB, "-c 8K"),
}

Run = namedtuple("Run", "transcripts failures volume")


def driver_for(kind):
    return "exfat" if kind == "exfat" else "vfat"


def exercise(machine, tools, with_directed):
    """Returns what the programs that failed said."""
    lines = [f"mkdir /test/S{seed}; cd /test/S{seed}; {tools}/random {seed} {CALL_COUNT} "
             f"> {tools}/{seed}.log" for seed in SEEDS]
    if with_directed:
        lines.insert(0, f"cd /test; {tools}/directed > {tools}/directed.log")
    results = [machine.run(line) for line in lines]
    machine.poweroff()
    return "".join(f"status {status}: {output}" for output, status in results if status)


@pytest.fixture(scope="module")
def runs_on(tmp_path_factory):
    """Gives the runs of both kernels on a kind of volume, making them the first time."""
    programs = {name: (BUILD / "tests/linux" / name).read_bytes()
                for name in ("directed", "random")}
    made = {}

    def make(kind):
        folder = tmp_path_factory.mktemp(kind)
        tools = [fill(mkfs(folder / f"{name}-tools.img", 128 * MIB), programs) for name in "ab"]
        make_volume = exfat_volume.mkfs if kind == "exfat" else mkfs
        volumes = [make_volume(folder / "ftfs.img", *VOLUMES[kind]), folder / "linux.img"]
        shutil.copy(*volumes)
        options = "cache=256K" if kind == "fat12" else ""
        with Machine(tools[0], volumes[0], options=options, timeout=900) as ftfs:
            ftfs.check("mount hdb /test")
            failures = [exercise(ftfs, "", kind == "fat16")]
        with Guest(BUILD / "linux", tools[1], volumes[1], timeout=900) as linux:
            linux.mount(0, "/tools")
            linux.mount(1, "/test", kind=driver_for(kind))
            failures += [exercise(linux, "/tools", kind == "fat16")]
        return [Run(extract(tools[i]), failures[i], volumes[i]) for i in range(2)]

    return lambda kind: made.get(kind) or made.setdefault(kind, make(kind))


def assert_same_transcript(ours, theirs, name):
    lines = [run.transcripts[name].decode().splitlines() for run in (ours, theirs)]
    for number, (our_line, their_line) in enumerate(zip(*lines)):
        if our_line != their_line:
            before = "\n".join(lines[0][max(0, number - 5):number])
            pytest.fail(f"{name}:\n{before}\nftfs:  {our_line}\nLinux: {their_line}", pytrace=False)
    assert len(lines[0]) == len(lines[1]) > 400


def test_linux_passes_the_directed_test(runs_on):
    assert runs_on("fat16")[1].failures == ""


def test_edge_cases_give_the_same_results(runs_on):
    ours, theirs = runs_on("fat16")
    assert ours.failures == ""
    assert_same_transcript(ours, theirs, "directed.log")


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", VOLUMES)
def test_random_calls_give_the_same_results(runs_on, kind, seed):
    assert_same_transcript(*runs_on(kind), f"{seed}.log")


def digests_in(output):
    return sorted(line for line in output.splitlines() if line)


@pytest.mark.parametrize("kind", VOLUMES)
def test_each_reads_the_disk_that_the_other_wrote(runs_on, kind, tmp_path):
    ours, theirs = runs_on(kind)
    assert_clean(ours.volume)
    with Guest(BUILD / "linux", ours.volume, theirs.volume) as linux:
        listings = []
        for position in range(2):
            linux.mount(position, f"/{position}", "ro", driver_for(kind))
            listings.append([digests_in(linux.check(f"cd /{position}; find . {arguments}"))
                             for arguments in ("-type d", "-type f -exec md5sum {} +")])
    assert listings[0] == listings[1]

    folders, digests = listings[1]
    paths = [line.split("  ", 1)[1] for line in digests]
    script = "".join(f"md5 '{path}'\n" for path in paths).encode()
    find = (BUILD / "user/find").read_bytes()
    tools = fill(mkfs(tmp_path / "tools.img"), {"script": script, "find": find})
    with Machine(tools, theirs.volume) as ftfs:
        ftfs.check("mount -r hdb /test; cd /test")
        assert digests_in(ftfs.check("source /script")) == digests
        assert sorted([".", *ftfs.check("/find").splitlines()]) == sorted(folders + paths)
