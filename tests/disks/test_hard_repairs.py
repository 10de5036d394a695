"""Repairs where the checker is short of something: depth, clusters, slots or memory."""

import re

import pytest

from disks.judges import FAULTS_LEFT, REPAIRED, assert_holds, assert_shows, nothing_written, repair
from disks.sample import CLUSTER, KINDS, TREE, filled, noise, scatter
from disks.volume import DELETED, DIRECTORY, Volume, long_slots, short_slot
from support.disks import MIB, extract

on_all_kinds = pytest.mark.parametrize("kind", KINDS)

DEPTH = 24
LEVELS = ["/".join(f"L{level}" for level in range(depth)) for depth in range(1, DEPTH + 1)]
DEEP_TREE = {**dict.fromkeys(LEVELS), **{f"{path}/Z": noise(path, 1200) for path in LEVELS}}


@pytest.fixture
def deep(image, kind):
    return Volume(filled(image, *KINDS[kind], DEEP_TREE))


@on_all_kinds
def test_faults_deep_in_a_tree_are_reported_by_their_whole_paths(checker, deep):
    looped = f"{LEVELS[-1]}/Z"
    deep.link(deep.chain_of(looped)[-1], deep.chain_of(looped)[0])
    deep.add(LEVELS[-2], short_slot(b"UP         ", DIRECTORY, deep.entry(LEVELS[18]).cluster))
    deep.add(LEVELS[-3], short_slot(b"TOP        ", DIRECTORY, deep.entry(LEVELS[1]).cluster))
    with nothing_written(deep.image), checker.shell(deep.image) as shell:
        report = shell.run("ftck -n", status=FAULTS_LEFT)
    assert sorted(re.findall("^/(.*): ", report, re.MULTILINE)) == sorted(
        [looped, f"{LEVELS[-2]}/UP", f"{LEVELS[-3]}/TOP"])
    repair(checker, deep.image)
    assert extract(deep.image) == DEEP_TREE


def dot_dot_of_zero(volume, path):
    volume.slots(path)[1].cluster = 0


def file_in_the_place_of_dot_dot(volume, path):
    entry = volume.entry(f"{path}/Z")
    volume.slots(path)[1].whole = entry.whole
    entry.erase()


def no_dots_at_all(volume, path):
    entries = [slot.whole for slot in volume.used_slots(path)[2:]]
    for slot in volume.used_slots(path):
        slot.whole = bytes(32)
    volume.add(path, *entries)


@on_all_kinds
@pytest.mark.parametrize("spoil", [dot_dot_of_zero, file_in_the_place_of_dot_dot, no_dots_at_all])
def test_a_deep_tree_with_no_way_back_up_loses_nothing(checker, deep, spoil):
    for path in LEVELS[1:]:
        spoil(deep, path)
    repair(checker, deep.image)
    assert extract(deep.image) == DEEP_TREE


def test_a_full_deep_directory_with_no_way_back_up_is_repaired_and_loses_nothing(checker, deep):
    path = LEVELS[20]
    file_in_the_place_of_dot_dot(deep, path)
    fillers = [slot for slot in deep.slots(path) if slot.first_byte in (0, DELETED)]
    for number, slot in enumerate(fillers):
        slot.whole = short_slot(b"%-11d" % number)
    repair(checker, deep.image)
    with checker.shell(deep.image) as shell:
        assert_shows(shell, {**DEEP_TREE, **{f"{path}/{n}": b"" for n in range(len(fillers))}})


@pytest.mark.parametrize("kind", ["fat12", "fat32"])
def test_a_tree_with_a_second_name_at_every_level_is_untangled(checker, image, kind):
    deep = Volume(scatter(filled(image, *KINDS[kind], DEEP_TREE), DEEP_TREE))
    for parent, path in zip(LEVELS, LEVELS[1:]):
        deep.add(parent, short_slot(b"SECOND     ", DIRECTORY, deep.entry(path).cluster))
    repair(checker, image)
    assert extract(image) == DEEP_TREE


def test_a_tangle_that_lies_wholly_in_a_later_window_is_untangled(checker, image):
    levels = LEVELS[:9]
    deep = Volume(filled(image, *KINDS["fat16"], dict.fromkeys(levels)))
    for cluster, path in enumerate(levels, 20000):
        deep.move(path, [cluster])
        dot, dot_dot = deep.slots(path)[:2]
        dot.cluster, dot_dot.cluster = cluster, cluster - 1 if "/" in path else 0
    for cluster, parent in enumerate(levels[:-1], 20001):
        deep.add(parent, *(short_slot(b"%-11d" % n, DIRECTORY, cluster) for n in range(3)))
    repair(checker, image)
    assert extract(image) == dict.fromkeys(levels)


def test_making_a_way_back_up_takes_no_cluster_that_ends_a_file(checker, deep):
    path = LEVELS[20]
    deep.move(path, [1000])
    deep.slots(path)[0].cluster = deep.slots(LEVELS[21])[1].cluster = 1000
    deep.move("L0/Z", [1003, 1002, 1001])
    deep.link(1001, 0)
    deep.add(path, short_slot(b"ABCDEFGHTXT"), *(short_slot(b"%-11d" % n) for n in range(10)))
    deep.slots(path)[1].whole = short_slot(b"ABCDEFGHTXT")
    repair(checker, deep.image)
    assert DEEP_TREE.items() <= extract(deep.image).items()


@on_all_kinds
def test_junk_that_one_repair_deleted_does_not_mislead_the_next(checker, volume):
    for slot in volume.end_slots("MANY")[1:]:
        slot.whole = b"the quick brown fox jumps over a"
    repair(checker, volume.image)
    assert extract(volume.image) == TREE


@on_all_kinds
def test_a_directory_whose_chain_another_has_joined_keeps_its_subdirectories(checker, volume):
    volume.slots("MANY")[-1].whole = volume.entry("DOCS/SUB").whole
    volume.entry("DOCS/SUB").erase()
    volume.slots("MANY/SUB")[1].cluster = volume.entry("MANY").cluster
    for slot in volume.end_slots("MANY")[:-1] + volume.end_slots("DOCS"):
        slot.first_byte = DELETED
    volume.link(volume.chain_of("DOCS")[-1], volume.chain_of("MANY")[1])
    repair(checker, volume.image)
    assert [content for path, content in extract(volume.image).items()
            if path.endswith("SUB/INNER.DAT")] == [TREE["DOCS/SUB/INNER.DAT"]]


@on_all_kinds
@pytest.mark.parametrize("directory", ["", "VOID"])
def test_names_are_mended_where_there_is_no_free_slot_or_cluster(checker, volume, directory):
    aliases = [b"SAME    TXT", b"SAME    TXT", b"SAME    TXT", b"WHAT?LONTXT"]
    volume.add(directory, *(volume.file_slot(alias, b"%d" % number)
                            for number, alias in enumerate(aliases)))
    volume.add(directory, *long_slots("same.txt", b"OTHER      "),
               volume.file_slot(b"OTHER      ", b"4"))
    volume.add(directory, *(short_slot(b"%-11d" % number)
                            for number in range(len(volume.end_slots(directory)))))
    volume.leave_free(0)
    repair(checker, volume.image)
    found = extract(volume.image)
    assert TREE.items() <= found.items()
    assert sorted(found[path] for path in found if found[path] and path not in TREE) == [
        b"0", b"1", b"2", b"3", b"4"]


@on_all_kinds
def test_a_file_in_the_place_of_the_dots_is_kept_when_there_is_nowhere_to_move_it(checker, volume):
    volume.add("VOID", *(short_slot(b"%-11d" % number) for number in range(14)))
    volume.slots("VOID")[0].whole = volume.file_slot(b"PRECIOUS   ", b"keep me")
    volume.leave_free(0)
    with checker.shell(volume.image) as shell:
        shell.run("ftck -y", status=None)
        assert shell.status in (REPAIRED, FAULTS_LEFT)
    assert b"keep me" in extract(volume.image).values()


@on_all_kinds
def test_a_repair_at_the_prompt_leaves_the_shell_where_it_was(checker, volume):
    volume.link(volume.chain_of("DOCS")[-1], volume.chain_of("DOCS")[0])
    volume.slots("DOCS/SUB")[1].cluster = 0
    with checker.shell(volume.image) as shell:
        shell.run("cd DOCS/SUB")
        shell.run("ftck -y", status=REPAIRED)
        assert shell.run("echo 1 > HERE; echo 2 > ../THERE; pwd") == "/DOCS/SUB\n"
    assert_holds(volume.image, {**TREE, "DOCS/SUB/HERE": b"1\n", "DOCS/THERE": b"2\n"})


def test_the_work_of_a_repair_grows_no_faster_than_the_damage(platform, image):
    def cache_hits(count):
        volume = Volume(filled(image, 16 * MIB, "-F 16 -s 1", {"D": None}))
        shared, *lost = volume.allocate(bytes((count + 1) * CLUSTER))
        for cluster in shared, *lost:
            volume.link(cluster, volume.end_mark)
        volume.add("D", *[short_slot(b"SAME       ", cluster=shared, size=1)] * count)
        with platform.shell(image) as shell:
            shell.run("ftck -y --save > REPORT", status=REPAIRED)
            return int(re.search(r"cache hits +(\d+)", shell.run("iostat"))[1])

    assert cache_hits(800) < 6 * cache_hits(200)


@pytest.mark.parametrize("sectors_per_cluster", [1, 32])
@pytest.mark.parametrize("junk", [b"\xff" * 4096, noise("junk", 4096)], ids=["ones", "noise"])
def test_a_directory_outlives_a_bad_first_page(checker, image, sectors_per_cluster, junk):
    tree = {"PHOTOS": None, **{f"PHOTOS/{number:03}": b"%d" % number for number in range(200)}}
    volume = Volume(filled(image, 8 * MIB, f"-s {sectors_per_cluster}", tree))
    slots = volume.used_slots("PHOTOS")
    intact = {f"PHOTOS/{slot.name}" for slot in slots[len(junk) // 32:]}
    for index, slot in enumerate(slots[:len(junk) // 32]):
        volume.put(slot.start, junk[index * 32:][:32])
    repair(checker, image)
    assert {path: tree[path] for path in intact}.items() <= extract(image).items()
