"""A directory whose chain strays into a file does it no harm, yet a careless one is still read."""

import struct

import pytest

from disks.judges import FAULTS_LEFT, assert_reads, repair
from disks.sample import CLUSTER, KINDS, TREE, filled, noise, tree_of
from disks.volume import Slot, Volume, short_slot
from support.disks import MIB, extract

RENAME_MARK = 0xD2
LINES = "".join(f"Line {number} of a text.\r\n" for number in range(100))
CONTENTS = {
    "utf-16-le": LINES.encode("utf-16-le"),
    "utf-16-be": LINES.encode("utf-16-be"),
    "every byte": bytes(range(256)) * 8,
    "numbers": struct.pack("<512I", *range(512)),
    "addresses": struct.pack("<256Q", *range(0x128FE0, 0x128FE0 + 256 * 24, 24)),
    "a header and zeros": b"\0\0\0\x18ftypmp42".ljust(2 * CLUSTER, b"\0"),
    "zeros": bytes(3 * CLUSTER),
    "zeros and noise": bytes(2 * CLUSTER) + noise(1, 2 * CLUSTER),
    "rename marks": bytes([RENAME_MARK]) * 14 + noise(2, CLUSTER),
}
on_all_contents = pytest.mark.parametrize("content", CONTENTS.values(), ids=CONTENTS)


def add_victim(volume, content):
    volume.add("", volume.file_slot(b"VICTIM     ", content))
    return volume.entry("VICTIM").cluster


@on_all_contents
def test_a_directory_that_starts_in_a_file_is_removed_and_the_file_kept(checker, volume, content):
    volume.entry("VOID").cluster = add_victim(volume, content)
    assert "/VOID: " in repair(checker, volume.image)
    assert extract(volume.image) == {
        **{path: TREE[path] for path in TREE if path != "VOID"}, "VICTIM": content,
        "FOUND.000": None, "FOUND.000/DIR0000.CHK": None}


@on_all_contents
def test_a_directory_that_runs_into_a_file_is_parted_from_it(checker, volume, content):
    volume.link(volume.chain_of("DOCS")[-1], add_victim(volume, content))
    repair(checker, volume.image)
    assert extract(volume.image) == {**TREE, "VICTIM": content}


@pytest.mark.parametrize("kind", KINDS)
def test_a_report_does_not_list_a_files_bytes_as_entries(checker, volume):
    volume.entry("VOID").cluster = add_victim(volume, noise(3, 4 * CLUSTER))
    with checker.shell(volume.image) as shell:
        assert "/VOID/" not in shell.run("ftck -n", status=FAULTS_LEFT)


@pytest.mark.parametrize("name", ["numbers", "utf-16-le", "rename marks"])
def test_no_change_is_made_inside_the_file(platform, volume, name):
    volume.entry("VOID").cluster = add_victim(volume, CONTENTS[name])
    with platform.shell(volume.image) as shell:
        shell.run("touch ELSEWHERE")
        output = shell.run("touch VOID/NEW", status=1)
        assert "not a directory" in output and "Input/output error" in output
        assert_reads(shell, {"VICTIM": CONTENTS[name]})


def padded_with_zeros(slot):
    slot.alias = slot.alias.replace(b" ", b"\0")


def unknown_case_bits(slot):
    slot.case = 0x81


def careless_in_every_way(slot):
    slot.alias = slot.alias.lower()
    padded_with_zeros(slot)
    unknown_case_bits(slot)


def one_letter(slot):
    slot.alias = bytes([ord("A") + int(slot.alias[4:])])


@pytest.mark.parametrize("spoil", [padded_with_zeros, unknown_case_bits, careless_in_every_way,
                                   one_letter])
def test_a_directory_with_no_dots_and_only_careless_entries_keeps_them(checker, volume, spoil):
    contents = [b"file %d" % number for number in range(24)]
    volume.store(volume.chain_of("VOID"), b"")
    volume.add("VOID", *(volume.file_slot(b"FILE%-7d" % number, content)
                         for number, content in enumerate(contents)))
    for slot in volume.used_slots("VOID"):
        spoil(slot)
    with checker.shell(volume.image) as shell:
        assert len(shell.run("ls VOID").splitlines()) == len(contents)
    repair(checker, volume.image)
    found = extract(volume.image)
    assert sorted(found[path] for path in found if path.startswith("VOID/")) == sorted(contents)


@pytest.mark.parametrize("cluster_sectors", [1, 8])
@pytest.mark.parametrize("sector", [0, 1])
@pytest.mark.parametrize("name", ["zeros", "utf-16-le", "numbers", "rename marks"])
def test_an_overwritten_sector_costs_only_the_entries_in_it(checker, image, cluster_sectors, sector,
                                                            name):
    tree = tree_of({"D": None, **{f"D/F{number}": 600 for number in range(60)}})
    volume = Volume(filled(image, MIB, f"-F 12 -s {cluster_sectors}", tree))
    volume.entry("D").size = CLUSTER  # as some kernels write it
    slots = volume.slots("D")[16 * sector:][:16]
    gone = {f"D/{slot.name}" for slot in slots}
    volume.put(slots[0].start, CONTENTS[name][:512])
    repair(checker, image)
    assert {path: tree[path] for path in tree if path not in gone}.items() <= extract(image).items()


@pytest.mark.parametrize("offset, byte", [(1, 0), (2, 1), (11, 0xA0), (31, 0x10)])
def test_one_wrong_byte_does_not_cost_an_entry_that_is_alone_in_its_cluster(checker, volume, offset,
                                                                            byte):
    volume.add("VOID", *(short_slot(b"%-11d" % number) for number in range(14)),
               volume.file_slot(b"PRECIOUS   ", b"keep me".ljust(CLUSTER)))
    entry = volume.entry("VOID/PRECIOUS")
    volume.put(entry.start + offset, bytes([byte]))
    with checker.shell(volume.image) as shell:
        shell.run("ftck -y", status=None)
    assert b"keep me".ljust(CLUSTER) in extract(volume.image).values()


def test_a_repair_does_not_leave_a_cluster_looking_like_data(checker, volume):
    leftovers = [bytes(1) + noise(number, 31) for number in range(4)]
    volume.add("VOID", *(short_slot(b"%-11d" % number) for number in range(14)),
               *leftovers, volume.slots("VOID")[1].whole)
    repair(checker, volume.image)


def test_unknown_case_bits_and_attributes_do_not_make_junk(checker, volume):
    entry = volume.entry("DOCS")
    entry.case, entry.attributes = 0x01, 0x90
    with checker.shell(volume.image) as shell:
        shell.run("ftck -y")


def test_data_beyond_a_full_directory_is_not_changed_for_what_it_resembles(platform, volume):
    """As slots, these are a rename's source, and a directory with a wrong directory bit."""
    slots = [Slot(bytearray(noise(number, 32)), 0) for number in range(16)]
    for slot in slots:
        slot.attributes, slot.created_fine, slot.cluster = 0x60, RENAME_MARK, 0
    slots[8].attributes, slots[8].cluster = 0x50, volume.entry("FIRST.BIN").cluster
    content = b"".join(slot.whole for slot in slots)
    volume.add("VOID", *(short_slot(b"%-11d" % number) for number in range(14)))
    volume.link(volume.chain_of("VOID")[-1], add_victim(volume, content))
    with platform.shell(volume.image) as shell:
        shell.run("touch ELSEWHERE")
    repair(platform, volume.image)
    assert extract(volume.image)["VICTIM"] == content


def test_an_empty_directory_with_no_dots_is_given_them(checker, volume):
    volume.store(volume.chain_of("VOID"), b"")
    repair(checker, volume.image)
    assert extract(volume.image) == TREE


def test_blank_clusters_at_the_end_of_a_directory_are_no_fault(checker, volume):
    volume.add("VOID", *[bytes(32)] * 40)
    assert len(volume.chain_of("VOID")) == 3
    with checker.shell(volume.image) as shell:
        shell.run("ftck -n")
