"""The contest on exFAT: volumes that mkfs.exfat makes and exfat_volume.py fills."""

import functools
import struct

from disks.contest import Event
from disks.contest_exfat_faults import Faults
from disks.contest_trees import CONTENTS, like_entries, make_tree, noise
from disks.exfat_volume import FILE, NAME, STREAM, Volume, checksum, fsck_accepts, mkfs
from disks.volume import ARCHIVE, DIRECTORY
from support.disks import MIB

FAULT_COUNT = 580


def like_sets(chance, size):
    """What a dump of a directory holds, with good checksums."""
    dump = b""
    while len(dump) < size:
        length = chance.randrange(1, 5000)
        entry = bytearray(
            struct.pack("<BB2xH26x", FILE, 2, ARCHIVE)
            + struct.pack("<BBxB4xQ4xIQ", STREAM, 3, 8, length, chance.randrange(2, 300), length)
            + struct.pack("<Bx30s", NAME, f"Dump{len(dump):04}".encode("utf-16-le")))
        struct.pack_into("<H", entry, 2, checksum(entry, 16, (2, 3)))
        dump += entry
    return dump[:size]


def _add(volume, chance, path, content, chained_share):
    is_chained = chance.random() < chained_share
    stride = chance.choice((1, 1, 2, 3)) if len(content or b"") < 20_000 else 1
    return volume.add(path, content, chained=is_chained, stride=stride)


def build(image, chance, size, options, sector_size=512, chained_share=0.4, free_clusters=None):
    """Adds half of a tree among files that it then deletes. The other half fills the holes, where
    old links remain. A few more are deleted last, and one file has bytes that are not valid."""
    volume = Volume(mkfs(image, size, options, sector_size))
    tree = make_tree(chance, volume.cluster_size,
                     [like_sets if kind is like_entries else kind for kind in CONTENTS])
    directories = [path for path in tree if tree[path] is None]
    paths = [path for path in tree if tree[path] is not None]
    chance.shuffle(paths)

    def scraps(name, count):
        return {f"{chance.choice(['', *directories])}/{name}{number}.tmp".lstrip("/"):
                noise(chance, chance.randrange(1, 3 * volume.cluster_size))
                for number in range(count)}

    early, late = scraps("gap", 24), scraps("Deleted file ", 5)
    everything, first_half = {**tree, **early, **late}, [*paths[::2], *early, *late]
    for path in directories:
        _add(volume, chance, path, None, chained_share)
        if path == "MANY":  # contiguous, unless it has links from the start
            volume.grow(path)
    for added, deleted in (chance.sample(first_half, len(first_half)), early), (paths[1::2], late):
        for path in added:
            _add(volume, chance, path, everything[path], chained_share)
        for path in deleted:
            volume.remove(path)
    entry = volume.add("Half written", noise(chance, 3 * volume.cluster_size))
    entry.valid_size = volume.cluster_size + 7
    entry.seal()
    tree["Half written"] = volume.content(entry)
    if free_clusters is not None:
        volume.grow("")
        count = len(volume.free_clusters(None)) - free_clusters
        tree["FILLER.BIN"] = noise(chance, count * volume.cluster_size - 9)
        volume.add("FILLER.BIN", tree["FILLER.BIN"], chained=True)
    return tree


def read_files(image, past_end=False):
    """Yields (path, bytes) for each file that is not empty, and whose set has no flaw."""
    volume = Volume(image)
    for path, entry in volume.files(past_end):
        if not entry.attributes & DIRECTORY and (content := volume.content(entry)):
            yield path, content


def read_rival(image):
    """fsck.exfat may give up. What can be read then still counts, beyond end marks too."""
    with open(image, "rb") as file:
        is_exfat = file.read(11)[3:] == b"EXFAT   "
    return read_files(image, past_end=True) if is_exfat else []


def _event(name, size, options, **layout):
    return Event(name, build=functools.partial(build, size=size, options=options, **layout),
                 faults=Faults, read=read_files, read_rival=read_rival,
                 rival_repair=("fsck.exfat", "-y"), rival_check=("fsck.exfat", "-n"),
                 accepts=fsck_accepts, objections=lambda image: Volume(image).faults())


EVENTS = [
    _event("exfat-512", 4 * MIB, "-c 512 -b 16K -L CARD"),
    _event("exfat-1k", 4 * MIB, "-c 1K -b 16K"),
    _event("exfat-4k", 16 * MIB, "-c 4K -L Camera"),
    _event("exfat-4k-sectors", 16 * MIB, "-c 4K -L Disk", sector_size=4096),
    _event("exfat-contiguous", 8 * MIB, "-c 2K -b 64K", chained_share=0),
    _event("exfat-chained", 8 * MIB, "-c 512 -b 64K", chained_share=1),
    _event("exfat-nearly-full", 3 * MIB, "-c 1K -b 16K -L TIGHT", free_clusters=3),
]
