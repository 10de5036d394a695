"""exFAT volumes of every shape and size, and their boot regions. The large images are sparse."""

import os
import re

import pytest

from disks.exfat_sample import assert_holds, assert_sound, empty, everywhere, replace_table, sample
from disks.exfat_volume import (BITMAP, BOOT_SECTORS, DIRTY, UPCASE, Volume, assert_clean,
                                fsck_accepts)
from disks.judges import assert_shows, make_changes, nothing_written, use
from disks.sample import TREE
from disks.volume import SLOT_SIZE
from support import run
from support.disks import MIB
from support.formats import exfat_with_a_large_file
from support.fuse import mounted
from support.shells import ftsh

KIB, GIB, TIB = 1 << 10, 1 << 30, 1 << 40


@everywhere
@pytest.mark.parametrize("sector_size, cluster_size", [
    (512, 128 * KIB), (1024, KIB), (2048, 32 * KIB), (4096, 4 * KIB)])
def test_sectors_and_clusters_of_any_size(platform, image, sector_size, cluster_size):
    empty(image, 8 * MIB, cluster_size, sector_size=sector_size).fill(TREE)
    assert_holds(image, use(platform, image))


def test_clusters_of_32_mib(image):
    volume = empty(image, GIB, 32 * MIB).fill({"file": b"text"})
    ftsh(image, "cp file copy && echo more >> file && mv copy moved")
    assert fsck_accepts(run("fsck.exfat", "-n", image))
    assert volume.tree() == {"file": b"textmore\n", "moved": b"text"}


@everywhere
@pytest.mark.parametrize("kind", [BITMAP, UPCASE])
def test_a_table_may_be_fragmented(platform, image, kind):
    volume = empty(image, 8 * MIB)
    slot = volume.root_slot(kind)
    content = volume.load(volume.clusters_of(slot))[:slot.size]
    volume = replace_table(volume, kind, content, stride=3)
    tree = {**TREE, "filler": bytes(2 * MIB)}  # so that the bitmap's second cluster is in use
    volume.fill({"filler": tree["filler"]}).fill(TREE, first=4200)
    with platform.shell(image) as shell:
        tree = make_changes(shell, tree)
        free_kib = int(shell.run("df").split()[-3])
    assert free_kib == -(-(volume.cluster_count - len(volume.used_clusters())) // 2)
    assert_sound(image, tree)


@everywhere
def test_a_volume_can_be_filled_to_its_last_cluster(platform, image):
    volume = empty(image, 3 * MIB + 3 * 512)
    size = len(volume.free_clusters(None)) * 512
    with platform.shell(image) as shell:
        assert "No space" in shell.run(f"truncate -s {size + 1} file", status=1)
        shell.run(f"truncate -s {size} file")
        assert "No space" in shell.run("mkdir folder", status=1)
    assert_holds(image, {"file": bytes(size)})
    assert volume.percent_in_use in (100, 0xFF)


def test_a_directory_reaches_256_mib_and_no_more(image):
    volume = empty(image, 300 * MIB, MIB)
    start = volume.offset(volume.add("folder", None).cluster)
    volume.lengthen("folder", 255 * MIB)
    padding = b"\xa1".ljust(SLOT_SIZE, b"\0") * (MIB // SLOT_SIZE)
    for index in range(255):
        volume.put(start + index * MIB, padding)
    ftsh(image, "echo text > folder/file")
    assert volume.entry("folder").size == 256 * MIB
    entry, = volume.entries_in(volume.chain_of("folder")[-1:])
    assert (entry.name, entry.flaw(), volume.content(entry)) == ("file", None, b"text\n")

    end = entry.slots[-1].start + SLOT_SIZE
    volume.put(end, padding[3 * SLOT_SIZE:])
    result = ftsh(image, "cat folder/file; touch folder/more", status=1)
    assert result.stdout == "text\n" and "No space" in result.stderr


def test_files_lie_beyond_sector_2_to_the_32(image):
    volume = empty(image, 3 * TIB, MIB)
    far = volume.cluster_count - 10
    volume.fill({"folder": None, "folder/file": b"text"}, first=far)
    assert volume.offset(far) // 512 > 1 << 32
    volume.put(volume.bitmap_offset(2), b"\xff" * (far // 8))
    output = ftsh(image, "cp folder/file folder/copy && echo more >> folder/file && sysinfo").stdout
    assert volume.tree() == {"folder": None, "folder/file": b"textmore\n", "folder/copy": b"text"}
    assert volume.entry("folder/copy").cluster > far - 8
    assert str(volume.sector_count) in output
    assert fsck_accepts(run("fsck.exfat", "-n", image))


def test_a_file_grows_and_shrinks_across_4_gib(image):
    volume = Volume(exfat_with_a_large_file(image, "large", 4 * GIB - 3))
    volume.add("neighbour", b"kept", first=volume.chain_of("large")[-1])
    with mounted(image) as folder, open(folder / "large", "r+b", buffering=0) as file:
        os.pwrite(file.fileno(), b"across the line", 4 * GIB - 3)
        file.truncate(4 * GIB + 7)
    with mounted(image) as folder, open(folder / "large", "rb") as file:
        assert file.read(5) == b"start"
        assert os.pread(file.fileno(), 100, 4 * GIB - 4) == b"\0across the"
    assert volume.entry("large").valid_size == 4 * GIB + 7
    assert volume.load(volume.chain_of("large")[-1:]).startswith(b"oss the")
    assert_clean(image)
    ftsh(image, "truncate -s 5 large")
    assert_holds(image, {"large": b"start", "neighbour": b"kept"})


def test_a_new_file_on_1_tib_reads_little_of_the_bitmap(image):
    volume = empty(image, TIB, 128 * KIB)
    output = ftsh(image, "echo text > file; iostat").stdout
    bitmap_sectors = volume.root_slot(BITMAP).size // 512
    assert int(re.search(r"sectors read +(\d+)", output)[1]) < bitmap_sectors // 4
    assert (volume.tree(), volume.percent_in_use) == ({"file": b"text\n"}, 0xFF)


# ---- The boot region ----

def flip(volume, offset):
    volume.bytes[offset] ^= 0x10


@everywhere
@pytest.mark.parametrize("sector_size", [512, 4096])
@pytest.mark.parametrize("spoil", [
    lambda volume: volume.put(0, bytes(512)), lambda volume: flip(volume, 96),
    lambda volume: flip(volume, 108), lambda volume: flip(volume, 11 * volume.sector_size)],
    ids=["zeroed", "root cluster", "sector size", "checksum"])
def test_the_backup_stands_in_for_a_bad_boot_region(platform, image, sector_size, spoil):
    volume = empty(image, cluster_size=4096, sector_size=sector_size).fill(TREE)
    sound = volume.bytes[:BOOT_SECTORS * sector_size]
    spoil(volume)
    regions = volume.bytes[:2 * len(sound)]
    with platform.shell(image) as shell:
        assert "using its backup" in shell.boot_log
        assert_shows(shell)
        tree = make_changes(shell)
    assert volume.bytes[:len(regions)] == regions
    volume.put(0, sound)
    assert_holds(image, tree)


@pytest.mark.parametrize("field, value, words", [
    ("cluster_shift", 17, "cluster size"), ("sector_shift", 13, "sector size"),
    ("fat_count", 0, "number of FATs"), ("cluster_count", 1 << 20, "no room for its clusters"),
    ("fat_sectors", 1, "no place for its table"), ("root_cluster", 1, "no root directory")])
def test_an_impossible_boot_sector_is_refused_with_the_reason(image, field, value, words):
    volume = empty(image)
    setattr(volume, field, value)
    volume.seal_boot()
    with nothing_written(image):
        assert words in ftsh(image, "touch new", status=1).stderr


def test_a_volume_with_both_boot_regions_bad_is_refused(image):
    volume = empty(image)
    flip(volume, 200)
    flip(volume, BOOT_SECTORS * 512 + 200)
    with nothing_written(image):
        assert "both boot regions bad" in ftsh(image, "touch new", status=1).stderr


@pytest.mark.parametrize("before, after", [(0, 0), (DIRTY, DIRTY), (0x0C, 0x04)])
def test_the_volume_s_flags_are_kept_but_for_clear_to_zero(image, before, after):
    volume = sample(image)
    volume.flags = before
    ftsh(image, "touch new")
    assert volume.flags == after


@everywhere
@pytest.mark.parametrize("active", [0, 1])
def test_texfat_is_read_by_its_active_fat_and_never_written(platform, image, active):
    volume = sample(image, chained=True, stride=2)
    volume.append("", [volume.root_slot(BITMAP).whole]).slots[0].secondary_flags = 1
    volume.fat_sectors = -(-4 * (volume.cluster_count + 2) // 512)
    size = volume.fat_sectors * 512
    table = volume.bytes[volume.fat_start:volume.fat_start + size]
    volume.put(volume.fat_start, bytes(size) + table if active else table + bytes(size))
    volume.fat_count, volume.flags = 2, active
    volume.seal_boot()
    with nothing_written(image), platform.shell(image) as shell:
        assert "TexFAT" in shell.boot_log and "ftck" not in shell.boot_log
        assert_shows(shell)
        assert "Read-only file system" in shell.run("touch new", status=1)
