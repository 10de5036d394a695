"""What ftformat lays out for booting: tables, boot code, floppies, and volumes at an offset."""

import json
import os
import re
import struct

import pytest

from support import run
from support.disks import MIB, blank, extract, fill, write_tree
from support.formats import assert_clean
from support.fuse import mounted
from support.shells import open_shell, tool

SYSTEM_PARTITION = "C12A7328-F81F-11D2-BA4B-00A0C93EC93B"
SIGNATURE = b"\x55\xaa"


@pytest.fixture
def image(tmp_path):
    return tmp_path / "disk.img"


def make(image, options, *more, **keywords):
    return tool("ftformat", *options.split(), *more, image, **keywords).stderr


def bytes_at(image, offset, count):
    with open(image, "rb") as file:
        return os.pread(file.fileno(), count, offset)


def table_of(image):
    result = run("sfdisk", "--json", image)
    assert result.stderr == ""
    return json.loads(result.stdout)["partitiontable"]


def first_sector_and_count(boot):
    """As the volume records them."""
    if boot[3:8] == b"EXFAT":
        return struct.unpack_from("<QQ", boot, 64)
    hidden, count = struct.unpack_from("<II", boot, 28)
    return hidden, count or struct.unpack_from("<H", boot, 19)[0]


def assert_holds_a_volume(image, partition):
    start, size = partition["start"], partition["size"]
    assert first_sector_and_count(bytes_at(image, start * 512, 512)) == (start, size)
    volume = image.with_name("volume.img")
    run("dd", f"if={image}", f"of={volume}", "bs=1M", "conv=sparse", "iflag=skip_bytes,count_bytes",
        f"skip={start * 512}", f"count={size * 512}")
    assert_clean(volume)


# ---- Tables ----

@pytest.mark.parametrize("kind, size, type_byte", [
    ("12", 3, "1"), ("16", 20, "e"), ("32", 40, "c"), ("exfat", 8, "7")])
def test_an_mbr_has_an_active_partition_of_the_volumes_type(image, kind, size, type_byte):
    make(image, f"--table mbr --size {size}M -F {kind}")
    [partition] = table_of(image)["partitions"]
    assert (partition["start"], partition["size"]) == (2048, (size - 1) * 2048)
    assert partition["bootable"] and partition["type"] == type_byte
    assert_holds_a_volume(image, partition)


@pytest.mark.parametrize("size", [40 * MIB, 3 << 30, 20 << 30])
def test_an_mbr_has_the_entry_that_sfdisk_writes(image, tmp_path, size):
    make(image, f"--table mbr -F 32 --size {size}")
    theirs = blank(tmp_path / "theirs.img", size)
    run("sfdisk", "--no-reread", "--no-tell-kernel", theirs, input="2048,,c,*\n")
    assert bytes_at(image, 446, 66) == bytes_at(theirs, 446, 66)


@pytest.mark.parametrize("size", [3 * MIB, 64 * MIB + 512])
def test_a_gpt_has_an_efi_system_partition(image, tmp_path, size):
    tree = {"EFI": None, "EFI/file": b"x" * 5000}
    write_tree(tmp_path / "root", tree)
    make(image, f"--table gpt --size {size} --from", tmp_path / "root")
    verdict = run("sgdisk", "--verify", image)
    assert "No problems found" in verdict.stdout
    assert not re.search("Caution|Warning", verdict.stdout + verdict.stderr)
    [partition] = table_of(image)["partitions"]
    assert (partition["start"], partition["type"]) == (2048, SYSTEM_PARTITION)
    assert partition["size"] == (size // MIB - 2) * 2048
    assert_holds_a_volume(image, partition)
    assert extract(image, MIB) == tree


def test_a_table_counts_in_the_sectors_of_its_volume(image):
    make(image, "--table gpt --size 32M --sector-size 4096")
    listing = run("fdisk", "-b", "4096", "-l", image)
    assert re.search(r" 256 +7935 +7680 +30M EFI System", listing.stdout) and not listing.stderr
    assert first_sector_and_count(bytes_at(image, MIB, 512)) == (256, 7680)
    tool("ftck", image)


@pytest.mark.parametrize("kind", ["mbr", "gpt"])
def test_identifiers_repeat_only_under_source_date_epoch(image, kind):
    def build(epoch):
        make(image, f"-f --size 4M --table {kind}", env={**os.environ, "SOURCE_DATE_EPOCH": epoch})
        table = table_of(image)
        guids = [partition["uuid"] for partition in table["partitions"] if kind == "gpt"]
        return image.read_bytes(), [table["id"], *guids]
    assert build("1700000000") == build("1700000000")
    names = [name for epoch in ["1700000000", "1700000001", "", ""] for name in build(epoch)[1]]
    assert len(set(names)) == len(names)


def test_a_used_disk_gets_a_table_only_by_force_and_keeps_no_trace_of_the_old(image):
    make(image, "--size 8M --table gpt")
    before = image.read_bytes()
    assert "(GPT); --force" in make(image, "--table mbr", status=1)
    assert "too small" in make(image, "--force --table mbr -F 32", status=1)
    assert "mbr or gpt" in make(image, "--force --table apm", status=2)
    assert "whole image" in make(image, "--force --table mbr --partition 1", status=2)
    assert image.read_bytes() == before
    make(image, "--force --table mbr")
    assert table_of(image)["label"] == "dos" and b"EFI PART" not in image.read_bytes()
    assert "use a GPT" in make(image, "--force --size 3T --table mbr -F exfat", status=1)


@pytest.mark.parametrize("sector_size", [512, 4096])
@pytest.mark.parametrize("kind", ["16", "exfat"])
def test_formatting_a_whole_image_leaves_no_trace_of_its_gpt(image, kind, sector_size):
    make(image, f"--size 32M --table gpt --sector-size {sector_size}")
    assert make(image, f"--force -F {kind}") == ""
    assert b"EFI PART" not in image.read_bytes() and "gpt" not in run("wipefs", image).stdout
    assert_clean(image)
    usage = tool("ftformat", "--help").stdout
    assert re.search("--partition N .* default is the whole image", usage)


def test_the_kernel_also_erases_a_backup_gpt_and_points_out_a_type(image, tmp_path):
    make(image, "--size 8M --table gpt")
    make(tmp_path / "mbr.img", "--size 8M --table mbr -F 12")
    make(tmp_path / "root.img", "--size 1M")
    with open_shell("kernel", tmp_path / "root.img", image, tmp_path / "mbr.img") as shell:
        assert shell.run("format -f -F exfat hdb1; format -f hdb") == ""
        assert "type 0x01; that of exFAT is 0x07" in shell.run("format -f -F exfat hdc1")
    assert b"EFI PART" not in image.read_bytes()


def test_a_type_in_the_mbr_that_does_not_fit_is_pointed_out_and_kept(image):
    run("sfdisk", "--no-reread", "--no-tell-kernel", blank(image, 80 * MIB),
        input="2048,40M,6\n,4M,ef\n,,5\n,4M,11\n,4M,7\n,4M,83\n")
    table = table_of(image)
    for number, kind, words in [
            (1, "16", None), (1, "32", "0x06; that of FAT32 is 0x0c"),
            (1, "exfat", "0x06; that of exFAT is 0x07"), (2, "12", None), (5, "12", None),
            (6, "exfat", None), (6, "12", "0x07; that of FAT12 is 0x01"),
            (7, "exfat", "0x83; that of exFAT is 0x07")]:
        warning = f"ftformat: {image}: warning: the MBR still gives the partition type {words}\n"
        assert make(image, f"-f --partition {number} -F {kind}") == (warning if words else "")
    assert "type 0x06" in make(f"{image}@@1M", "-f -F 32")
    assert table_of(image) == table


def test_a_type_is_taken_as_people_write_it(image):
    names = {"EXFAT": "exFAT", "exFAT": "exFAT", "fat32": "FAT32", "FAT16": "FAT16"}
    for word, name in names.items():
        make(image, f"-f --size 40M -F {word}")
        assert name in tool("ftdisks", image).stdout
    for word in "ntfs", "fat", "vfat", "exfat32":
        assert "must be 12, 16, 32 or exfat" in make(image, f"-f -F {word}", status=2)
    assert "must be 12, 16, 32 or exfat" in make(image, "-f -F 64", status=1)


# ---- Sizes ----

def test_a_fraction_or_a_missing_unit_is_explained(image):
    for size in "1.5M", "0.5G", "1.68M", ".5G":
        assert "only the floppy sizes" in make(image, f"--size {size}", status=2)
    for options in "--size 1440", "--size 65536 -F 32", "--size 2880 --table mbr":
        assert "a bare number means bytes" in make(image, options, status=1)
    assert make(image, "--size 368640") == ""


@pytest.mark.parametrize("size, size_kib", [
    ("360K", 360), ("720K", 720), ("1.2M", 1200), ("1.44M", 1440), ("1.44MB", 1440),
    ("2.88M", 2880)])
def test_a_floppy_has_the_parameters_that_mformat_gives(image, tmp_path, size, size_kib):
    make(image, f"--size {size}")
    run("mformat", "-C", "-f", size_kib, "-i", tmp_path / "theirs.img", "::")
    assert image.stat().st_size == size_kib * 1024
    assert bytes_at(image, 11, 26) == bytes_at(tmp_path / "theirs.img", 11, 26)
    assert_clean(image)


@pytest.mark.parametrize("options", [
    "-F 12", "-F 16", "-F 32", "-F 32 --cluster-size 4K", "-F exfat", "--table gpt -F 32",
    "--table mbr", "--reserved 1000"])
def test_a_size_that_is_too_small_is_told_the_least(image, options):
    errors = make(image, f"--size 4K {options}", status=1)
    least = int(re.fullmatch(r".*too small.*; the least size is (\d+)K\n", errors)[1])
    assert f"is {least}K" in make(image, f"--size {least - 1}K {options}", status=1)
    make(image, f"--size {least}K {options}")


def test_numbers_meant_for_mkfs_fat_are_explained(image):
    assert "--cluster-size" in make(image, "-F 16 -s 4", status=2)
    assert "in bytes" in make(image, "--size 32M --cluster-size 4", status=1)
    assert not image.exists()


@pytest.mark.parametrize("options, reserved, root", [
    ("--size 1.44M", 5, 64), ("--size 32M -F 16", 3, 1024), ("--size 40M -F 32", 9, None),
    (f"--size {(4141 + 2) * 512} -F 12 --cluster-size 512", 3, 512)])
def test_reserved_sectors_and_root_entries_are_as_asked(image, options, reserved, root):
    make(image, f"{options} --reserved {reserved}", *([f"--root-entries={root}"] if root else []))
    assert struct.unpack("<HxH", bytes_at(image, 14, 5)) == (reserved, root or 0)
    assert extract(fill(image, {"f": b"x"})) == {"f": b"x"}
    assert_clean(image)


@pytest.mark.parametrize("options, words", [
    ("--reserved 0", "cannot be 0"), ("--reserved 65536", "at most 65535"),
    ("-F 32 --reserved 7", "8 reserved"), ("--root-entries 100", "whole sectors"),
    ("-F 32 --root-entries 512", "FAT32 has no"), ("-F exfat --reserved 32", "exFAT has no")])
def test_numbers_that_the_format_cannot_have_are_refused(image, options, words):
    assert words in make(image, f"--size 64M {options}", status=None)
    assert not image.exists()


# ---- Boot code ----

def code_from(start, *later_sectors):
    first = bytes([0xEB, start - 2, 0x90]).ljust(start, b"\0").ljust(510, b"c") + SIGNATURE
    return first + b"".join(sector.ljust(512, b"\0") for sector in later_sectors)


def make_with(image, options, code, **keywords):
    image.with_name("boot.bin").write_bytes(code)
    return make(image, f"--size 40M {options} --boot-sector", image.with_name("boot.bin"),
                env={**os.environ, "SOURCE_DATE_EPOCH": "1700000000"}, **keywords)


@pytest.mark.parametrize("options, start, later, backup", [
    ("-F 16 --reserved 3", 62, [b"1" * 512, b"2"], None),
    ("-F 32", 90, [b"", b"2" * 512], 6),
    ("-F exfat", 120, [b"1" * 508 + b"\0\0" + SIGNATURE], 12)])
def test_boot_code_lands_around_the_volumes_own_fields(image, options, start, later, backup):
    make(image, f"--size 40M {options}", env={**os.environ, "SOURCE_DATE_EPOCH": "1700000000"})
    plain = bytes_at(image, 0, 2048)
    code = bytearray(code_from(start, *later))
    code[3:36] = b"STAND-IN\0\2".ljust(33, b"\1")
    make_with(image, f"--force {options}", code)

    assert bytes_at(image, 0, 512) == code[:3] + plain[3:start] + code[start:512]
    for number, sector in enumerate(later, 1):
        expected = sector or plain[number * 512:][:512]
        assert bytes_at(image, number * 512, len(expected)) == expected
    if backup:
        assert bytes_at(image, backup * 512, 512) == bytes_at(image, 0, 512)
    assert_clean(image)
    tool("ftck", image)


@pytest.mark.parametrize("options, code, words", [
    ("-F 16", b"\xfa\x31\xc0", "starts at byte 0, but bytes 3 to 61"),
    ("-F 16", code_from(36), "starts at byte 36, but bytes 3 to 61"),
    ("-F 32", code_from(62), "starts at byte 62, but bytes 3 to 89"),
    ("-F exfat", code_from(90), "starts at byte 90, but bytes 3 to 119"),
    ("-F exfat", code_from(128), "allows only 120"),
    ("-F 16", b"\xe9\x00\x02".ljust(512, b"\0"), "jumps to byte 515"),
    ("-F 16", b"\xeb\x50" + b"a message" * 20, "uses byte 11, but bytes 3 to 61"),
    ("-F 16", code_from(62)[:510] + b"cc", "uses byte 510, but bytes 510 to 511"),
    ("-F 16 --reserved 2", code_from(62, b"1", b"2"), "needs 3 reserved sectors"),
    ("-F 32", code_from(90, b"\0\1"), "uses byte 513, but bytes 512 to 1023 hold FSInfo"),
    ("-F 32", code_from(90, *[b""] * 5, b"6"), "uses byte 3072, but bytes 3072 to 4095"),
    ("-F exfat", code_from(120, b"1" * 512), "uses byte 1020, but bytes 1020 to 1023"),
    ("-F exfat", code_from(120, *[b""] * 9), "needs 10 reserved sectors"),
    ("-F 16", b"", "is empty"),
], ids=lambda value: "code" if isinstance(value, bytes) else None)
def test_boot_code_that_would_be_overwritten_is_refused(image, options, code, words):
    assert words in make_with(image, options, code, status=1)
    assert not image.exists()


# ---- IMAGE@@OFFSET ----

@pytest.mark.parametrize("kind", ["12", "exfat"])
def test_a_partition_is_formatted_by_its_number_or_its_offset(image, kind):
    run("sfdisk", "--no-reread", "--no-tell-kernel", blank(image, 8 * MIB),
        input="label: gpt\n2048,4096\n6144,4096\n")
    make(image, f"-F {kind} --partition 2")
    assert "no partition starts" in make(f"{image}@@2M", f"-F {kind}", status=1)
    make(f"{image}@@1M", f"-F {kind}")
    assert "--force" in make(f"{image}@@1M", f"-F {kind}", status=1)
    for partition in table_of(image)["partitions"]:
        assert_holds_a_volume(image, partition)


def test_every_tool_takes_an_offset_as_mtools_writes_it(image):
    make(f"{blank(image, 4 * MIB)}@@1M", "")
    fill(image, {"f": b"x"}, offset=MIB)
    for offset in "1M", "1m", "1024K", "2048S", "2048s", "1048576", "0x100000":
        assert tool("ftcat", f"{image}@@{offset}", "f").stdout == "x"
    with mounted(image.with_name("disk.img@@1M")) as folder:
        (folder / "g").write_bytes(b"y")
    assert extract(image, MIB) == {"f": b"x", "g": b"y"}
    assert bytes_at(image, 0, MIB) == bytes(MIB)

    for offset, words in [("", "not a number"), ("1X", "not a number"), ("-1", "not a number"),
                          ("9999999999T", "not a number"), ("63", "start of a sector"),
                          ("4M", "past the end")]:
        assert words in tool("ftls", f"{image}@@{offset}", status=1).stderr
    assert "@@OFFSET" in make(f"{image}@@1M", "--force --size 8M", status=2)


def test_a_file_whose_name_has_the_mark_is_opened_as_it_is(image, tmp_path):
    make(image, "--size 1M --label REAL")
    named = image.rename(tmp_path / "disk.img@@1M")
    make(image, "--size 4M --table mbr --label OTHER")
    assert tool("ftlabel", named).stdout == tool("ftlabel", f"{named}@@0").stdout == "REAL\n"
    make(named, "--force --size 2M")
    assert named.stat().st_size == 2 * MIB
