"""Copies of the FAT that differ: the better one is never written over, and ftck finds it."""

import pytest

from disks.damage import A, B, dirty_flag_in_the_boot_sector
from disks.judges import assert_holds, repair
from disks.sample import CLUSTER, KINDS, TREE, filled, noise
from disks.volume import Volume

pytestmark = pytest.mark.parametrize("kind", KINDS)

LARGE = {"D": None, "D/LARGE": noise("large", 1200 * CLUSTER), "D/SMALL": b"small"}
FILLS = {"zeros": bytes(512), "ones": b"\xff" * 512, "noise": noise("fill", 512)}


@pytest.fixture
def large(image, kind):
    return Volume(filled(image, *KINDS[kind], LARGE))


def table(volume, copy):
    """Without its first two entries, which hold the dirty flag."""
    return volume.bytes[volume.fat_starts[copy] + 8:volume.fat_starts[copy] + volume.fat_size]


@pytest.mark.parametrize("is_dirty", [False, True])
@pytest.mark.parametrize("sector, fill", [(0, "noise"), (1, "zeros"), (2, "ones")])
def test_no_command_writes_over_the_good_copy(platform, large, sector, fill, is_dirty):
    good = large.bytes[large.fat_starts[1] + sector * 512:][:512]
    large.put(large.fat_starts[0] + sector * 512, FILLS[fill])
    if large.bits == 32:
        large.next_free = 2
    if is_dirty:
        dirty_flag_in_the_boot_sector(large)
    for line in "rm MISSING", "truncate -s 9000 NEW", "rm D/LARGE", "echo more >> D/LARGE":
        with platform.shell(large.image) as shell:
            shell.run(line, status=None)
        assert large.bytes[large.fat_starts[1] + sector * 512:][:512] == good, line
    repair(platform, large.image)
    assert large.load(large.chain_of("D/LARGE")) == LARGE["D/LARGE"]


@pytest.mark.parametrize("fill", FILLS)
def test_each_sector_is_taken_from_the_copy_that_agrees_with_the_tree(checker, large, fill):
    """One file runs through all the damaged sectors but the last, which has only free entries."""
    before = table(large, 0)
    for copy, sector in (0, 0), (1, 1), (0, 2), (0, large.fat_size // 512 - 2):
        large.put(large.fat_starts[copy] + sector * 512, FILLS[fill])
    repair(checker, large.image)
    assert table(large, 0) == table(large, 1) == before
    assert_holds(large.image, LARGE)


def test_a_whole_fat_that_is_wiped_is_restored(checker, volume):
    volume.put(volume.fat_starts[0], bytes(volume.fat_size))
    repair(checker, volume.image)
    assert_holds(volume.image, TREE)


@pytest.mark.parametrize("copy", [0, 1])
def test_a_link_into_another_file_of_the_same_length_is_outvoted(checker, volume, copy):
    volume.link(volume.chain_of(B)[1], volume.chain_of(A)[3], copies=[copy])
    repair(checker, volume.image)
    assert_holds(volume.image, TREE)


@pytest.mark.parametrize("copy", [0, 1])
def test_a_directory_that_one_copy_cuts_short_keeps_its_end(checker, volume, copy):
    volume.link(volume.entry("MANY").cluster, volume.end_mark, copies=[copy])
    repair(checker, volume.image)
    assert_holds(volume.image, TREE)


def test_a_second_fat_that_a_kernel_never_wrote_does_not_stop_changes(platform, volume):
    volume.put(volume.fat_starts[1] + 8, bytes(volume.fat_size - 8))
    with platform.shell(volume.image) as shell:
        assert shell.run(f"echo more >> {B}") == ""
    repair(platform, volume.image)
    assert_holds(volume.image, {**TREE, B: TREE[B] + b"more\n"})
