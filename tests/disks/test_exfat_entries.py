"""Entry sets that ftfs would not write itself: vendors' entries, and sets that sectors split."""

import os
import random

import pytest

from disks.exfat_sample import assert_holds, assert_sound, empty, everywhere
from disks.exfat_volume import GUID, NAME, VENDOR, VENDOR_ALLOCATION, other_slot
from disks.judges import assert_shows
from disks.sample import CLUSTER, noise
from disks.volume import SLOT_SIZE
from support.shells import ftsh

UNKNOWN_BENIGN_PRIMARY = 0xB3
VENDOR_DATA = noise(1, 3 * CLUSTER)
LONG_NAME = "n" * 255


def allocation(volume, kind, chained=False):
    first = volume.allocate(VENDOR_DATA, chained, stride=2)[0]
    return other_slot(kind, first, len(VENDOR_DATA), not chained)


def vendor_slots(volume, plain_count=1):
    return [*[other_slot(VENDOR)] * plain_count, allocation(volume, VENDOR_ALLOCATION),
            allocation(volume, VENDOR_ALLOCATION, chained=True)]


@everywhere
@pytest.mark.parametrize("plain_count", [1, 40])
@pytest.mark.parametrize("target", ["FILE", "b", LONG_NAME, "folder/moved", "plain", "marked"],
                         ids=lambda target: target[:12])
def test_vendor_entries_go_with_their_file(platform, image, target, plain_count):
    tree = {"folder": None, "plain": b"plain"}
    volume = empty(image).fill(tree)
    extras = vendor_slots(volume, plain_count)
    volume.add("file", b"text", extras)
    volume.add("marked", b"marked", vendor_slots(volume))
    with platform.shell(image) as shell:
        shell.run(f"mv file {target} && echo more >> {target} && touch new")
    assert_sound(image, {**tree, "marked": b"marked", target: b"textmore\n", "new": b""})
    entry = volume.entry(target)
    assert entry.extras == extras
    assert [volume.load(volume.clusters_of(slot)) for slot in entry.slots[-2:]] == [VENDOR_DATA] * 2


@everywhere
@pytest.mark.parametrize("line, tree", [("rm file; rmdir folder; rm plain", {}),
                                        ("mv plain file; rm -r folder", {"file": b"plain"})])
def test_the_clusters_of_benign_entries_are_freed_with_their_owner(platform, image, line, tree):
    volume = empty(image).fill({"plain": b"plain"})
    volume.add("file", b"text", vendor_slots(volume))
    volume.add("folder", None, vendor_slots(volume))
    volume.append("folder", [allocation(volume, UNKNOWN_BENIGN_PRIMARY), *vendor_slots(volume)])
    with platform.shell(image) as shell:
        shell.run(line)
    assert_holds(image, tree)


def test_a_benign_set_with_a_wrong_checksum_frees_nothing(image):
    tree = {"bystander": VENDOR_DATA}
    volume = empty(image).fill({**tree, "folder": None})
    slot = other_slot(UNKNOWN_BENIGN_PRIMARY, volume.entry("bystander").cluster, len(VENDOR_DATA))
    volume.append("folder", [slot]).checksum ^= 1
    ftsh(image, "rmdir folder")
    assert_holds(image, tree)


@everywhere
def test_benign_primary_entries_stay_where_they_are(platform, image):
    volume = empty(image)
    sets = [volume.append("", [other_slot(GUID)]),
            volume.append("", [allocation(volume, UNKNOWN_BENIGN_PRIMARY), *vendor_slots(volume)])]
    before = [slot.whole for entry in sets for slot in entry.slots]
    names = [f"file{number}" for number in range(30)]
    with platform.shell(image) as shell:
        shell.run(f"touch {' '.join(names)}; rm file*; touch {' '.join(names)}")
    assert_sound(image, dict.fromkeys(names, b""))
    assert [slot.whole for entry in sets for slot in entry.slots] == before


def test_a_name_that_the_vendor_entries_leave_no_room_for_is_refused(image):
    empty(image).add("file", b"text", [other_slot(VENDOR)] * 253)
    assert "too long" in ftsh(image, "mv file sixteen-letters-", status=1).stderr
    ftsh(image, "mv file fifteen-letters")
    assert_sound(image, {"fifteen-letters": b"text"})


def test_a_spare_name_slot_is_dropped_by_a_rename(image):
    empty(image).add("file", b"text", [bytes([NAME]).ljust(SLOT_SIZE, b"\0")])
    ftsh(image, "echo more >> file && mv file other")
    assert_holds(image, {"other": b"textmore\n"})


# ---- Sets whose first slot ends a sector ----

def add_split(volume, path, content, extras=()):
    directory = path.rpartition("/")[0]
    while (sum(bool(slot.type) for slot in volume.slots(directory)) + 1) * SLOT_SIZE % 512:
        volume.append(directory, [other_slot(GUID)]).erase()
    return volume.add(path, content, extras)


def is_split(volume, path):
    return volume.entry(path).slots[1].start % 512 == 0


@everywhere
@pytest.mark.parametrize("line, changes, still_split", [
    ("touch a/b/file", {}, True),
    ("echo more >> a/b/file", {"a/b/file": b"textmore\n"}, False),
    ("truncate -s 0 a/b/file", {"a/b/file": b""}, False),
    ("echo new > new; mv new a/b/file", {"a/b/file": b"new\n"}, False)], ids=range(4))
def test_a_split_set_is_moved_before_its_size_changes(platform, image, line, changes, still_split):
    tree = {"a": None, "a/b": None, "a/b/file": b"text"}
    volume = empty(image)
    for path, content in tree.items():
        add_split(volume, path, content)
    assert all(is_split(volume, path) for path in tree)
    with platform.shell(image) as shell:
        shell.run(line)
        assert_shows(shell, {**tree, **changes})
    assert_holds(image, {**tree, **changes})
    assert is_split(volume, "a/b/file") == still_split


def test_moving_a_split_set_keeps_a_name_that_utf8_cannot_spell(image):
    add_split(empty(image), "half \ud83d", b"text")
    ftsh(image, "echo more >> 'half \ufffd'")
    assert_holds(image, {"half \ud83d": b"textmore\n"})


# ---- All of it together ----

def plant_at_random(volume, chance):
    """Returns the tree, and the vendors' entries of each path."""
    tree, extras = {}, {}
    for number in range(40):
        folder = chance.choice(["", *(f"{path}/" for path in tree if tree[path] is None)])
        path = folder + str(number).ljust(chance.choice([1, 1, 1, 16, 40]), "x")
        tree[path] = chance.choice([None, b"", noise(number, 512), noise(number, 1300)])
        extras[path] = vendor_slots(volume, chance.choice([0, 14])) if number % 5 == 0 else []
        if number % 3 == 0:
            add_split(volume, path, tree[path], extras[path])
        else:
            volume.add(path, tree[path], extras[path], chained=number % 2)
    return tree, extras


def change_at_random(chance, tree, extras):
    """Changes `tree` and `extras`, and returns a command that does the same."""
    path = chance.choice(sorted(tree))
    inside = [other for other in tree if f"{other}/".startswith(f"{path}/")]
    folders = [f"{other}/" for other in tree if tree[other] is None and other not in inside]
    files = [other for other in tree if tree[other] is not None and other != path]
    target = chance.choice(["", *folders]) + f"{chance.getrandbits(40):x}" * chance.choice([1, 2])
    action = chance.choice(["create", "move", "move", "replace", "append", "append", "remove"])
    if action == "append" and tree[path] is not None:
        tree[path] += b"more\n"
        return f"echo more >> {path}"
    if action == "remove" and len(inside) < 3 < len(tree):
        for other in inside:
            del tree[other], extras[other]
        return f"rm -r {path}"
    if action == "replace" and tree[path] is not None and files:
        target = chance.choice(files)
    elif action != "move":
        tree[target], extras[target] = b"", []
        return f"touch {target}"
    for other in inside:
        for table in tree, extras:
            table[target + other[len(path):]] = table.pop(other)
    return f"mv {path} {target}"


@everywhere
@pytest.mark.parametrize("seed", range(int(os.environ.get("FTFS_SEEDS", 2))))
def test_random_changes_among_split_sets_and_vendor_entries(platform, image, seed):
    volume, chance = empty(image), random.Random(seed)
    tree, extras = plant_at_random(volume, chance)
    with platform.shell(image) as shell:
        for _ in range(80):
            shell.run(change_at_random(chance, tree, extras))
    assert_sound(image, tree)
    assert {path: entry.extras for path, entry in volume.files()} == extras
