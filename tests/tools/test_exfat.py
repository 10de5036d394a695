"""What the host tools do on exFAT alone: making it, large files, and exact times."""

import os

import pytest

from disks.exfat_volume import Volume, mkfs
from support import run
from support.disks import MIB, blank, read_tree, write_tree
from support.formats import assert_clean, bytes_at, exfat_with_a_large_file, extract
from support.fuse import mounted
from support.shells import ftsh, tool

LINE = 1 << 32
TREE = {"docs": None, "docs/Résumé.txt": b"text", "empty": b"", "large": bytes(range(256)) * 999}
WINTER, SUMMER = 1_610_000_001_230_000_000, 1_625_000_001_990_000_000  # in nanoseconds
NEW_YORK, KATHMANDU = "EST5EDT,M3.2.0,M11.1.0", "NPT-5:45"


def test_ftformat_makes_the_same_filled_image_every_time(tmp_path):
    for name, zone in ("one", NEW_YORK), ("two", KATHMANDU):
        write_tree(tmp_path / name, TREE)
        tool("ftformat", "-F", "exfat", "--size", "3M", "-n", "Mixed Case", "--from",
             tmp_path / name, tmp_path / f"{name}.img",
             env={**os.environ, "SOURCE_DATE_EPOCH": "1700000001", "TZ": zone})
    image = tmp_path / "one.img"
    assert image.read_bytes() == (tmp_path / "two.img").read_bytes()
    assert extract(image) == TREE and Volume(image).label == "Mixed Case"
    assert_clean(image)


def test_a_volume_beyond_2_to_the_32_sectors_is_made_only_when_asked_for(tmp_path):
    image = tmp_path / "disk.img"
    assert "or exFAT" in tool("ftformat", "--size", "3T", image, status=1).stderr
    tool("ftformat", "-F", "exfat", "--cluster-size", "32M", "--size", "3T", image)
    assert ": clean." in run("fsck.exfat", "-n", image).stdout
    volume = Volume(image)
    lines = [line.split() for line in ftsh(image, "sysinfo; map; df -h").stdout.splitlines()]
    assert ["sectors:", str(3 << 31)] in lines
    assert [str(volume.heap_sector), str(volume.cluster_count << 16), "data"] in lines
    assert lines[-1][:2] == ["hda", "3.0T"]


@pytest.mark.parametrize("types, root", [
    (["exfat", "exfat"], "hda1 on / type exFAT"),
    (["exfat", "12"], "hda2 on / type FAT12"),
    ([None, "exfat"], "hda2 on / type exFAT"),
])
def test_the_root_is_the_first_fat_partition_or_else_the_first_exfat_one(tmp_path, types, root):
    image = blank(tmp_path / "disk.img", 6 * MIB)
    run("sfdisk", image, input="2048,4096,7\n6144,4096,7\n")
    for number, kind in enumerate(types, 1):
        if kind:
            tool("ftformat", "--partition", number, "-F", kind, image)
    assert ftsh(image, "echo here > mark; mount").stdout == f"{root} (rw)\n"
    with mounted(image) as folder:
        assert read_tree(folder) == {"mark": b"here\n"}


def test_times_keep_their_hundredths_and_their_moment_in_every_zone(tmp_path):
    image = mkfs(tmp_path / "disk.img")
    write_tree(tmp_path / "in", {"summer/winter": b"1"})
    times = {"summer/winter": WINTER, "summer": SUMMER}
    for path, time in times.items():
        os.utime(tmp_path / "in" / path, ns=(time, time + 9_999_999))
    tool("ftimport", image, tmp_path / "in/summer", "/", env={**os.environ, "TZ": KATHMANDU})
    assert Volume(image).entry("summer").slots[0].modified_zone == 0x80 | 23
    tool("ftexport", image, "/", tmp_path / "out", env={**os.environ, "TZ": NEW_YORK})
    assert {path: (tmp_path / "out" / path).stat().st_mtime_ns for path in times} == times
    assert_clean(image)


def test_ftmount_keeps_exact_times(tmp_path, monkeypatch):
    image = mkfs(tmp_path / "disk.img")
    monkeypatch.setenv("TZ", NEW_YORK)
    with mounted(image) as folder:
        for name, time in ("winter", WINTER), ("summer", SUMMER):
            (folder / name).touch()
            os.utime(folder / name, ns=(time, time))
            assert (folder / name).stat().st_mtime_ns == time
        (folder / "now").write_bytes(b"1")
        (tmp_path / "now").write_bytes(b"1")
        assert abs((folder / "now").stat().st_mtime - (tmp_path / "now").stat().st_mtime) < 600
    monkeypatch.setenv("TZ", "UTC")
    output = ftsh(image, "stat winter summer").stdout
    assert "Modify: 2021-01-07 06:13:21.23" in output and "Modify: 2021-06-29 20:53:21.99" in output


def test_ftmount_writes_across_4_gib(tmp_path):
    image = exfat_with_a_large_file(tmp_path / "disk.img", "big", LINE - 3)
    with mounted(image) as folder:
        with open(folder / "big", "ab") as file:
            file.write(b"across")
        os.truncate(folder / "big", LINE + 5)
    with mounted(image) as folder, open(folder / "big", "rb") as file:
        status = os.fstat(file.fileno())
        assert (status.st_size, status.st_blocks * 512) == (LINE + 5, LINE + MIB)
        assert os.pread(file.fileno(), 100, LINE - 3) == b"across\0\0"
    assert bytes_at(image, "big", LINE - 3, 6) == b"across"
    assert_clean(image)


def test_an_import_of_4_gib_is_too_large_only_for_fat(image, tmp_path):
    large = blank(tmp_path / "large", LINE)
    assert f"{large}: File too large" in tool("ftimport", image, large, "/", status=1).stderr
    assert extract(image) == {}
    small_exfat = mkfs(tmp_path / "exfat.img")
    assert "No space left" in tool("ftimport", small_exfat, large, "/", status=1).stderr
