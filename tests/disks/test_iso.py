"""ISO 9660 images, the partitions inside them, and disks that once held one."""

import pytest

from disks.judges import assert_shows, nothing_written
from disks.sample import KINDS, filled, noise
from disks.test_whole_disks import on_both, patch, put_volume
from support import run
from support.disks import MIB, extract, mkfs, write_tree
from support.shells import open_shell, tool

ISOHYBRID = "-b boot.bin -no-emul-boot -isohybrid-mbr tree/mbr.bin"
EFI = "-eltorito-alt-boot -e efi.img -no-emul-boot"

# xorriso's options
WITHOUT_FAT = {
    "plain": "",
    "as from grub-mkrescue": "--protective-msdos-label",
    "isohybrid": ISOHYBRID,
    "with a partition offset": "--protective-msdos-label -partition_offset 16",
}
WITH_FAT = {
    "GPT": f"--protective-msdos-label {EFI} -efi-boot-part --efi-boot-image",
    "isohybrid": f"{ISOHYBRID} {EFI} -isohybrid-gpt-basdat",
    "appended": "--protective-msdos-label -append_partition 2 0xef tree/efi.img",
    "appended to a GPT": "-append_partition 2 0xef tree/efi.img -appended_part_as_gpt",
}


def iso(image, options):
    """The image takes a little over 4 MiB of a disk of 12."""
    tree = image.with_name("tree")
    write_tree(tree, {"data.bin": noise("data", 3 * MIB), "mbr.bin": bytes(432),
                      "boot.bin": (bytes(64) + b"\xfb\xc0\x78\x70").ljust(2048, b"\0")})
    filled(tree / "efi.img", *KINDS["fat12"])
    run("xorriso", "-as", "mkisofs", *options.split(), "-o", image, tree, cwd=image.parent)
    run("truncate", "-s", "12M", image)
    return image


def repartition(image, script, *options):
    run("sfdisk", "--no-reread", "--no-tell-kernel", "--wipe", "never", *options, image,
        input=script)
    assert image.read_bytes()[32769:32774] == b"CD001"


def contents(shell):
    return {line.split()[0]: line.split(None, 3)[3] for line in shell.run("disks").splitlines()[1:]}


def assert_is_named_and_kept(shell, name):
    assert "ISO 9660" in shell.run(f"mount {name} /", status=1)
    assert "not empty (ISO 9660" in shell.run(f"format {name}", status=1)


@on_both
@pytest.mark.parametrize("variant", WITHOUT_FAT)
def test_an_iso_and_its_partitions_are_named_and_kept(where, image, variant):
    with nothing_written(iso(image, WITHOUT_FAT[variant])), open_shell(where, image) as shell:
        assert "ISO 9660" in shell.boot_log
        for name, content in contents(shell).items():
            assert content.startswith("ISO 9660")
            assert_is_named_and_kept(shell, name)


@on_both
@pytest.mark.parametrize("variant", WITH_FAT)
def test_the_fat_partition_of_an_iso_mounts(where, image, variant):
    with nothing_written(iso(image, WITH_FAT[variant])), open_shell(where, image) as shell:
        if where == "kernel":  # which does not choose it for the root by itself
            assert "no drive is left to mount at /" in shell.boot_log
            shell.run("mount hda /")
        assert_shows(shell)
        shell.run("umount /")
        listed = contents(shell)
        assert listed["hda"].startswith("ISO 9660 with") and listed["hda2"] == "FAT12"
        if "hda1" in listed:
            assert_is_named_and_kept(shell, "hda1")
        shell.run("mount hda2 /")


@pytest.mark.parametrize("options", [WITHOUT_FAT["plain"], *WITH_FAT.values()],
                         ids=["plain", *WITH_FAT])
def test_the_root_is_the_drive_after_an_iso(image, options):
    second = mkfs(image.with_name("second.img"))
    with nothing_written(iso(image, options)), open_shell("kernel", image, second) as shell:
        assert "passing over hda, which holds an ISO 9660 image" in shell.boot_log
        shell.run("echo here > new")
    assert extract(second) == {"new": b"here\n"}


def test_the_shared_drive_does_not_become_the_root_in_place_of_an_iso(image):
    drives = iso(image, ""), mkfs(image.with_name("shared.img")), mkfs(image.with_name("c.img"))
    with open_shell("kernel", *drives, options="selftest=off host=hdb") as shell:
        assert "mounted hdc at /\n" in shell.boot_log and "mounted hdb at /host" in shell.boot_log


@on_both
def test_a_partition_in_the_middle_of_an_iso_is_formatted_only_by_force(where, image):
    repartition(iso(image, ""), "2048,2048,c")
    with open_shell(where, image) as shell:
        assert_is_named_and_kept(shell, "hda1")
        shell.run("format -f hda1 && mount hda1 /")


def test_a_partition_added_after_an_iso_is_not_part_of_it(image):
    repartition(iso(image, "--protective-msdos-label"), "16384,4096,c", "--append")
    tool("ftformat", "--partition", 2, image)
    assert "ISO 9660" in tool("ftformat", "--partition", 1, image, status=1).stderr


@on_both
@pytest.mark.parametrize("script", ["label: dos\n2048,,c", "label: gpt\n2048,,U",
                                    "label: dos\n16384,,c"])
def test_a_disk_that_was_partitioned_over_an_iso_is_no_iso(where, image, script):
    repartition(iso(image, ISOHYBRID), script)
    with open_shell(where, image) as shell:
        assert "ISO" not in shell.boot_log + shell.run("disks")
        shell.run("format hda1 && mount hda / && touch /FILE")


@pytest.mark.parametrize("start", [0, 1, 2048])
def test_a_volume_that_was_made_over_an_iso_is_no_iso(image, template, start):
    """The descriptor is put back into clusters that are free, where a format leaves it."""
    descriptor = iso(image, "").read_bytes()[32768:34816]
    if start:
        repartition(image, f"{start},2048,1")
    put_volume(image, start, template("fat12"))
    patch(image, 32768, descriptor)
    with open_shell("host", image) as shell:
        assert "ISO" not in shell.run("disks")
        assert_shows(shell)
