"""Finding the volume on a disk, and saying what is there when there is none.

Here the size of the drive and the mount at boot matter, so each kernel test has a boot of its own.
"""

import gzip
import struct
from pathlib import Path

import pytest

from disks.judges import (CANNOT_CHECK, assert_holds, assert_reads, assert_shows, make_changes,
                          nothing_written)
from disks.sample import KINDS, TREE, filled, noise
from disks.volume import Volume
from support import run
from support.disks import MIB, blank, mkfs, write_tree
from support.shells import PLATFORMS, open_shell, tool

VOLUME_SECTORS = KINDS["fat12"][0] // 512
FAR = 150 << 21  # a sector that LBA28 cannot name
TABLE = slice(446, 512)
on_both = pytest.mark.parametrize("where", PLATFORMS)


def put_volume(disk, start, volume):
    run("dd", f"if={volume}", f"of={disk}", "bs=64K", "conv=notrunc", "oflag=seek_bytes",
        f"seek={start * 512}")


def take_volume(disk, start):
    with open(disk, "rb") as file:
        file.seek(start * 512)
        disk.with_name("taken.img").write_bytes(file.read(VOLUME_SECTORS * 512))
    return disk.with_name("taken.img")


def partitioned(disk, size, script):
    run("sfdisk", "--no-reread", "--no-tell-kernel", blank(disk, size), input=script)
    return disk


def patch(disk, offset, content):
    with open(disk, "r+b") as file:
        file.seek(offset)
        file.write(content)


def assert_root_is_at(where, disk, start, name):
    with open_shell(where, disk) as shell:
        assert shell.run("mount") == f"{name} on / type FAT12 (rw)\n"
        assert_shows(shell)
        tree = make_changes(shell)
    assert_holds(take_volume(disk, start), tree)


# The size of the disk, sfdisk's script, and the start and the name of the FAT volume.
LAYOUTS = {
    "MBR from sector 63": (4 * MIB, "63,2048,1", 63, "hda1"),
    "MBR from sector 2048": (4 * MIB, "2048,2048,c,*", 2048, "hda1"),
    "MBR with a wrong type byte": (4 * MIB, "2048,2048,83", 2048, "hda1"),
    "MBR with FAT third": (5 * MIB, "2048,2048,83\n4096,2048,7\n6144,2048,e", 6144, "hda3"),
    "logical partition": (8 * MIB, "2048,2048,83\n4096,,f\n6144,2048,82\n10240,2048,6", 10240,
                          "hda6"),
    "GPT": (6 * MIB, "label: gpt\n2048,2048,L\n4096,2048,U", 4096, "hda2"),
    "MBR beyond 128 GiB": (160 << 30, f"{FAR},2048,c", FAR, "hda1"),
    "GPT beyond 2 TiB": (3 << 40, f"label: gpt\n{5 << 30},2048,U", 5 << 30, "hda1"),
}


def laid_out(disk, layout, volume):
    size, script, start, name = LAYOUTS[layout]
    put_volume(partitioned(disk, size, script), start, volume)
    return start, name


@on_both
@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_fat_partition_is_found(where, image, template, layout):
    assert_root_is_at(where, image, *laid_out(image, layout, template("fat12")))


@on_both
@pytest.mark.parametrize("offset", [512 + 40, 1024 + 128 + 32], ids=["header", "entries"])
def test_a_gpt_that_fails_its_checksum_gives_way_to_its_backup(where, image, template, offset):
    place = laid_out(image, "GPT", template("fat12"))
    patch(image, offset, b"\x55")
    assert_root_is_at(where, image, *place)


@on_both
def test_an_mbr_with_grub_in_it_is_a_partition_table(where, image, template):
    place = laid_out(image, "MBR from sector 2048", template("fat12"))
    patch(image, 0, Path("/usr/lib/grub/i386-pc/boot.img").read_bytes()[:440])
    assert_root_is_at(where, image, *place)


@on_both
def test_a_table_written_over_a_boot_sector_is_a_partition_table(where, image, template):
    """GRUB keeps the fields of the boot sector that it finds, and so does fdisk."""
    place = laid_out(image, "MBR from sector 2048", template("fat12"))
    patch(image, 0, mkfs(image.with_name("old.img"), 4 * MIB, "-F 12").read_bytes()[:440])
    assert_root_is_at(where, image, *place)


@pytest.mark.parametrize("kind", ["fat12"])
@pytest.mark.parametrize("code", [
    struct.pack("<B3sB3sII", 0x80, b"\1\1\0", 6, b"\1\1\1", 63, 1000).ljust(64, b"\0"),
    struct.pack("<B3sB3sII", 0x80, b"\0\1\0", 1, b"\1\1\1", 0, VOLUME_SECTORS).ljust(64, b"\0"),
    b"\r\nRemove disks or other media.\xff\r\nDisk error\xff\r\nPress any key to r",
], ids=["a plausible partition", "a partition that is the volume", "a message"])
def test_boot_code_that_looks_like_a_table_is_a_boot_sector(platform, volume, code):
    volume.bytes[TABLE] = code + b"\x55\xaa"
    with platform.shell(volume.image) as shell:
        assert shell.run("mount") == "hda on / type FAT12 (rw)\n"
        assert_shows(shell)


def test_several_volumes_are_listed_mounted_and_kept_apart(image, template):
    script = "2048,2048,1\n4096,,5\n6144,2048,1\n10240,2048,83\n14336,2048,1"
    starts = {"hda1": 2048, "hda5": 6144, "hda7": 14336}
    partitioned(image, 10 * MIB, script)
    for start in starts.values():
        put_volume(image, start, template("fat12"))
    with open_shell("kernel", image) as shell:
        shell.run("mount hda5 /VOID; mount hda7 /seven")
        listed = {line.split()[0]: line.split(None, 3)[3]
                  for line in shell.run("disks").splitlines()[2:]}
        assert listed == {"hda1": "FAT12 on /", "hda5": "FAT12 on /VOID", "hda6": "a blank disk",
                          "hda7": "FAT12 on /seven"}
        for line in ("mount hda5 /again", "mount hda /again", "format -f hda", "format -f hda7",
                     "umount /", "rmdir /VOID"):
            assert "busy" in shell.run(line, status=1), line
        shell.run("echo 1 > /WHICH; echo 5 > /VOID/WHICH; echo 7 > /seven/WHICH; umount hda7")
        assert "not empty (FAT12)" in shell.run("format hda7", status=1)
        assert "No such device" in shell.run("format -f hda2", status=1)
    for name, start in starts.items():
        assert_holds(take_volume(image, start), {**TREE, "WHICH": f"{name[3]}\n".encode()})


SHARED_TREE = {**TREE, "A folder with a long name": None,
               "A folder with a long name/large.bin": noise("large", 300000)}


@on_both
@pytest.mark.parametrize("variant", ["fat:", "fat:floppy:"])
def test_a_folder_that_qemu_shows_as_a_drive_reads_right(where, image, tmp_path, variant):
    write_tree(tmp_path / "folder", SHARED_TREE)
    drive = {"file": f"{variant}{tmp_path}/folder", "snapshot": "on"}
    if where == "host":
        run("qemu-img", "convert", "-O", "raw", drive["file"], image)
    with open_shell(where, image if where == "host" else drive) as shell:
        assert_shows(shell, SHARED_TREE)


@on_both
def test_an_image_shorter_than_its_volume_is_read_as_far_as_it_goes(where, image):
    tree = {"EARLY": noise("early", 5000), "LATE": noise("late", 2 * MIB)}
    run("truncate", "-s", "1M", filled(image, *KINDS["fat16"], tree))
    with nothing_written(image), open_shell(where, image) as shell:
        assert "shorter than its volume" in shell.boot_log and "read-only" in shell.boot_log
        assert "LATE: Input/output error" in shell.run("md5 LATE", status=1)
        assert_reads(shell, {"EARLY": tree["EARLY"]})
        assert "Read-only file system" in shell.run("touch NEW", status=1)
        for line in "ftck -n", "ftck -y":
            assert "shorter" in shell.run(line, status=CANNOT_CHECK)


# ---- Disks with no FAT volume ----

def with_boot_sector(disk, name, fields):
    """Makes the first sector as Windows does, which is all that tells these two from FAT."""
    patch(blank(disk, 4 * MIB), 0,
          (b"\xeb\x76\x90" + name + fields).ljust(510, b"\0") + b"\x55\xaa")


def exfat_of_version_zero(disk):
    with_boot_sector(disk, b"EXFAT   ", bytes(53) + struct.pack("<QQII", 0, 8192, 128, 64))


def ntfs(disk):
    with_boot_sector(disk, b"NTFS    ", struct.pack("<HB7xB2xHH", 512, 8, 0xF8, 63, 255))


def ext4(disk):
    run("mkfs.ext4", blank(disk, 4 * MIB))


def zeros(disk):
    blank(disk, 4 * MIB)


def qcow2(disk):
    run("qemu-img", "convert", "-O", "qcow2", mkfs(disk.with_name("raw.img"), MIB, "-F 12"), disk)


def gzipped(disk):
    disk.write_bytes(gzip.compress(filled(disk, *KINDS["fat12"]).read_bytes()))


def ntfs_in_a_partition(disk):
    ntfs(disk.with_name("ntfs.img"))
    put_volume(partitioned(disk, 6 * MIB, "2048,8192,7"), 2048, disk.with_name("ntfs.img"))


def gpt_with_both_copies_spoiled(disk):
    laid_out(disk, "GPT", mkfs(disk.with_name("fat.img"), *KINDS["fat12"]))
    patch(disk, 512 + 40, b"\x55")
    patch(disk, disk.stat().st_size - 512 + 40, b"\x55")


def fat_with_a_cluster_size_of_zero(disk):
    Volume(mkfs(disk, *KINDS["fat12"])).cluster_sectors = 0


@pytest.mark.parametrize("offset, magic, name", [
    (3, b"-FVE-FS-", "BitLocker"), (0, b"KDMV", "VMDK"), (0, b"vhdxfile", "VHDX"),
    (64, struct.pack("<I", 0xBEDA107F), "VDI"), (0, b"\xfd7zXZ\0", "xz"), (0, b"PK\3\4", "ZIP"),
    (0, b"XFSB", "XFS"), (0, b"hsqs", "SquashFS"), (0, b"LUKS\xba\xbe", "LUKS"),
    (4086, b"SWAPSPACE2", "Linux swap"), (32769, b"CD001", "ISO 9660"),
    (65600, b"_BHRfS_M", "Btrfs"), (3, b"ReFS", "ReFS"), (0, b"conectix", "VHD"),
    (0, b"BZh9", "bzip2"), (0, struct.pack("<I", 0xFD2FB528), "Zstandard"), (0, b"070701", "cpio"),
    (0, b"-rom1fs-", "romfs"), (32, b"NXSB", "APFS"), (257, b"ustar", "tar"),
    (512, b"LABELONE", "LVM"), (1024, b"H+\0\4", "HFS+"),
    (1024, struct.pack("<I", 0xF2F52010), "F2FS"), (1024, struct.pack("<I", 0xE0F5E1E2), "EROFS"),
    (4096, struct.pack("<I", 0xA92B4EFC), "Linux RAID"), (4120, b"\xc6\x85\x73\xf6", "bcache"),
    (8192 + 1372, struct.pack("<I", 0x11954), "UFS"), (16384 + 24, b"version\0", "ZFS"),
    (65536 + 1372, struct.pack("<I", 0x19540119), "UFS"), (32768, b"JFS1", "JFS"),
    (32769, b"BEA01", "UDF"), (65588, b"ReIsEr2Fs", "ReiserFS"),
    (4086, b"S1SUSPEND", "a hibernated Linux"), (512, b"EFI PART", "a GPT with no MBR")])
def test_other_formats_are_named_by_their_signatures(image, offset, magic, name):
    patch(blank(image, MIB), offset, magic)
    assert f"found {name}\n" in tool("ftls", image, status=None).stderr


@pytest.mark.parametrize("command, name", [
    ("mkfs.ext4", "ext2-ext4"), ("mkfs.minix -1", "Minix"), ("mkfs.minix -2", "Minix"),
    ("mkfs.minix -3", "Minix"), ("mkfs.bfs", "BFS"), ("mkfs.cramfs tree", "cramfs"),
    ("mkswap -p 4096", "Linux swap"), ("mkswap -p 16384", "Linux swap"),
    ("mkswap -p 65536", "Linux swap")])
def test_a_partition_with_another_filesystem_is_formatted_only_by_force(image, command, name):
    write_tree(image.with_name("tree"), {"FILE": b"text"})
    other = blank(image.with_name("other.img"), 2 * MIB)
    run(*command.split(), other, cwd=image.parent)
    put_volume(partitioned(image, 4 * MIB, "2048,4096,83"), 2048, other)
    with nothing_written(image):
        assert f"({name}); --force" in tool("ftformat", "--partition", 1, image, status=1).stderr


@on_both
@pytest.mark.parametrize("make, words", [
    (exfat_of_version_zero, "exFAT of a version"),
    (ntfs, "NTFS"), (ext4, "ext4"), (zeros, "blank"), (qcow2, "qcow2"),
    (gzipped, "gzip"), (ntfs_in_a_partition, "NTFS"), (gpt_with_both_copies_spoiled, "checksum"),
    (fat_with_a_cluster_size_of_zero, "cluster size")])
def test_a_disk_with_no_fat_volume_is_named_and_left_alone(where, image, make, words):
    make(image)
    with nothing_written(image):
        if where == "host":
            said = tool("fttouch", image.name, "NEW", cwd=image.parent, status=1).stderr
        else:
            with open_shell(where, image) as shell:
                said = shell.boot_log
                shell.run("touch NEW", status=1)
    assert words in said
