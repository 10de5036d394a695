"""Mapped files: when changes reach the disk, and what happens when memory or the disk gives out.

The results of single calls are in tests/linux/directed/mappings.c.
"""

import struct

import pytest

from disks import exfat_volume
from disks.exfat_sample import empty
from kernel.test_failing_disks import failing, sector_of
from support.disks import MIB, assert_clean, extract, fill, mkfs
from support.qemu import Machine

CHANGED = b"Jello, world\n"
PAGE = 4096


@pytest.mark.parametrize("how", ["msync", "fsync", "munmap", "sync", "wait"])
def test_a_change_survives_a_power_cut(disk, how):
    with Machine(disk) as machine:
        machine.start(f"mapper change hello.txt {how}")
        machine.expect("changed")
        machine.kill()
    assert extract(disk)["hello.txt"] == CHANGED


def test_a_change_is_kept_however_the_program_ends(disk):
    fill(disk, {"second.txt": b"hello, world\n"})
    with Machine(disk) as machine:
        machine.check("mapper change hello.txt exit")
        output, status = machine.run("mapper change second.txt overrun")
        assert output.startswith("mapper: access beyond a mapped file's end") and status == 128 + 7
    files = extract(disk)
    assert files["hello.txt"] == files["second.txt"] == CHANGED
    assert_clean(disk)


def test_a_mapping_may_be_larger_than_memory_and_leaks_nothing(disk, tmp_path):
    size = 16 * MIB
    volume = fill(mkfs(tmp_path / "large.img", 64 * MIB), {"a": bytes(size), "c": bytes(size)})
    with Machine(disk, volume, memory=16, options="ata=dma") as machine:
        before = int(machine.check("mount hdb /large; cd /large; mapper count_free a"))
        machine.check("mapper number a b && mapper load c b")
        output, status = machine.run("mapper hoard a")
        assert output.startswith("mapper: out of memory") and status == 128 + 9
        # The shell's history has grown by a page at most.
        assert 0 <= before - int(machine.check("mapper count_free a")) <= 1
    numbered = b"".join(struct.pack("<I", at).ljust(PAGE, b"\0") for at in range(0, size, PAGE))
    assert {name for name, content in extract(volume).items() if content == numbered} == set("abc")
    assert_clean(volume)


def test_a_page_beyond_4_gib_is_mapped(disk, tmp_path):
    volume, offset = tmp_path / "exfat.img", 4096 * MIB + PAGE
    empty(volume, 5120 * MIB, 32768).fill({"large": b"start"}).lengthen("large", offset)
    with Machine(disk, volume) as machine:
        machine.check("mount hdb /large; cd /large; echo far >> large")
        assert machine.check(f"mapper change_far large {offset}") == "Jar\n"
    exfat_volume.assert_clean(volume)


def test_a_page_that_cannot_be_read_ends_only_the_program(disk):
    with Machine(failing(disk, "read", sector=sector_of(disk, b"hello, world\n"))) as machine:
        output, status = machine.run("mapper change hello.txt exit")
        assert "mapper: cannot read a mapped file" in output and status == 128 + 7
        assert machine.check("hello").startswith("Hello")


@pytest.mark.parametrize("how, call", [("msync", "msync"), ("munmap", "fsync"),
                                       ("exit", "closing its files")])
def test_a_change_that_cannot_be_written_is_reported(disk, how, call):
    with Machine(failing(disk, "write")) as machine:
        machine.start(f"mapper change hello.txt {how}; echo status $?")
        output = machine.expect(r"status \d+")
        assert f"mapper: {call}: Input/output error" in output and not output.endswith("status 0")
    assert extract(disk)["hello.txt"] == b"hello, world\n"
