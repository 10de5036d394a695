"""Files that share clusters: after a repair, each holds the bytes that its chain led to before.

FTFS_SEEDS=N tries N random tangles.
"""

import os
import random

import pytest

from disks.damage import A, B, dirty_flag_in_the_boot_sector
from disks.judges import repair
from disks.sample import CLUSTER, KINDS, TREE, noise
from disks.volume import short_slot
from support.disks import extract

on_all_kinds = pytest.mark.parametrize("kind", KINDS)

SEEDS = range(int(os.environ.get("FTFS_SEEDS", 8)))
STRADDLER = 341  # the first FAT12 entry that lies in two sectors


def reached(volume, paths):
    """The bytes of each file, as far as its chain goes without a repeat."""
    return {path: volume.load(volume.chain_of(path))[:volume.entry(path).size] for path in paths}


def add_file(volume, name, cluster, cluster_count):
    volume.add("VOID", short_slot(name.ljust(11).encode(), cluster=cluster,
                                  size=cluster_count * CLUSTER))
    return f"VOID/{name}"


@on_all_kinds
@pytest.mark.parametrize("start", [0, 1, 20, 39])
def test_a_small_file_inside_a_large_one_costs_only_its_own_room(checker, volume, start):
    large = volume.allocate(noise(1, 40 * CLUSTER))
    paths = add_file(volume, "SMALL", large[start], 1), add_file(volume, "LARGE", large[0], 40)
    expected = reached(volume, paths)
    volume.leave_free(1)
    repair(checker, volume.image)
    assert extract(volume.image) == {**TREE, **expected}


@on_all_kinds
@pytest.mark.parametrize("length", [1, 3, 4])
def test_files_that_enter_one_loop_at_different_places_each_keep_a_lap(checker, volume, length):
    loop = volume.allocate(noise(1, 3 * CLUSTER))
    volume.link(loop[-1], loop[0])
    paths = add_file(volume, "ONE", loop[2], length), add_file(volume, "OTHER", loop[0], 3)
    expected = reached(volume, paths)
    repair(checker, volume.image)
    assert extract(volume.image) == {**TREE, **expected}


@pytest.mark.parametrize("kind", ["fat12"])
def test_a_link_that_looks_torn_to_one_file_is_kept_for_another(checker, volume):
    chain = [STRADDLER, *volume.free_clusters(3)]
    assert not volume.next(STRADDLER)
    volume.link_all(chain)
    volume.store(chain, noise(1, 4 * CLUSTER))
    paths = add_file(volume, "SMALL", STRADDLER, 1), add_file(volume, "LARGE", STRADDLER, 4)
    expected = reached(volume, paths)
    dirty_flag_in_the_boot_sector(volume)
    repair(checker, volume.image)
    assert extract(volume.image) == {**TREE, **expected}


@on_all_kinds
def test_a_file_that_runs_through_a_shorter_cross_linked_one_keeps_its_end(checker, volume):
    second, third = volume.allocate(noise(2, CLUSTER)), volume.allocate(noise(3, CLUSTER))
    volume.link(second[0], volume.chain_of(A)[1])
    volume.link(third[0], second[0])
    volume.entry(A).size = 3 * CLUSTER
    volume.add("VOID", short_slot(b"SECOND     ", cluster=second[0], size=3 * CLUSTER),
               short_slot(b"THIRD      ", cluster=third[0], size=6 * CLUSTER))
    expected = reached(volume, (A, "VOID/SECOND", "VOID/THIRD"))
    repair(checker, volume.image)
    assert extract(volume.image) == {**TREE, **expected}


@pytest.mark.parametrize("kind", ["fat12"])
@pytest.mark.parametrize("saves", [False, True])
def test_a_dirty_volumes_file_can_be_cut_where_its_entry_straddles(checker, volume, saves):
    content = noise(1, CLUSTER)
    assert not volume.next(STRADDLER)
    volume.store([STRADDLER], content)
    volume.link(STRADDLER, volume.chain_of(B)[2])
    dirty_flag_in_the_boot_sector(volume)
    if not saves:
        volume.add("VOID", short_slot(b"TWIN       ", cluster=STRADDLER, size=3 * CLUSTER))
        volume.leave_free(0)
    repair(checker, volume.image, "--save" * saves)
    found = extract(volume.image)
    assert TREE.items() <= found.items()
    assert found["FOUND.000/FILE0000.CHK" if saves else "VOID/TWIN"] == content


@on_all_kinds
@pytest.mark.parametrize("room", [0, 1, 2])
def test_a_shared_tail_is_copied_as_far_as_there_is_room(checker, volume, room):
    start = volume.allocate(TREE[B][:2 * CLUSTER])
    volume.link(start[-1], volume.chain_of(B)[2])
    volume.add("VOID", short_slot(b"TWIN       ", cluster=start[0], size=len(TREE[B])))
    volume.leave_free(room)
    assert ("/VOID/TWIN: no room" in repair(checker, volume.image)) == (room < 2)
    assert extract(volume.image) == {**TREE, "VOID/TWIN": TREE[B][:(2 + room) * CLUSTER]}


@on_all_kinds
def test_lost_clusters_make_room_for_copies(checker, volume):
    """B's own tail is lost when its chain strays into A's, and is just the room that it needs."""
    volume.link(volume.chain_of(B)[1], volume.chain_of(A)[3])
    content = volume.load(volume.chain_of(B))
    volume.leave_free(0)
    repair(checker, volume.image, "--free")
    assert extract(volume.image) == {**TREE, B: content}


@on_all_kinds
def test_without_room_a_file_is_cut_where_it_strays_and_its_own_tail_is_kept(checker, volume):
    volume.link(volume.chain_of(B)[1], volume.chain_of(A)[3])
    volume.leave_free(0)
    repair(checker, volume.image)
    assert extract(volume.image) == {**TREE, B: TREE[B][:2 * CLUSTER],
                                     "FILE0000.CHK": TREE[B][2 * CLUSTER:]}


@on_all_kinds
def test_without_room_the_file_whose_chain_fits_its_size_keeps_the_clusters(checker, volume):
    volume.link(volume.chain_of("FIRST.BIN")[0], volume.chain_of(B)[1])
    volume.leave_free(0)
    repair(checker, volume.image)
    assert extract(volume.image)[B] == TREE[B]


@on_all_kinds
def test_room_is_not_made_from_a_tail_that_only_the_second_file_needs(checker, volume):
    volume.add("", short_slot(b"LONGER     ", cluster=volume.entry(A).cluster, size=len(TREE[A])))
    volume.entry(A).size = CLUSTER
    repair(checker, volume.image)
    assert extract(volume.image) == {**TREE, A: TREE[A][:CLUSTER], "LONGER": TREE[A]}


@on_all_kinds
@pytest.mark.parametrize("seed", SEEDS)
def test_no_tangle_of_files_loses_a_byte(checker, volume, kind, seed):
    chance = random.Random(f"{kind} {seed}")
    paths = chance.sample([path for path in TREE if TREE[path]], 3) + [A, B, "FIRST.BIN"]
    clusters = [cluster for path in paths for cluster in volume.chain_of(path)]
    for _ in range(chance.choice([1, 3, 8])):
        volume.link(chance.choice(clusters), chance.choice(clusters))
        volume.entry(chance.choice(paths)).size = chance.randrange(12 * CLUSTER)
        volume.entry(chance.choice(paths)).cluster = chance.choice(clusters)
    dirty_flag_in_the_boot_sector(volume)
    expected = {**TREE, **reached(volume, paths)}
    repair(checker, volume.image, "--save" * (seed % 2))
    assert expected.items() <= extract(volume.image).items()
