"""What the tests of exFAT share: a volume that holds TREE, and the judgement of one."""

import struct

import pytest

from disks.exfat_volume import UPCASE, Volume, assert_clean, checksum, mkfs
from disks.sample import TREE
from support.disks import MIB

everywhere = pytest.mark.parametrize("platform", ["host", "kernel-32K"], indirect=True)


def empty(image, size=4 * MIB, cluster_size=512, **options):
    return Volume(mkfs(image, size, f"-c {cluster_size}", **options))


def sample(image, **layout):
    return empty(image).fill(TREE, **layout)


def assert_holds(image, tree):
    """By the word of fsck.exfat and of the tests' own reader."""
    assert_clean(image)
    assert Volume(image).tree() == tree


def assert_sound(image, tree):
    """By the word of the reader alone. fsck.exfat 1.2.0 does not know vendors' entries, and cannot
    read an up-case table that is fragmented or uncompressed."""
    volume = Volume(image)
    assert (volume.faults(), volume.tree()) == ([], tree)


def replace_table(volume, kind, content, **layout):
    """Gives the bitmap or the up-case table other clusters. `layout` is for Volume.allocate."""
    slot = volume.root_slot(kind)
    old, new = volume.clusters_of(slot), volume.allocate(content, chained=True, **layout)
    for cluster in old:
        volume.mark(cluster, False)
    if kind == UPCASE:
        slot.table_checksum = checksum(content, 32)
    else:  # taking the new clusters has changed the bitmap
        for source, target in zip(old, new):
            volume.put(volume.offset(target), volume.load([source]))
    slot.cluster, slot.size = new[0], len(content)
    return Volume(volume.image)


def upcase_table(pairs, compressed=True):
    """The bytes of a table that has a to z, and `pairs` of {letter: its capital}."""
    capitals = {ord(letter): ord(capital) for letter, capital in pairs.items()}
    capitals.update({unit: unit - 32 for unit in range(ord("a"), ord("z") + 1)})
    values, unit = [], 0
    for letter in [*sorted(capitals), 0x10000]:
        skips = compressed and letter - unit > 2
        values += [0xFFFF, letter - unit] if skips else range(unit, letter)
        values += [capitals[letter]] if letter in capitals else []
        unit = letter + 1
    return struct.pack(f"<{len(values)}H", *values)
