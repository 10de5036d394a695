"""Partition tables that count in larger sectors than the device's, as in an image of a 4K drive."""

import struct

import pytest

from disks.judges import assert_holds, assert_shows, make_changes, nothing_written
from disks.sample import filled
from disks.test_whole_disks import on_both, partitioned, patch, put_volume
from support import run
from support.disks import MIB, blank, mkfs
from support.shells import open_shell, tool

DISK_SIZE = 16 * MIB

# The table, then each partition's type, start and size in MiB; and the name of the last one.
TABLES = {
    "GPT": ("gpt", [("L", 1, 2), ("U", 8, 2)], "hda2"),
    "MBR": ("dos", [("83", 1, 2), ("c", 8, 2)], "hda2"),
    "logical": ("dos", [("83", 1, 2), ("5", 3, 9), ("83", 4, 2), ("c", 8, 2)], "hda6"),
}


def with_table(disk, sector_size, label, partitions):
    """Only fdisk can be told a sector size. Its command I loads a script for sfdisk."""
    scale = MIB // sector_size
    lines = [f"{start * scale},{size * scale},{kind}" for kind, start, size in partitions]
    script = disk.with_name("script")
    script.write_text("\n".join([f"label: {label}", *lines, ""]))
    said = run("fdisk", "-b", sector_size, blank(disk, DISK_SIZE), input=f"I\n{script}\nw\n")
    assert "successfully applied" in said.stdout, said
    return disk


def put_filled(disk, start, sector_size):
    volume = filled(disk.with_name("volume.img"), 2 * MIB, f"-F 12 -S {sector_size}")
    put_volume(disk, start * MIB // 512, volume)


def taken(disk, start, size):
    disk.with_name("taken.img").write_bytes(disk.read_bytes()[start * MIB:(start + size) * MIB])
    return disk.with_name("taken.img")


def starts(disk):
    """In bytes, by name."""
    rows = [line.split() for line in tool("ftdisks", disk).stdout.splitlines()[2:]]
    return {row[0]: int(row[1]) * 512 for row in rows}


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("where, sector_size", [
    ("host", 1024), ("host", 2048), ("host", 4096), ("kernel", 4096)])
def test_the_fat_partition_is_found(where, image, table, sector_size):
    label, partitions, name = TABLES[table]
    put_filled(with_table(image, sector_size, label, partitions), 8, sector_size)
    with open_shell(where, image) as shell:
        assert shell.run("mount") == f"{name} on / type FAT12 (rw)\n"
        assert f"hda1 {MIB // 512} " in " ".join(shell.run("disks").split())
        assert_shows(shell)
        tree = make_changes(shell)
    assert_holds(taken(image, 8, 2), tree)


@pytest.mark.parametrize("offset", [4096, 4096 + 40, 8192 + 32])
def test_a_spoiled_gpt_gives_way_to_its_backup(image, offset):
    patch(with_table(image, 4096, *TABLES["GPT"][:2]), offset, b"\x55")
    assert starts(image) == {"hda1": MIB, "hda2": 8 * MIB}


def test_the_backup_of_an_older_gpt_on_a_larger_disk_is_passed_over(image):
    larger = partitioned(image.with_name("larger.img"), 2 * DISK_SIZE, "label: gpt\n4096,2048")
    put_volume(larger, 0, with_table(image, 4096, *TABLES["GPT"][:2]))
    assert starts(larger) == {"hda1": MIB, "hda2": 8 * MIB}


def test_a_volume_is_not_taken_for_that_of_another_partition(image):
    """In sectors of 512 bytes, the second partition would start where the first does, and fit."""
    with_table(image, 4096, "dos", [("c", 1, 1), ("83", 8, 8)])
    put_volume(image, 2048, mkfs(image.with_name("volume.img"), MIB, "-F 12 -S 4096"))
    assert starts(image) == {"hda1": MIB, "hda2": 8 * MIB}


def test_an_mbr_with_only_another_filesystem_is_read_right(image):
    with_table(image, 4096, "dos", [("83", 2, 8)])
    run("mkfs.ext4", "-E", f"offset={2 * MIB}", "-F", image, "8M")
    assert starts(image) == {"hda1": 2 * MIB}


def test_an_mbr_is_read_right_in_an_image_that_was_cut_short(image):
    put_filled(with_table(image, 4096, "dos", [("c", 1, 2), ("83", 8, 8)]), 1, 4096)
    run("truncate", "-s", "4M", image)
    assert starts(image) == {"hda1": MIB}


@pytest.mark.parametrize("stale_start", [2, 4, 8])
@pytest.mark.parametrize("is_formatted, stale_sector_size", [(True, 4096), (False, 512)])
def test_an_old_volume_does_not_change_how_a_usual_mbr_is_read(image, stale_start, is_formatted,
                                                               stale_sector_size):
    partitioned(image, DISK_SIZE, "2048,2048,c")
    options = f"-F 12 -S {stale_sector_size}"
    put_volume(image, stale_start * 2048,
               mkfs(image.with_name("old.img"), stale_start * MIB, options))
    if is_formatted:
        put_volume(image, 2048, mkfs(image.with_name("volume.img"), MIB, "-F 12"))
    assert starts(image) == {"hda1": MIB}


def test_a_usual_mbr_may_hold_a_volume_with_large_sectors(image):
    """In sectors of 4,096 bytes, the first partition would start where the second does, and fit."""
    partitioned(image, DISK_SIZE, "2048,2048,83\n16384,16384,c")
    tool("ftformat", "--partition", 2, "--sector-size", 4096, image)
    assert starts(image) == {"hda1": MIB, "hda2": 8 * MIB}


@on_both
@pytest.mark.parametrize("label, partitions, name", [
    TABLES["GPT"], ("dos", [("83", 1, 7), ("c", 8, 8)], "hda2"), TABLES["logical"]], ids=TABLES)
def test_a_partition_is_formatted_for_the_drive_that_its_table_is_for(where, image, label,
                                                                      partitions, name):
    with_table(image, 4096, label, partitions)
    with nothing_written(image), open_shell(where, image) as shell:
        assert "larger sectors" in shell.run(f"format --sector-size 512 {name}", status=1)
    with open_shell(where, image) as shell:
        shell.run(f"format {name} && mount hda / && echo text > /FILE")
    volume = taken(image, *partitions[-1][1:])
    sector_size, hidden_count = struct.unpack_from("<H15xI", volume.read_bytes(), 11)
    assert (sector_size, hidden_count) == (4096, 8 * MIB // 4096)
    assert_holds(volume, {"FILE": b"text\n"})
