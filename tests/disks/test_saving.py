"""Lost chains: when `ftck -y` keeps them, and how."""

import pytest

from disks import damage
from disks.damage import A, B
from disks.judges import FAULTS_LEFT, repair
from disks.sample import CLUSTER, KINDS, TREE, noise
from disks.volume import short_slot
from support.disks import extract

pytestmark = pytest.mark.parametrize("kind", KINDS)


def lose(volume, count):
    """Makes a lost chain that runs backward through the whole volume, and returns its clusters."""
    chain = volume.free_clusters(None)[:100:-1]
    chain = chain[::len(chain) // count][:count]
    volume.link_all(chain)
    volume.store(chain, noise(chain[0], count * CLUSTER))
    return chain


def saved_by(checker, volume, tree=TREE, folder="FOUND.000"):
    """Repairs the volume, whose own files must stay whole, and returns the bytes of those saved."""
    repair(checker, volume.image, "--save")
    found = extract(volume.image)
    assert {path: found[path] for path in found if not path.startswith(folder)} == tree
    return sorted(found[path] for path in found if path.startswith(f"{folder}/"))


def test_each_lost_chain_is_saved_as_far_as_it_is_its_own(checker, volume):
    whole, looped, ring, into_file, into_directory, out_of_range, into_bad = chains = [
        lose(volume, 4) for _ in range(7)]
    volume.link(looped[-1], looped[1])
    volume.link(ring[-1], ring[0])
    volume.link(into_file[-1], volume.chain_of(A)[2])
    volume.link(into_directory[-1], volume.chain_of("MANY")[0])
    volume.link(out_of_range[-1], volume.clusters.stop)
    volume.link(into_bad[-1], volume.free_clusters(50)[-1])
    volume.mark_bad(volume.free_clusters(50)[-1:])
    ring[:] = ring[-1:] + ring[:-1]  # having no first cluster, it is saved from its lowest
    expected = sorted(volume.load(chain) for chain in chains)
    assert saved_by(checker, volume) == expected


def test_a_lost_chain_ends_before_a_free_cluster_that_saving_could_take(checker, volume):
    chains = [lose(volume, 3) for _ in range(20)]
    for chain, free in zip(chains, volume.free_clusters(20)):
        volume.link(chain[-1], free)
    expected = sorted(volume.load(chain) for chain in chains)
    assert saved_by(checker, volume) == expected


def test_the_tail_of_two_lost_chains_is_saved_once(checker, volume):
    first, second, tail = (lose(volume, 3) for _ in range(3))
    volume.link(first[-1], tail[0])
    volume.link(second[-1], tail[0])
    either = [sorted([volume.load(one + tail), volume.load(other)])
              for one, other in ((first, second), (second, first))]
    assert saved_by(checker, volume) in either


def test_what_a_repair_cuts_off_is_saved(checker, volume):
    a, b = volume.chain_of(A), volume.chain_of(B)
    volume.entry(A).size = CLUSTER
    volume.link(b[1], volume.clusters.stop)
    expected = sorted([volume.load(a[1:]), volume.load(b[2:])])
    tree = {**TREE, A: TREE[A][:CLUSTER], B: TREE[B][:2 * CLUSTER]}
    assert saved_by(checker, volume, tree) == expected


def test_a_second_repair_keeps_what_the_first_saved(checker, volume):
    first = volume.load(lose(volume, 2))
    assert saved_by(checker, volume) == [first]
    tree = extract(volume.image)
    second = volume.load(lose(volume, 3))
    assert saved_by(checker, volume, tree, "FOUND.001") == [second]


def test_on_a_full_volume_a_chain_is_saved_in_the_root(checker, volume):
    content = volume.load(lose(volume, 3))
    volume.leave_free(0)
    repair(checker, volume.image)
    assert extract(volume.image) == {**TREE, "FILE0000.CHK": content}


def test_a_chain_that_there_is_no_room_to_save_is_freed_only_on_request(checker, volume):
    chain = lose(volume, 3)
    content = volume.load(chain)
    volume.add("", *(short_slot(b"%-11d" % number) for number in range(len(volume.end_slots("")))))
    volume.leave_free(0 if volume.bits == 32 else 10)
    for line in "ftck -y --save", "ftck -y", "ftck -y":
        with checker.shell(volume.image) as shell:
            assert "--free" in shell.run(line, status=FAULTS_LEFT)
        assert volume.load(volume.chain(chain[0])) == content
    repair(checker, volume.image, "--free")
    assert TREE.items() <= extract(volume.image).items()
    assert not volume.next(chain[0])


# ---- When lost chains are freed ----

def left_by_a_cut(volume):
    """One of each fault that a power cut can leave, but for a rename's."""
    volume.link(volume.chain_of(B)[-1], volume.allocate(noise(1, CLUSTER))[0])
    volume.link(volume.free_clusters(9)[-1], volume.end_mark, copies=[1])
    damage.long_name_without_its_file(volume)
    damage.dirty_flag_in_the_boot_sector(volume)


def is_freed(checker, volume, options=""):
    content = volume.load(lose(volume, 3))
    report = repair(checker, volume.image, options)
    is_kept = content in extract(volume.image).values()
    assert ("kept in /FOUND.000" if is_kept else "freed") in report
    return not is_kept


@pytest.mark.parametrize("spoil, options, freed", [
    (None, "", False), (None, "--free", True),
    (left_by_a_cut, "", True), (left_by_a_cut, "--save", False)])
def test_only_what_a_power_cut_explains_is_freed_unasked(checker, volume, spoil, options, freed):
    if spoil:
        spoil(volume)
    assert is_freed(checker, volume, options) == freed


@pytest.mark.parametrize("spoil", [
    damage.chain_shorter_than_its_file, damage.files_that_share_everything,
    damage.duplicate_short_names, damage.dots_with_wrong_clusters, damage.wrong_first_fat_entry])
def test_any_other_fault_on_a_dirty_volume_keeps_the_lost_chains(checker, volume, spoil):
    left_by_a_cut(volume)
    spoil(volume)
    assert not is_freed(checker, volume)


def test_entries_beyond_a_zeroed_sector_show_that_no_power_cut_did_it(checker, volume):
    left_by_a_cut(volume)
    chain = volume.chain_of("MANY")
    volume.link_all([chain[0], *volume.allocate(bytes(CLUSTER)), *chain[1:]])
    assert not is_freed(checker, volume)


def test_a_lost_tree_comes_back_whole_and_with_its_names(checker, volume):
    order = sorted(["DOCS", "MANY"], key=lambda name: volume.entry(name).cluster)
    volume.entry("DOCS").erase()
    volume.entry("MANY").cluster = 0
    repair(checker, volume.image)
    expected = {"FOUND.000": None}
    for path, content in TREE.items():
        top = path.partition("/")[0]
        if top in order:
            path = path.replace(top, f"FOUND.000/DIR000{order.index(top)}.CHK", 1)
        expected[path] = content
    assert extract(volume.image) == expected


def test_a_lost_file_that_looks_like_entries_is_saved_unchanged(checker, volume):
    content = volume.load(volume.chain_of("MANY")[1:])
    volume.allocate(content)
    assert saved_by(checker, volume) == [content]
