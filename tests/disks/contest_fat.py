"""The contest on FAT12, FAT16 and FAT32: volumes that mkfs.fat and mtools make, and a reader."""

import functools
import os
import tempfile
from pathlib import Path

from disks.contest import Event
from disks.contest_fat_faults import Faults
from disks.contest_trees import make_tree, noise
from disks.volume import DELETED, DIRECTORY, LABEL, SLOT_SIZE, Slot, Volume
from support import run
from support.disks import MIB, mkfs

KIB = 1024
DOTS = (b".          ", b"..         ")
FIXED_TIME = "1600000000"
FAULT_COUNT = 1000


# ---- The volumes ----

def _mtools(name, image, *arguments):
    run(name, "-i", image, *arguments, env={**os.environ, "SOURCE_DATE_EPOCH": FIXED_TIME})


def _copy_in(image, files):
    """Names every file to mcopy, whose own order for a folder depends on the host."""
    directories = {}
    for path, content in files.items():
        directory, _, name = path.rpartition("/")
        directories.setdefault(directory, {})[name] = content
    with tempfile.TemporaryDirectory() as folder:
        for directory, contents in directories.items():
            for name, content in contents.items():
                Path(folder, name).write_bytes(content)
            _mtools("mcopy", image, *(Path(folder, name) for name in contents), f"::/{directory}")


def _allocate_from(volume, cluster):
    """On FAT32 mtools follows this hint. Elsewhere it always takes the first free cluster."""
    if volume.bits == 32:
        volume.next_free = cluster


def build(image, chance, size, options, first_cluster=2, free_clusters=None):
    """Copies half of a tree among files that it then deletes, so that the other half is scattered
    over the holes. A few more are deleted last, and their entries and bytes stay."""
    volume = Volume(mkfs(image, size, f"--invariant {options}"))
    tree = make_tree(chance, volume.cluster_size)
    directories = [path for path in tree if tree[path] is None]
    paths = [path for path in tree if tree[path] is not None]
    chance.shuffle(paths)

    def scraps(name, count):
        return {f"{chance.choice(['', *directories])}/{name}{number}.tmp".lstrip("/"):
                noise(chance, chance.randrange(1, 3 * volume.cluster_size))
                for number in range(count)}

    early, late = scraps("gap", 24), scraps("Deleted file ", 5)
    everything, first_half = {**tree, **early, **late}, [*paths[::2], *early, *late]
    _allocate_from(volume, first_cluster)
    _mtools("mmd", image, *(f"::/{path}" for path in directories))
    _copy_in(image, {path: everything[path] for path in chance.sample(first_half, len(first_half))})
    _mtools("mdel", image, *(f"::/{path}" for path in early))
    _allocate_from(volume, first_cluster)
    middling = [path for path in paths[1::2] if 1 < len(tree[path]) / volume.cluster_size < 12]
    _copy_in(image, {path: tree[path] for path in middling})  # before others use the holes up
    _copy_in(image, {path: tree[path] for path in paths[1::2] if path not in middling})
    _mtools("mdel", image, *(f"::/{path}" for path in late))
    if free_clusters is not None:
        count = len(volume.free_clusters(None)) - free_clusters
        tree["FILLER.BIN"] = noise(chance, count * volume.cluster_size - 9)
        _copy_in(image, {"FILLER.BIN": tree["FILLER.BIN"]})
        assert len(volume.free_clusters(None)) == free_clusters
    return tree


# ---- The reader ----

def _entries(pieces, past_end):
    for content in pieces:
        for start in range(0, len(content), SLOT_SIZE):
            if content[start] == 0 and not past_end:
                return
            if content[start] not in (0, DELETED):
                slot = Slot(content, start)
                if not slot.attributes & LABEL and slot.alias not in DOTS:  # long slots have LABEL
                    yield slot


def _unread_clusters(volume, cluster, seen):
    """Yields the bytes of each cluster of a directory, up to one that was read before."""
    while cluster in volume.clusters and cluster not in seen:
        seen.add(cluster)
        yield volume.load([cluster])
        cluster = volume.next(cluster) & volume.end_mark


def read_files(image, past_end=False):
    """Yields (path of aliases, bytes) for each file that is not empty, by the first FAT.

    A chain ends at a loop or at a link that is no cluster. A slot that starts with 0 ends its
    directory, unless `past_end`.

    Junk that is read as a directory leads to more junk, and to thousands of huge files. So no
    cluster is read as slots twice, and only one file is in memory at a time.
    """
    volume, seen = Volume(image), set()
    if volume.bits == 32:
        root = _unread_clusters(volume, volume.root_cluster, seen)
    else:
        root = [volume.bytes[volume.root_start:volume.data_start]]
    waiting = [("", root)]
    while waiting:
        prefix, pieces = waiting.pop()
        for slot in _entries(pieces, past_end):
            first = slot.cluster if volume.bits == 32 else slot.cluster_low
            if slot.attributes & DIRECTORY:
                waiting.append((f"{prefix}{slot.name}/", _unread_clusters(volume, first, seen)))
            elif content := volume.load(volume.chain(first))[:slot.size]:
                yield prefix + slot.name, content


# ---- The events ----

def _accepts(result):
    """fsck.fat prints its version and its summary, and nothing else."""
    return result.returncode == 0 and len(result.stdout.splitlines()) == 2


def _event(name, size, options, **layout):
    """fsck.fat leaves files after a directory's end mark, where Linux finds them and Windows does
    not. They count for fsck.fat. For ftck only the files count that every system finds."""
    return Event(name, build=functools.partial(build, size=size, options=options, **layout),
                 faults=Faults, read=read_files,
                 read_rival=functools.partial(read_files, past_end=True),
                 rival_repair=("fsck.fat", "-a"), rival_check=("fsck.fat", "-n"), accepts=_accepts)


EVENTS = [
    _event("fat12-s1", 1440 * KIB, "-F 12 -s 1 -n FLOPPY"),
    _event("fat12-s2", 720 * KIB, "-F 12 -s 2"),
    _event("fat12-s8", 4 * MIB, "-F 12 -s 8 -n CARD"),
    _event("fat12-full", 360 * KIB, "-F 12 -s 1 -r 112 -n FULL", free_clusters=0),
    _event("fat16-s1", 4 * MIB, "-F 16 -s 1"),
    _event("fat16-s4", 16 * MIB, "-F 16 -s 4 -n CAMERA"),
    _event("fat16-2k-sectors", 16 * MIB, "-F 16 -S 2048 -s 1 -n OPTICAL"),
    _event("fat16-nearly-full", 2150 * KIB, "-F 16 -s 1 -n TIGHT", free_clusters=3),
    _event("fat32-s1", 34 * MIB, "-F 32 -s 1 -n STICK"),
    _event("fat32-s2", 68 * MIB, "-F 32 -s 2"),
    _event("fat32-s4", 136 * MIB, "-F 32 -s 4 -n DATA"),
    _event("fat32-high", 34 * MIB, "-F 32 -s 1", first_cluster=65_400),
]
