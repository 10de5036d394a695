"""A damaged exFAT volume gives an error that names the cause, and is not made worse."""

import re

import pytest

from disks.exfat_sample import everywhere, sample
from disks.exfat_volume import BAD_MARK, BITMAP, END_MARK, NO_FAT_CHAIN, UPCASE, other_slot
from disks.judges import assert_reads, assert_shows, nothing_written
from disks.sample import CLUSTER, TREE

A, SUB = "DOCS/A.TXT", "DOCS/SUB"
BYSTANDERS = {path: TREE[path] for path in ("FIRST.BIN", "DOCS/B.TXT")}


def linked(path, index, value):
    """Sets a link of a chain. A `value` of None leads back to its start."""
    def spoil(volume):
        chain = volume.chain_of(path)
        volume.link(chain[index], chain[0] if value is None else value)
    return spoil


def sealed(path, **fields):
    """Sets fields, and mends the checksum. A value may be a function of the volume."""
    def spoil(volume):
        entry = volume.entry(path)
        for name, value in fields.items():
            setattr(entry, name, value(volume) if callable(value) else value)
        entry.seal()
    return spoil


def retyped(path, index, kind):
    def spoil(volume):
        entry = volume.entry(path)
        entry.slots[index].type = kind
        entry.seal()
    return spoil


def torn(volume):
    volume.entry(A).size += 1


def freed(path):
    return lambda volume: volume.mark(volume.chain_of(path)[-1], False)


def runs_into_a_contiguous_file(volume):
    """By an old link, to a cluster that has an old end mark."""
    middle = volume.add("contiguous", bytes(3 * CLUSTER)).cluster + 1
    volume.link(volume.chain_of(A)[-1], middle)
    volume.link(middle, END_MARK)


# The damage, a command that meets it, and words of the cause.
CASES = {
    "loop": (linked(A, 2, None), f"md5 {A}", "loop"),
    "link out of range": (linked(A, 2, 1 << 30), f"md5 {A}", "out of range"),
    "bad cluster": (linked(A, 2, BAD_MARK), f"md5 {A}", "marked bad"),
    "short chain": (linked(A, 2, END_MARK), f"md5 {A}", "shorter"),
    "no links": (linked(A, 0, 0), f"rm {A}", "shorter"),
    "long chain": (runs_into_a_contiguous_file, f"rm {A}", "two files"),
    "run past the end": (sealed(A, flags=3, cluster=lambda volume: volume.clusters[-2]),
                         f"md5 {A}", "out of range"),
    "vast size": (sealed(A, size=1 << 62, flags=1 | NO_FAT_CHAIN), f"rm {A}", "out of range"),
    "vast size unwritten": (sealed(A, size=1 << 62, valid_size=0), f"md5 {A}", "shorter"),
    "size without clusters": (sealed("EMPTY", size=9), "md5 EMPTY", "shorter"),
    "negative size": (sealed(A, size=1 << 63), f"md5 {A}", "broken entry"),
    "wrong checksum": (torn, f"md5 {A}", "broken entry"),
    "too many slots": (sealed(A, secondary_count=255), f"md5 {A}", "broken entry"),
    "too few slots": (sealed(A, secondary_count=1), f"md5 {A}", "broken entry"),
    "no name": (sealed(A, name_length=0), "du DOCS", "broken entry"),
    "no stream": (retyped(A, 1, 0xC1), f"md5 {A}", "broken entry"),
    "erased name": (retyped(A, 2, 0x41), "touch DOCS/NEW", "broken entry"),
    "critical primary": (lambda volume: volume.append(SUB, [other_slot(0x90)]), f"du {SUB}",
                         "unknown critical"),
    "critical secondary": (lambda volume: volume.add("VOID/new", b"", [other_slot(0xD0)]),
                           "rmdir VOID", "unknown critical"),
    "directory loop": (linked("MANY", 1, None), "du MANY", "loop"),
    "directory out of range": (sealed(SUB, cluster=1 << 30), "du DOCS", "out of range"),
    "directory inside itself": (sealed(SUB, cluster=lambda volume: volume.entry("DOCS").cluster),
                                "du", "loop"),
    "root inside a directory": (sealed(SUB, cluster=lambda volume: volume.root_cluster), "du",
                                "loop"),
    "file free in the bitmap": (freed(A), f"echo more >> {A}", "free in the bitmap"),
    "directory free in the bitmap": (freed("VOID"), "mkdir VOID/new", "free in the bitmap"),
    "root free in the bitmap": (freed(""), "mkdir VOID/new", "free in the bitmap"),
}


def assert_read_only(shell):
    assert shell.run("touch NEW; rm FIRST.BIN", status=1).count("Read-only file system") == 2


@everywhere
@pytest.mark.parametrize("case", CASES)
def test_damage_gives_eio_and_one_log_line_and_stops_all_changes(platform, image, case):
    spoil, line, cause = CASES[case]
    spoil(sample(image, chained=True))
    with nothing_written(image), platform.shell(image) as shell:
        output = shell.run(line, status=1)
        logged = [text for text in output.splitlines() if "ftck" in text]
        assert "Input/output error" in output
        assert len(logged) == 1 and re.search(cause, logged[0]), output
        assert_reads(shell, BYSTANDERS)
        assert_read_only(shell)


def table(kind, **fields):
    def spoil(volume):
        slot = volume.root_slot(kind)
        for name, value in fields.items():
            setattr(slot, name, value)
    return spoil


TABLE_CASES = {
    "no bitmap": (table(BITMAP, type=0x01), "no usable bitmap"),
    "short bitmap": (table(BITMAP, size=10), "no usable bitmap"),
    "bitmap out of range": (table(BITMAP, cluster=1 << 30), "no usable bitmap"),
    "no up-case table": (table(UPCASE, type=0x02), "no usable up-case table"),
    "vast up-case table": (table(UPCASE, size=1 << 40), "no usable up-case table"),
    "wrong up-case table": (table(UPCASE, table_checksum=1), "fails its checksum"),
    "unlinked up-case table": (lambda volume: volume.link(volume.root_slot(UPCASE).cluster, 0),
                               "shorter"),
}


@everywhere
@pytest.mark.parametrize("case", TABLE_CASES)
def test_files_can_be_read_without_the_bitmap_or_the_up_case_table(platform, image, case):
    spoil, cause = TABLE_CASES[case]
    spoil(sample(image))
    with nothing_written(image), platform.shell(image) as shell:
        assert cause in shell.boot_log
        assert_shows(shell)
        assert_read_only(shell)


@everywhere
def test_an_unknown_critical_entry_in_the_root_makes_the_mount_read_only(platform, image):
    sample(image).append("", [other_slot(0x90)])
    with nothing_written(image), platform.shell(image) as shell:
        assert "unknown critical entry" in shell.boot_log
        assert "read-only unless ftck can repair it" in shell.boot_log
        assert_reads(shell, BYSTANDERS)
        assert_read_only(shell)
