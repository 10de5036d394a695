"""What ftck makes of a damaged exFAT volume, in any amount of memory."""

import random

import pytest

from disks.contest_exfat import EVENTS
from disks.contest import Arena
from disks.exfat_volume import (BAD_MARK, BITMAP, DIRTY, GUID, IN_USE, NAME, NO_FAT_CHAIN,
                                UPCASE, VENDOR_ALLOCATION, Volume, assert_clean, mkfs, other_slot)
from disks.judges import CLEAN, FAULTS_LEFT, REPAIRED, nothing_written
from disks.sample import CLUSTER, TREE, copy, noise
from disks.volume import DIRECTORY
from support.disks import MIB

SET_SIZE = 96  # with a short name
FOUND = {"FOUND.000": None}
WINDOW = 10_000  # more clusters than the small kernel checks at once


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    """Each of TREE's entries is far from the one before. Two of its files have links."""
    volume = Volume(mkfs(tmp_path_factory.mktemp("exfat") / "disk.img", 16 * MIB, "-c 512 -b 64K"))
    for number, (path, content) in enumerate(TREE.items()):
        volume.add(path, content, chained=path.endswith(".TXT"), stride=2,
                   first=2 + number % 3 * WINDOW)
    return volume.image


@pytest.fixture
def volume(sound, image):
    return Volume(copy(sound, image))


def mend(checker, volume, words, options=""):
    """Returns the tree after `ftck -y`, which found what `ftck -n` did."""
    with checker.shell(volume.image) as shell:
        assert words in shell.run("ftck -n", status=FAULTS_LEFT)
        assert words in shell.run(f"ftck -y {options}", status=REPAIRED)
        shell.run("ftck -n", status=CLEAN)
    assert_clean(volume.image)
    return Volume(volume.image).tree()


def without(*paths):
    return {path: content for path, content in TREE.items() if not path.startswith(paths)}


def padded(content):
    return content + bytes(-len(content) % CLUSTER)


def test_a_sound_volume_is_clean(checker, volume):
    with nothing_written(volume.image), checker.shell(volume.image) as shell:
        assert shell.run("ftck -y", status=CLEAN).endswith(", clean\n")


def test_a_check_without_repair_writes_nothing(checker, volume):
    volume.entry("DOCS").checksum ^= 1
    volume.root_slot(UPCASE).type ^= IN_USE
    volume.mark(volume.entry("FIRST.BIN").cluster, False)
    volume.bytes.flush()
    with nothing_written(volume.image), checker.shell(volume.image) as shell:
        shell.run("ftck -n", status=FAULTS_LEFT)


@pytest.mark.parametrize("is_dirty, options, is_kept", [
    (False, "", True), (True, "", False), (False, "--free", False), (True, "--save", True)])
def test_leaked_bits_are_freed_only_after_a_power_cut(checker, volume, is_dirty, options, is_kept):
    content = noise("leak", 3 * CLUSTER)
    volume.allocate(content, first=WINDOW - 500)
    volume.flags |= DIRTY * is_dirty
    kept = {**FOUND, "FOUND.000/FILE0000.CHK": content} if is_kept else {}
    assert mend(checker, volume, "lost clusters: 3", options) == {**TREE, **kept}


def test_a_secondary_slot_that_a_power_cut_left_goes(checker, volume):
    entry = volume.add("VOID/" + "n" * 255, noise("long", 10))
    for slot in entry.slots[:CLUSTER // 32]:
        slot.type &= ~IN_USE
    volume.flags |= DIRTY
    assert mend(checker, volume, "/VOID: it has a secondary slot without") == TREE


def test_a_lost_chain_keeps_its_order(checker, volume):
    chain = volume.chain_of("DOCS/B.TXT")
    content = volume.load(chain[::-1])
    volume.link_all(chain[::-1])
    volume.entry("DOCS/B.TXT").erase()
    assert mend(checker, volume, "lost clusters: 4") == {
        **without("DOCS/B.TXT"), **FOUND, "FOUND.000/FILE0000.CHK": content}


@pytest.mark.parametrize("path", ["DOCS", "MANY"])
def test_a_lost_directory_comes_back_whole(checker, volume, path):
    volume.entry(path).erase()
    saved = {name.replace(path, "FOUND.000/DIR0000.CHK"): TREE[name] for name in TREE}
    assert mend(checker, volume, "lost clusters") == {**saved, **FOUND}


def test_a_lost_directory_gets_back_one_that_lies_before_it(checker, volume):
    volume.add("OUTER", None, first=2 * WINDOW + 500)
    volume.add("OUTER/INNER", None)
    volume.add("OUTER/INNER/FILE", b"text")
    volume.entry("OUTER").erase()
    tree = mend(checker, volume, "lost clusters")
    outer, = [path for path in tree if path.endswith(".CHK")]
    assert tree == {**TREE, **FOUND, outer: None, f"{outer}/INNER": None,
                    f"{outer}/INNER/FILE": b"text"}


@pytest.mark.parametrize("path", ["DOCS", "DOCS/B.TXT", "FIRST.BIN"])
def test_a_wrong_directory_bit_is_put_right(checker, volume, path):
    entry = volume.entry(path)
    entry.attributes ^= DIRECTORY
    entry.seal()
    with checker.shell(volume.image) as shell:
        assert f"/{path}: its directory bit is wrong" in shell.run("ftck -y", status=REPAIRED)
    assert_clean(volume.image)
    assert Volume(volume.image).tree() == TREE


@pytest.mark.parametrize("index, kind", [(0, 0), (0, 0x05), (1, NAME), (1, 0), (2, 0x41), (4, 7)])
def test_a_set_with_one_wrong_type_is_mended(checker, volume, index, kind):
    path = "DOCS/A rather long name for a file.text"
    volume.entry(path).slots[index].type = kind
    assert mend(checker, volume, "/DOCS: it has a file whose set of slots is broken") == TREE


def test_files_beyond_a_zeroed_set_come_back(checker, volume):
    for slot in volume.entry("MANY/F03").slots:
        slot.whole = bytes(32)
    assert mend(checker, volume, "/MANY: it has slots in use beyond its end mark") == {
        **without("MANY/F03"), **FOUND, "FOUND.000/FILE0000.CHK": padded(TREE["MANY/F03"])}


def test_an_old_set_beyond_the_end_mark_stays_gone(checker, volume):
    for slot, old in zip(volume.slots("VOID")[4:], volume.entry("FIRST.BIN").slots):
        slot.whole = old.whole
    assert mend(checker, volume, "/VOID: it has slots in use beyond its end mark") == TREE


def test_a_contiguous_file_gets_copies_of_what_it_shares(checker, volume):
    content = noise("own", 2 * CLUSTER)
    entry = volume.add("LATE", content, first=WINDOW - 500)
    volume.add("EARLY", noise("other", CLUSTER), chained=True, first=entry.cluster + 2)
    volume.allocate(content, first=entry.cluster + 3)
    entry.size = entry.valid_size = 5 * CLUSTER
    entry.seal()
    before = volume.tree()
    assert mend(checker, volume, "/LATE: it shares clusters") == before


def test_a_size_that_takes_in_the_volume_is_cut_to_what_was_written(checker, volume):
    entry = volume.entry("FIRST.BIN")
    entry.size = 8 * MIB
    entry.seal()
    assert mend(checker, volume, "/FIRST.BIN: its size takes in clusters that") == TREE


def neighbours(volume, is_full=False):
    """Adds three contiguous files in a row. Returns the tree, and the entry of the first."""
    for name, count in ("ONE", 8), ("TWO", 20), ("THREE", 12):
        volume.add(f"VOID/{name}", noise(name, count * CLUSTER - 9), first=WINDOW - 500)
    if is_full:
        volume.add("FILLER", bytes((len(volume.free_clusters(None)) - 2) * CLUSTER), chained=True)
    return volume.tree(), volume.entry("VOID/ONE")


@pytest.mark.parametrize("is_sealed", [False, True])
def test_on_a_full_volume_a_wrong_first_cluster_costs_no_other_file(checker, volume, is_sealed):
    before, entry = neighbours(volume, is_full=True)
    entry.cluster += 24
    if is_sealed:
        entry.seal()
    with checker.shell(volume.image) as shell:
        assert "/VOID/ONE: no room to copy" in shell.run("ftck -y", status=REPAIRED)
    assert_clean(volume.image)
    after = Volume(volume.image).tree()
    assert padded(before.pop("VOID/ONE")) in after.values()
    assert before.items() <= after.items()


def test_a_mended_set_yields_to_intact_ones(checker, volume):
    before, entry = neighbours(volume, is_full=True)
    entry.cluster += 24
    entry.size = entry.valid_size = 9 * CLUSTER
    after = mend(checker, volume, "/VOID: it has a file whose set of slots is broken")
    del before["VOID/ONE"]
    assert before.items() <= after.items()


def test_on_a_full_volume_two_wrong_sizes_cost_no_other_file(checker, volume):
    before, entry = neighbours(volume, is_full=True)
    entry.size = entry.valid_size = 16 * CLUSTER
    entry.seal()
    after = mend(checker, volume, "it shares clusters")
    assert after.pop("VOID/ONE").startswith(before.pop("VOID/ONE"))
    assert after == before


def test_a_size_that_takes_in_only_other_files_is_cut_to_what_was_written(checker, volume):
    before, entry = neighbours(volume)
    entry.size += 25 * CLUSTER
    entry.seal()
    assert mend(checker, volume, "/VOID/ONE: its size takes in clusters that") == before


def test_a_broken_set_does_not_cost_another_file_its_unwritten_part(checker, volume):
    _, entry = neighbours(volume)
    reserved = volume.entry("VOID/TWO")
    reserved.valid_size = CLUSTER
    reserved.seal()
    content = volume.content(reserved)
    entry.cluster = reserved.cluster + 5
    assert mend(checker, volume, "set of slots is broken")["VOID/TWO"] == content


def test_a_file_that_runs_off_the_volume_takes_no_free_clusters(checker, volume):
    content = noise("long", 3 * CLUSTER)
    entry = volume.add("LONG", content, first=WINDOW - 500)
    entry.size = entry.valid_size = 1 << 31
    entry.seal()
    assert mend(checker, volume, "/LONG: its size takes in") == {**TREE, "LONG": content}


@pytest.mark.parametrize("kind", [0, 0x05])
@pytest.mark.parametrize("path", ["FIRST.BIN", "MANY"])
def test_a_deleted_set_stays_gone_if_its_clusters_are_anothers(checker, volume, path, kind):
    slots = volume.slots("DOCS/SUB")[3:]
    for slot, old in zip(slots, volume.entry(path).slots):
        slot.whole = old.whole
    slots[0].type = kind
    assert mend(checker, volume, "/DOCS/SUB: it has a file whose set of slots is broken") == TREE


def test_a_deleted_set_stays_gone_if_its_clusters_are_free(checker, volume):
    for cluster in volume.chain_of("FIRST.BIN"):
        volume.mark(cluster, False)
    volume.entry("FIRST.BIN").type ^= IN_USE
    assert mend(checker, volume, "set of slots is broken") == without("FIRST.BIN")


@pytest.mark.parametrize("path", ["FIRST.BIN", "DOCS/A.TXT"])
@pytest.mark.parametrize("field, bit", [("valid_size", 0x800), ("size", 0x800), ("size", 0x1000),
                                        ("flags", NO_FAT_CHAIN)])
def test_the_old_checksum_shows_what_one_wrong_field_was(checker, volume, path, field, bit):
    entry = volume.entry(path)
    setattr(entry, field, getattr(entry, field) ^ bit)
    assert mend(checker, volume, "set of slots is broken") == TREE


@pytest.mark.parametrize("path", ["DOCS", "MANY"])
@pytest.mark.parametrize("size", [0, 256, CLUSTER + 1, 1 << 31, 1 << 40])
def test_a_directory_with_an_impossible_size_stays_one(checker, volume, path, size):
    entry = volume.entry(path)
    entry.size = entry.valid_size = size
    entry.seal()
    assert mend(checker, volume, f"/{path}: the directory's size is wrong") == TREE


def test_a_contiguous_directory_gets_the_size_of_its_sets(checker, image):
    volume = Volume(mkfs(image, 4 * MIB, "-c 512"))
    tree = {"FULL": None, **{f"FULL/{number}": b"" for number in range(12)},
            "NEXT": None, "NEXT/FILE": b"text"}
    entry = volume.fill(tree).entry("FULL")
    assert entry.flags & NO_FAT_CHAIN and entry.size == 3 * CLUSTER
    entry.size = entry.valid_size = 1 << 31
    entry.seal()
    assert mend(checker, volume, "/FULL: the directory's size is wrong") == tree


@pytest.mark.parametrize("cluster_size", [512, 32768])
@pytest.mark.parametrize("junk", [b"\xff" * 4096, noise("junk", 4096), noise("junk", 16384)],
                         ids=["ones", "noise", "more noise"])
def test_a_directory_outlives_a_bad_first_page(checker, image, cluster_size, junk):
    volume = Volume(mkfs(image, 16 * MIB, f"-c {cluster_size}"))
    tree = {f"PHOTOS/{number}": b"%d" % number for number in range(200)}
    volume.add("PHOTOS", None)
    for _ in range(len(tree) * SET_SIZE // cluster_size):
        volume.grow("PHOTOS")
    volume.fill(tree).put(volume.offset(volume.entry("PHOTOS").cluster), junk)
    intact = list(tree.items())[-(-len(junk) // SET_SIZE):]
    assert set(intact) <= mend(checker, volume, "/PHOTOS: it has a s").items()


def test_a_directory_with_old_junk_stays_one_when_its_files_are_gone(checker, volume):
    for slot in volume.slots("DOCS/SUB")[3:]:
        slot.whole = b"\x11" * 32
    volume.remove("DOCS/SUB/INNER.DAT")
    with checker.shell(volume.image) as shell:
        shell.run("ftck -n", status=CLEAN)


def test_files_beyond_a_zeroed_sector_show_that_no_power_cut_did_it(checker, volume):
    volume.put(volume.offset(volume.entry("MANY").cluster), bytes(512))
    volume.flags |= DIRTY
    contents = mend(checker, volume, "beyond its end mark").values()
    assert all(any(content in kept for kept in contents if kept)
               for content in TREE.values() if content)


@pytest.mark.parametrize("unit", [9, 14])
def test_a_name_is_padded_with_zeros_again(checker, volume, unit):
    entry = volume.entry("FIRST.BIN")
    volume.put(entry.slots[2].start + 2 + 2 * unit, b"@")
    entry.seal()
    assert mend(checker, volume, "/FIRST.BIN: its name is not padded with zeros") == TREE
    assert not any(Volume(volume.image).entry("FIRST.BIN").slots[2].units[18:])


def test_the_rest_of_a_name_is_not_taken_for_padding(checker, volume):
    entry = volume.entry("MANY/F12")
    entry.name_length = 1
    entry.seal()
    assert mend(checker, volume, "the length of its name is wrong") == TREE


def test_a_last_cluster_that_is_marked_bad_is_copied(checker, volume):
    volume.link(volume.chain_of("DOCS/A.TXT")[-1], BAD_MARK)
    assert mend(checker, volume, "/DOCS/A.TXT: its chain ends in a bad cluster") == TREE


def test_names_become_valid_and_unique(checker, volume):
    for name in "first.bin", "what?", "Fifteen letters", "fifteen LETTERS":
        volume.add(name, name.encode())
    assert mend(checker, volume, "/first.bin: another entry has its name") == {
        **TREE, "_first.bin": b"first.bin", "what_": b"what?",
        "Fifteen letters": b"Fifteen letters", "F0000000.CHK": b"fifteen LETTERS"}


def test_clusters_of_other_systems_stay_theirs(checker, volume):
    first, second = volume.allocate(noise("vendor", 2 * CLUSTER))
    extra = other_slot(VENDOR_ALLOCATION, first, CLUSTER)
    volume.add("VOID/a|b", b"", extras=[extra])
    volume.append("", [other_slot(GUID + 2, second, CLUSTER)])
    with checker.shell(volume.image) as shell:
        assert "/VOID/a|b: its name is not valid" in shell.run("ftck -y", status=REPAIRED)
    assert Volume(volume.image).faults() == []  # fsck.exfat 1.2.0 knows no such entries
    assert Volume(volume.image).tree() == {**TREE, "VOID/a_b": b""}
    assert Volume(volume.image).entry("VOID/a_b").extras == [extra]


def test_a_critical_entry_of_a_later_version_is_left_alone(checker, volume):
    volume.append("DOCS", [other_slot(0x86), other_slot(0xC6)])
    volume.bytes.flush()
    with nothing_written(volume.image), checker.shell(volume.image) as shell:
        assert "/DOCS: it has an entry of a critical type" in shell.run("ftck -y",
                                                                        status=FAULTS_LEFT)


def test_the_tables_are_found_where_their_slots_are_gone(checker, volume):
    places = [volume.root_slot(kind).cluster for kind in (BITMAP, UPCASE)]
    for kind in BITMAP, UPCASE:
        volume.root_slot(kind).type ^= IN_USE
    assert mend(checker, volume, "the slot of the bitmap is wrong") == TREE
    assert [Volume(volume.image).root_slot(kind).cluster for kind in (BITMAP, UPCASE)] == places


def test_the_up_case_table_gets_a_new_slot_if_a_mended_set_takes_its_own(checker, image):
    volume = Volume(mkfs(image, 4 * MIB, "-c 512 -b 64K"))
    after_the_tables = volume.add("empty", b"")
    volume.add("kept", b"text")
    place = volume.root_slot(UPCASE).cluster
    volume.root_slot(BITMAP).whole = after_the_tables.slots[0].whole
    after_the_tables.slots[0].whole = after_the_tables.slots[2].whole
    with checker.shell(image) as shell:
        assert "the slot of the up-case table is gone" in shell.run("ftck -y", status=REPAIRED)
    assert_clean(image)
    assert (Volume(image).read("kept"), Volume(image).root_slot(UPCASE).cluster) == (b"text", place)


def test_an_up_case_table_that_was_overwritten_since_the_mount_is_replaced(checker, volume):
    entry = volume.add("intruder", b"text")
    entry.cluster = volume.root_slot(UPCASE).cluster + 1
    entry.seal()
    with checker.shell(volume.image) as shell:
        shell.run("echo more >> intruder")
        assert "the up-case table is broken" in shell.run("ftck -y", status=REPAIRED)
    assert_clean(volume.image)
    assert Volume(volume.image).read("intruder")[4:] == b"more\n"


def test_a_chain_that_runs_through_the_links_of_a_table_is_mended_in_one_go(checker, volume):
    content = noise("stray", 3 * CLUSTER)
    first, _, last = volume.clusters_of(volume.add("stray", content, chained=True).slots[1])
    end_of_table = volume.clusters_of(volume.root_slot(UPCASE))[-1]
    volume.link_all([first, end_of_table, last])
    tree = mend(checker, volume, "the chain of the up-case table is wrong")
    assert tree.pop("stray")[:CLUSTER] == content[:CLUSTER]
    assert tree == {**TREE, **FOUND, "FOUND.000/FILE0000.CHK": content[CLUSTER:]}


def test_a_bitmap_that_is_gone_is_made_anew(checker, volume):
    volume.put(volume.offset(2), bytes(CLUSTER))
    volume.root_slot(BITMAP).type ^= IN_USE
    assert mend(checker, volume, "the bitmap is gone") == TREE


@pytest.mark.parametrize("sector, name", [(0, "main"), (11, "main"), (15, "backup")])
def test_a_bad_boot_region_is_copied_from_the_other(checker, volume, sector, name):
    volume.put(sector * 512 + 200, b"junk")
    assert mend(checker, volume, f"the {name} boot region is bad") == TREE


@pytest.mark.parametrize("seed", range(6))
def test_many_faults_are_mended_alike_in_any_memory(platforms, image, seed):
    event, = [event for event in EVENTS if event.name == "exfat-chained"]
    arena, chance = Arena(event, seed, image.parent), random.Random(seed)
    arena.sound.write(image)
    for _ in range(5):
        arena.spoil(image, chance)

    def outcome(platform):
        disk = copy(image, image.with_name("mended.img"))
        with platform.shell(disk) as shell:
            report = shell.run("ftck -y", status=REPAIRED)
            shell.run("ftck -n", status=CLEAN)
        assert_clean(disk)
        return report, Volume(disk).tree()

    assert outcome(platforms["kernel-32K"]) == outcome(platforms["host"])
