"""Volumes of every shape, and boot sectors and FATs as other programs write them."""

import re
import struct

import pytest

from disks.judges import (CANNOT_CHECK, assert_holds, assert_reads, assert_shows, make_changes,
                          nothing_written, use)
from disks.sample import KINDS, TREE, filled, noise
from disks.volume import Volume, short_slot
from support import run
from support.disks import MIB, blank, extract, fill, mkfs
from support.shells import PLATFORMS, open_shell, tool

SHAPES = {
    "160K floppy": (160 << 10, "-g 1/8 -r 64 -s 1 -M 0xFE"),
    "720K floppy": (720 << 10, ""),
    "1440K floppy with a root of 224": (1440 << 10, "-r 224"),
    "2880K floppy": (2880 << 10, ""),
    "sectors of 1024": (2 * MIB, "-F 12 -S 1024"),
    "sectors of 2048": (16 * MIB, "-F 16 -S 2048 -s 1"),
    "sectors of 4096": (270 * MIB, "-F 32 -S 4096 -s 1"),
    "FAT12 with clusters of 64K": (200 * MIB, "-F 12 -s 128"),
    "FAT16 of 4 GiB with clusters of 64K": (4090 * MIB, "-F 16 -s 128"),
    "FAT32 with clusters of 64K": (4200 * MIB, "-F 32 -S 4096 -s 16"),
    "FAT16 with one FAT and a root of 1024": (16 * MIB, "-F 16 -f 1 -r 1024"),
    "FAT32 with one FAT": (34 * MIB, "-F 32 -s 1 -f 1"),
    "many reserved sectors and no alignment": (20 * MIB, "-F 16 -a -R 4999"),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_volume_of_any_shape_is_read_and_written(platform, image, shape):
    assert_holds(image, use(platform, filled(image, *SHAPES[shape])))


def test_a_floppy_from_mformat_is_read_and_written(platform, image):
    run("mformat", "-C", "-f", "1200", "-i", image, "::")
    assert_holds(image, use(platform, fill(image, TREE)))


# ---- The boot sector ----

def no_55_aa(volume):
    volume.put_boot(510, bytes(2))


def both_sector_counts(volume):
    volume.sectors_32 = volume.sectors_16


def wrong_type_string(volume):
    volume.put_extended(54, b"FAT12   " if volume.bits == 32 else b"FAT32   ")


def made_by_ntfs(volume):
    volume.put_boot(3, b"NTFS    ")


def blank_type_string(volume):
    volume.put_extended(54, b" " * 8)


def code_in_place_of_the_extended_fields(volume):
    volume.put_extended(36, b"\x8d" * 26)


@pytest.mark.parametrize("alter, kind", [
    (no_55_aa, "fat12"), (no_55_aa, "fat32"), (both_sector_counts, "fat16"),
    (wrong_type_string, "fat16"), (wrong_type_string, "fat32"), (blank_type_string, "fat12"),
    (code_in_place_of_the_extended_fields, "fat16"),
    (code_in_place_of_the_extended_fields, "fat32"),
    (made_by_ntfs, "fat16"),
])
def test_an_unusual_boot_sector_mounts_and_is_kept(platform, volume, alter):
    usual = volume.bytes[:512]
    alter(volume)
    unusual = volume.bytes[:512]
    tree = use(platform, volume.image)
    assert volume.bytes[:512] == unusual
    volume.put_boot(0, usual)  # for the judges, which are stricter than Linux
    assert_holds(volume.image, tree)


def with_clusters(image, bits, count):
    """An empty volume with just so many clusters, which mkfs.fat will not make near a limit."""
    volume = Volume(mkfs(image, {12: 1900 << 10, 16: 32 * MIB}[bits], f"-F {bits} -s 1"))
    start = volume.fat_starts[0]
    boot, first_entries = volume.bytes[:512], volume.bytes[start:start + 4]
    fat_sectors = -(-(count + 2) * bits // (8 * 512))
    total = volume.reserved_sectors + 2 * fat_sectors + volume.root_slot_count // 16 + count
    with open(blank(image, total * 512), "r+b") as file:
        file.write(boot)
    volume = Volume(image)
    volume.fat_sectors_16 = fat_sectors
    volume.sectors_16, volume.sectors_32 = (total, 0) if total < 1 << 16 else (0, total)
    volume.put(start, first_entries)
    volume.put(start + fat_sectors * 512, first_entries)
    volume = Volume(image)
    volume.bits, volume.end_mark = bits, (1 << bits) - 1  # even where the count says otherwise
    volume.bad_mark = volume.end_mark - 8
    return volume


@pytest.mark.parametrize("bits, count", [(12, 4084), (16, 4085), (16, 4086), (16, 65524)])
def test_the_cluster_count_decides_the_type_and_the_last_cluster_is_used(platform, image, bits,
                                                                         count):
    """The last that may be handed out, that is: the numbers that Windows refuses are marked bad."""
    volume = with_clusters(image, bits, count)
    fill(image, {"BEFORE": noise("before", 1500)})
    last = [cluster for cluster in volume.clusters if cluster < volume.end_mark - 15][-3:]
    volume.mark_bad([cluster for cluster in volume.free_clusters(None) if cluster not in last])
    with platform.shell(image) as shell:
        assert re.search(rf"FAT{bits}\n.*\nclusters: +{count}\n", shell.run("sysinfo"), re.DOTALL)
        shell.run("cp BEFORE AFTER")
        assert "No space" in shell.run("mkdir MORE", status=1)
    assert volume.chain_of("AFTER") == last
    assert extract(image) == dict.fromkeys(["BEFORE", "AFTER"], noise("before", 1500))
    assert re.search(rf"2 files, {count}/{count} clusters", run("fsck.fat", "-n", image).stdout)


@pytest.mark.parametrize("bits, count", [(12, 4084), (12, 4085), (12, 4086), (16, 65524),
                                         (16, 65525)])
def test_clusters_up_to_the_bad_mark_are_read(platform, image, bits, count):
    volume = with_clusters(image, bits, count)
    chain = [2, *range(volume.end_mark - 16, min(volume.clusters.stop, volume.bad_mark))]
    content = noise("high", len(chain) * 512)
    volume.link_all(chain)
    volume.store(chain, content)
    volume.add("", short_slot(b"HIGH       ", cluster=2, size=len(content)))
    with nothing_written(image), platform.shell(image) as shell:
        assert f"FAT{bits}" in shell.run("mount")
        assert_reads(shell, {"HIGH": content})
        assert shell.run("ftck -y").endswith("clean\n")


@pytest.mark.parametrize("count", [4085, 4086])
def test_fat12_just_over_its_limit_is_written_as_fat12(platform, image, count):
    """No outside judge takes these, so the volume is cut to 4,084 clusters for them afterward."""
    volume = with_clusters(image, 12, count)
    content = noise("before", 5000)
    volume.add("", volume.file_slot(b"BEFORE     ", content))
    with platform.shell(image) as shell:
        assert re.search(r"FAT12\n.*\nclusters: +4085\n", shell.run("sysinfo"), re.DOTALL)
        shell.run("cp BEFORE AFTER")
    volume.sectors_16 -= count - 4084
    assert_holds(image, {"BEFORE": content, "AFTER": content})


def test_the_cluster_with_the_number_of_the_bad_mark_is_never_used(platform, image):
    volume = with_clusters(image, 12, 4086)
    volume.mark_bad(range(2, 0xFF7))
    with platform.shell(image) as shell:
        assert "No space" in shell.run("mkdir MORE", status=1)
    assert volume.next(0xFF7) == 0


@pytest.mark.parametrize("bits, size", [(12, "2070K"), (16, "33034K")])
def test_format_leaves_out_the_cluster_numbers_that_windows_refuses(image, bits, size):
    tool("ftformat", "-F", bits, "--size", size, "--cluster-size", 512, image)
    assert Volume(image).clusters.stop == (1 << bits) - 16
    assert_holds(fill(image, TREE), TREE)


def test_fat32_with_few_clusters_is_still_fat32(platform, image):
    mkfs(image, 2 * MIB, "-F 32 -s 1")
    volume = Volume(image)
    content = noise("small", 2000)
    volume.add("", volume.file_slot(b"BEFORE     ", content))
    with platform.shell(image) as shell:
        assert "FAT32" in shell.run("mount")
        shell.run("mkdir D; cp BEFORE D/AFTER")
    assert volume.load(volume.chain_of("D/AFTER"))[:2000] == content
    assert "3 files" in run("fsck.fat", "-n", image).stdout


def test_a_fat_too_small_for_its_volume_limits_the_clusters(platform, image):
    volume = Volume(filled(image, 4 * MIB, "-F 16 -s 1 -a"))
    true_count, covered = volume.sectors_16, volume.fat_size // 2 - 2
    assert volume.fat_size == 32 * 512
    run("truncate", "-s", "16M", image)
    volume.sectors_16 = 16 * MIB // 512
    with platform.shell(image) as shell:
        assert re.search(rf"\nclusters: +{covered}\n", shell.run("sysinfo"))
        assert_shows(shell)
        free = int(re.search(r"free clusters: +(\d+)", shell.run("sysinfo"))[1])
        shell.run(f"truncate -s {free * 512} FULL")
        assert "No space" in shell.run("echo more >> FULL", status=1)
    volume.sectors_16 = true_count + covered - len(volume.clusters)
    assert_holds(image, {**TREE, "FULL": bytes(free * 512)})


def test_a_first_fat_entry_with_its_bytes_swapped_mounts(platform, volume):
    volume.link(0, 0xF8FF)
    tree = use(platform, volume.image)
    assert volume.next(0) == 0xF8FF
    volume.link(0, 0xFFF8)
    assert_holds(volume.image, tree)


# ---- FAT32 ----

@pytest.mark.parametrize("kind", ["fat32"])
class TestFat32:
    def test_the_root_may_start_anywhere(self, platform, volume):
        volume.move("", [volume.clusters[-1]])
        assert_holds(volume.image, use(platform, volume.image))

    @pytest.mark.parametrize("free_count, next_free", [
        (0xFFFFFFFF, 0xFFFFFFFF), (0, 2), (0x7FFFFFFF, 0x0FFFFFF0), (60000, 0)])
    def test_the_hints_in_fsinfo_are_checked(self, platform, volume, free_count, next_free):
        volume.free_count, volume.next_free = free_count, next_free
        with platform.shell(volume.image) as shell:
            tree = make_changes(shell)
            reported = int(re.search(r"free clusters: +(\d+)", shell.run("sysinfo"))[1])
            shell.run("touch EMPTY")
        assert reported == len(volume.free_clusters(None))
        assert_holds(volume.image, tree)

    def test_an_unknown_free_count_is_no_fault(self, platform, volume):
        volume.free_count = 0xFFFFFFFF
        with platform.shell(volume.image) as shell:
            assert shell.run("ftck").endswith("clean\n")

    def test_the_top_bits_of_an_entry_are_ignored_and_kept(self, platform, volume):
        def top_bytes(start):
            return slice(start + 2 * 4 + 3, start + volume.clusters.stop * 4, 4)

        for start in volume.fat_starts:
            volume.bytes[top_bytes(start)] = bytes(
                byte | 0xA0 for byte in volume.bytes[top_bytes(start)])
        tree = use(platform, volume.image)
        for start in volume.fat_starts:
            assert {byte >> 4 for byte in volume.bytes[top_bytes(start)]} == {0xA}
            volume.bytes[top_bytes(start)] = bytes(
                byte & 0x0F for byte in volume.bytes[top_bytes(start)])
        assert_holds(volume.image, tree)

    def test_without_mirroring_only_the_active_fat_is_used(self, platform, volume):
        first, second = (slice(start, start + volume.fat_size) for start in volume.fat_starts)
        volume.bytes[first] = stale = noise("stale", volume.fat_size)
        volume.put_boot(40, struct.pack("<H", 0x81))
        tree = use(platform, volume.image)
        with platform.shell(volume.image) as shell:
            shell.run("ftck -y")
        assert volume.bytes[first] == stale
        volume.bytes[first] = volume.bytes[second]  # fsck.fat reads the first, whichever is active
        assert_holds(volume.image, tree)


@pytest.mark.parametrize("kind", ["fat32"])
@pytest.mark.parametrize("where", PLATFORMS)
@pytest.mark.parametrize("version, type_string", [(0x0001, b"FAT32   "), (0x0100, bytes(8))])
def test_another_version_of_fat32_is_refused_and_not_written(where, volume, version, type_string):
    volume.put_boot(42, struct.pack("<H", version))
    volume.put_extended(54, type_string)
    volume.bytes.flush()
    words = "FAT32 of a version other than 0.0"
    with nothing_written(volume.image), open_shell(where, volume.image) as shell:
        assert words in shell.boot_log and words in shell.run("disks")
        assert words in shell.run("ftck -y hda", status=CANNOT_CHECK)
        assert f"({words}); --force" in shell.run("format hda", status=1)


def test_mounting_32_gib_does_not_read_the_whole_fat(platform, image):
    volume = Volume(filled(image, 32 << 30, "-F 32", {"FILE": b"text\n"}))
    with platform.shell(image) as shell:
        assert shell.run("ls; cat FILE; cp FILE COPY") == "FILE\ntext\n"
        sectors_read = int(re.search(r"sectors read +(\d+)", shell.run("iostat"))[1])
    assert sectors_read < volume.fat_size // 512 // 20
    assert_holds(image, {"FILE": b"text\n", "COPY": b"text\n"})


# ---- Marks in the FAT ----

@pytest.mark.parametrize("kind", KINDS)
def test_every_end_mark_ends_a_chain_and_bad_clusters_stay_unused(platform, volume):
    for number, path in enumerate(path for path in TREE if TREE[path] != b""):
        volume.link(volume.chain_of(path)[-1], volume.end_mark - number % 8)
    bad = volume.free_clusters(600)[::2]
    volume.mark_bad(bad)
    tree = use(platform, volume.image)
    with platform.shell(volume.image) as shell:
        shell.run("ftck")
    assert {volume.next(cluster) for cluster in bad} == {volume.bad_mark}
    assert volume.load(bad) == bytes(len(bad) * volume.cluster_size)
    assert_holds(volume.image, tree)
