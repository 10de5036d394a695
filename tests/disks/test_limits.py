"""A full root, directory, volume or file: the error is the right one, and nothing leaks."""

import re
import struct

import pytest

from disks.judges import FAULTS_LEFT, assert_holds, assert_shows, names_in
from disks.sample import CLUSTER, KINDS, TREE, filled
from disks.volume import DELETED, Volume, long_slots, short_slot
from support.disks import MIB, assert_clean, mkfs

NO_SPACE = "No space left on device"
SLOT_MAX = 65536
FILE_MAX = (1 << 32) - 1


@pytest.mark.parametrize("size, options, count", [
    (1440 << 10, "-r 224", 224), (16 * MIB, "-F 16 -r 1024", 1024)])
def test_a_full_root_refuses_names_until_one_is_removed(platform, image, size, options, count):
    volume = Volume(filled(image, size, options, {"D/FILE": b"text"}))
    names = [f"N{number}" for number in range(count - 2)]
    volume.add("", *(short_slot(name.encode().ljust(11)) for name in names))
    with platform.shell(image) as shell:
        assert NO_SPACE in shell.run("mkdir 'Needs two slots'", status=1)
        shell.run("touch LAST")
        for line in "touch MORE", "mkdir MORE", "mv D/FILE /", "cp D/FILE /", "label NAME":
            assert NO_SPACE in shell.run(line, status=1), line
        assert names_in(shell, "/") == sorted(["D", "LAST", *names])
        shell.run("mv LAST RENAMED; rm N7 N8; touch 'Two slots'")
    left = {*names, "RENAMED", "Two slots"} - {"N7", "N8"}
    assert_holds(image, {"D": None, "D/FILE": b"text", **dict.fromkeys(left, b"")})


def test_a_directory_stops_at_65536_slots(platform, image):
    volume = Volume(filled(image, 16 * MIB, "-F 16 -s 4", {"D": None}))
    slots = [slot.whole for slot in volume.used_slots("D")]
    while SLOT_MAX - len(slots) > 2:  # long names, because fsck.fat compares every pair of entries
        alias = b"%-11d" % len(slots)
        units = min(255, 13 * (SLOT_MAX - len(slots) - 3))
        slots += [*long_slots(str(len(slots)).ljust(units, "x"), alias), short_slot(alias)]
    chain = volume.chain_of("D")
    chain += volume.free_clusters(SLOT_MAX * 32 // volume.cluster_size - 1)
    volume.link_all(chain)
    volume.store(chain, b"".join(slots))
    with platform.shell(image) as shell:
        assert NO_SPACE in shell.run("touch 'D/This needs three slots'", status=1)
        shell.run("touch D/ONE D/TWO")
        assert NO_SPACE in shell.run("mkdir D/THREE", status=1)
        assert shell.run("ls D/T*") == "D/TWO\n"
    assert volume.chain_of("D") == chain
    assert_clean(image)


def test_the_later_files_of_an_overlong_directory_are_reported_and_kept(platform, image):
    volume = Volume(filled(image, 16 * MIB, "-F 16 -s 4", {"D": None}))
    late = volume.file_slot(b"LATE       ", b"kept")
    volume.add("D", *65534 * [short_slot(bytes([DELETED]) + b"GONE      ")], late)
    before = bytes(volume.bytes)
    with platform.shell(image) as shell:
        assert "more than 65,536 slots" in shell.run("ls D", status=2)
        assert "/D: the directory has more" in shell.run("ftck -y --free", status=FAULTS_LEFT)
    assert volume.bytes[:] == before


@pytest.mark.parametrize("size, options, first_reserved", [
    ((1 + 2 * 12 + 14 + 4084) * 512, "-F 12 -s 1 -r 224 -a", 0xFF0),
    (66069 * 512, "-F 16 -s 1 -a", 0xFFF0)])
def test_clusters_that_windows_takes_for_reserved_are_not_handed_out(platform, image, size,
                                                                     options, first_reserved):
    volume = Volume(mkfs(image, size, options))
    assert first_reserved in volume.clusters
    volume.mark_bad(range(2, first_reserved - 3))
    with platform.shell(image) as shell:
        assert re.search(r"free clusters: +3\n", shell.run("sysinfo"))
        shell.run("truncate -s 1536 FULL")
        assert "No space" in shell.run("echo more >> FULL", status=1)
    assert not any(volume.next(cluster) for cluster in range(first_reserved, volume.clusters.stop))


@pytest.mark.parametrize("kind", KINDS)
def test_a_full_volume_takes_the_part_that_fits(platform, volume):
    volume.leave_free(3)
    with platform.shell(volume.image) as shell:
        assert NO_SPACE in shell.run("truncate -s 1M EMPTY", status=1)
        assert NO_SPACE in shell.run("cat FIRST.BIN > PART", status=1)
        for line in "mkdir NEW", "echo more >> DOCS/B.TXT", f"touch VOID/{'n' * 255}":
            assert NO_SPACE in shell.run(line, status=1), line
        assert_shows(shell, {**TREE, "PART": TREE["FIRST.BIN"][:3 * CLUSTER]})
        shell.run("rm PART; cp DOCS/SUB/INNER.DAT FITS")
    assert_holds(volume.image, {**TREE, "FITS": TREE["DOCS/SUB/INNER.DAT"]})


def test_a_file_stops_one_byte_short_of_4_gib(platform, image):
    volume = Volume(mkfs(image, 4200 * MIB, "-F 32 -s 128"))
    count = (FILE_MAX + 1) // volume.cluster_size
    for start in volume.fat_starts:
        volume.put(start + 3 * 4, struct.pack(f"<{count}I", *range(4, 3 + count), volume.end_mark))
    volume.free_count -= count
    volume.add("", short_slot(b"HUGE       ", cluster=3, size=FILE_MAX - 3))
    with platform.shell(image) as shell:
        for line in "echo abcdef >> HUGE", "echo g >> HUGE", "truncate -s 4G HUGE":
            assert "File too large" in shell.run(line, status=1), line
        assert f" {FILE_MAX} " in shell.run("ls -l HUGE")
        assert "|abc|" in shell.run(f"hexdump -s {FILE_MAX - 3} HUGE")
        shell.run("ftck")
    assert volume.entry("HUGE").size == FILE_MAX
    assert volume.load([2 + count]).endswith(b"\0abc\0")
    # fsck.fat 4.2 adds up a chain's length in 32 bits, so it can judge only a shorter file.
    with platform.shell(image) as shell:
        shell.run("truncate -s -64K HUGE")
    assert_clean(image)
