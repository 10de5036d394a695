"""Files and directories on exFAT as other systems leave them: clusters, sizes, names and times."""

import calendar
import os
import shlex

import pytest

from disks.exfat_sample import (assert_holds, assert_sound, empty, everywhere, replace_table,
                                sample, upcase_table)
from disks.exfat_volume import LABEL, MAY_ALLOCATE, NO_FAT_CHAIN, UPCASE, Volume, assert_clean
from disks.judges import assert_reads, assert_shows, nothing_written, use
from disks.names import NAMES, NAMES_BEYOND_FFFF
from disks.sample import CLUSTER, TREE, noise
from support.fuse import mounted
from support.shells import ftsh


# ---- Clusters ----

@everywhere
@pytest.mark.parametrize("layout", [{}, {"chained": True}, {"chained": True, "stride": 3}],
                         ids=["contiguous", "chained", "scattered"])
def test_files_are_read_and_changed_however_their_clusters_lie(platform, image, layout):
    sample(image, **layout)
    assert_holds(image, use(platform, image))


@everywhere
def test_the_links_of_contiguous_files_and_of_free_clusters_mean_nothing(platform, image):
    volume = sample(image)
    unlinked = [cluster for cluster in volume.clusters if not volume.next(cluster)]
    for cluster in unlinked:
        volume.link(cluster, unlinked[cluster * 7 % 50])
    assert_holds(image, use(platform, image))


@everywhere
def test_a_file_gets_links_only_when_it_cannot_stay_contiguous(platform, image):
    tree = {"boxed in": noise(1, 200 * CLUSTER), "last": noise(2, CLUSTER)}
    volume = empty(image).fill(tree)
    with platform.shell(image) as shell:
        shell.run("echo more >> last; echo more >> 'boxed in'")
    assert_holds(image, {path: content + b"more\n" for path, content in tree.items()})
    assert [Volume(image).entry(path).flags & NO_FAT_CHAIN for path in tree] == [0, NO_FAT_CHAIN]

    with platform.shell(image) as shell:
        shell.run("truncate -s 1 last; echo again > 'boxed in'")
    assert_holds(image, {"boxed in": b"again\n", "last": tree["last"][:1]})
    assert volume.entry("boxed in").flags & NO_FAT_CHAIN


@everywhere
@pytest.mark.parametrize("has_clusters", [True, False])
def test_a_directory_grows_past_its_neighbour(platform, image, has_clusters):
    volume = empty(image).fill({"folder": None, "neighbour": b"kept"})
    if not has_clusters:
        entry = volume.entry("folder")
        volume.mark(entry.cluster, False)
        entry.cluster, entry.size, entry.valid_size, entry.flags = 0, 0, 0, MAY_ALLOCATE
        entry.seal()
    names = [f"folder/{number}" for number in range(20)]
    with platform.shell(image) as shell:
        assert shell.run("ls folder") == ""
        shell.run("touch " + " ".join(names))
    assert_holds(image, {"folder": None, "neighbour": b"kept", **dict.fromkeys(names, b"")})


@pytest.mark.parametrize("flags", [0, MAY_ALLOCATE | NO_FAT_CHAIN])
def test_an_empty_file_with_odd_flags_can_be_filled(image, flags):
    entry = empty(image).add("file", b"")
    entry.flags = flags
    entry.seal()
    ftsh(image, "cat file && echo text >> file")
    assert_holds(image, {"file": b"text\n"})


# ---- ValidDataLength ----

VALID, SIZE = 700, 3000
PADDED = noise(3, SIZE)[:VALID].ljust(SIZE, b"\0")


def partly_valid(image):
    entry = empty(image).add("file", noise(3, SIZE))
    entry.valid_size = VALID
    entry.seal()


@everywhere
@pytest.mark.parametrize("line, content", [
    ("touch file", PADDED), ("echo more >> file", PADDED + b"more\n"),
    ("truncate -s 4000 file", PADDED + bytes(1000)), ("truncate -s 2000 file", PADDED[:2000]),
    ("truncate -s 100 file; truncate -s 900 file", PADDED[:100] + bytes(800)),
    ("mv file other; mv other file", PADDED)], ids=range(6))
def test_bytes_beyond_the_valid_length_are_zeros_and_stay_so(platform, image, line, content):
    partly_valid(image)
    with platform.shell(image) as shell:
        assert_reads(shell, {"file": PADDED})
        shell.run(line)
        assert_reads(shell, {"file": content})
    assert_holds(image, {"file": content})


@pytest.mark.parametrize("offset", [100, VALID - 2, VALID + 10, 2000])
def test_a_write_inside_a_partly_valid_file_shows_no_old_bytes(image, offset):
    partly_valid(image)
    with mounted(image) as folder, open(folder / "file", "r+b") as file:
        os.pwrite(file.fileno(), b"word", offset)
    assert_holds(image, {"file": PADDED[:offset] + b"word" + PADDED[offset + 4:]})


# ---- Names and the up-case table ----

@everywhere
def test_names_get_their_hashes_and_checksums(platform, image):
    theirs = {name: name.encode() for name in NAMES + NAMES_BEYOND_FFFF}
    empty(image).fill({**theirs, "ours": None})
    with platform.shell(image) as shell:
        for name in theirs:
            shell.run(f"cp {shlex.quote(name)} ours")
    ours = {f"ours/{name}": content for name, content in theirs.items()}
    assert_holds(image, {**theirs, "ours": None, **ours})


def test_a_file_is_found_though_its_hash_is_wrong_and_a_rename_corrects_that(image):
    entry = empty(image).add("file", b"text")
    entry.name_hash ^= 1
    entry.seal()
    assert ftsh(image, "cat FILE && mv file File").stdout == "text"
    assert_holds(image, {"File": b"text"})


def test_a_hash_may_pass_through_its_largest_value(image):
    name = "籗冽纲值滣嫶鉸尒"
    assert empty(image).name_hash(name) == 0xFFFF
    ftsh(image, f"touch {name}.txt")
    assert_holds(image, {f"{name}.txt": b""})


ALL_OF_UNICODE = {letter: letter.upper() for letter in map(chr, range(0x10000))
                  if len(letter.upper()) == 1 and letter != letter.upper()}


@everywhere
@pytest.mark.parametrize("pairs, compressed, same, different", [
    ({}, True, "aA", "éÉ"), ({"é": "É"}, False, "éÉ", "яЯ"), (ALL_OF_UNICODE, True, "ꭰᎠ", "ßẞ"),
    ({"é": "E", "文": "あ", "\ufffe": "\u0100"}, True, "文あ", "éÉ")],
    ids=["ascii", "uncompressed", "all of unicode", "odd"])
def test_the_volume_s_own_table_says_which_names_are_the_same(platform, image, pairs, compressed,
                                                              same, different):
    volume = replace_table(empty(image), UPCASE, upcase_table(pairs, compressed))
    volume.fill({same[0]: b"old\n", different[0]: b"old\n"})
    with platform.shell(image) as shell:
        shell.run(f"echo new >> {same[1]}; echo new >> {different[1]}; touch {same}é")
    tree = {same[0]: b"old\nnew\n", different[0]: b"old\n", different[1]: b"new\n", f"{same}é": b""}
    (assert_holds if compressed else assert_sound)(image, tree)


def test_a_table_that_is_too_irregular_for_the_memory_leaves_files_readable(platforms, image):
    pairs = {chr(0x4E00 + index): chr(0x3000 + index * 7 % 500) for index in range(500)}
    replace_table(empty(image), UPCASE, upcase_table(pairs)).fill(TREE)
    with nothing_written(image), platforms["kernel-32K"].shell(image) as shell:
        assert "up-case table needs more memory; mounted read-only" in shell.boot_log
        assert_shows(shell)
        assert "Read-only file system" in shell.run("touch new", status=1)
    assert_holds(image, use(platforms["host"], image))


# ---- Times ----

NOON = calendar.timegm((2020, 9, 13, 12, 0, 0))


@pytest.mark.parametrize("zone, minutes_east", [(0, 0), (0x17, 0), (0x80, 0), (0x97, 345),
                                                (0xEC, -300)])
def test_a_time_is_read_with_its_hundredths_and_its_zone(image, zone, minutes_east):
    entry = empty(image).add("file", b"")
    entry.slots[0].modified_fine, entry.slots[0].modified_zone = 137, zone
    entry.seal()
    with mounted(image) as folder:
        nanoseconds = (folder / "file").stat().st_mtime_ns
    assert nanoseconds == (NOON - 60 * minutes_east + 1) * 10**9 + 370_000_000


def test_a_time_is_written_with_its_hundredths_and_its_zone(image, monkeypatch):
    slot = empty(image).add("file", b"").slots[0]
    noon = slot.modified
    monkeypatch.setenv("TZ", "EST5")
    with mounted(image) as folder:
        os.utime(folder / "file", ns=(0, (NOON + 5 * 3600 + 1) * 10**9 + 259_000_000))
    assert (slot.modified, slot.modified_fine, slot.modified_zone) == (noon, 125, 0xEC)
    assert_clean(image)


def test_a_move_keeps_every_bit_of_the_times(image):
    volume = empty(image).fill({"file": b"text", "folder": None})
    entry = volume.entry("file")
    volume.put(entry.slots[0].start + 20, bytes([199, 3, 0x97, 0xEC, 0]))
    entry.seal()
    before = entry.slots[0].whole[4:]
    ftsh(image, "mv file folder")
    assert volume.entry("folder/file").slots[0].whole[4:] == before


# ---- The label ----

@everywhere
@pytest.mark.parametrize("has_slot", [True, False])
def test_the_label_keeps_its_letters_and_their_case(platform, image, has_slot):
    volume = sample(image)
    if not has_slot:  # and has no free one either
        volume.root_slot(LABEL).whole = b"\xa1" + bytes(31)
        next(volume.entries("")).seal()
    with platform.shell(image) as shell:
        assert "at most 11" in shell.run("label 'twelve units'", status=1)
        assert shell.run("label 'Мой диск 😀'; touch new; label") == "Мой диск 😀\n"
    assert (volume.label, volume.faults()) == ("Мой диск 😀", [])
    ftsh(image, "label ''")
    assert (volume.label, volume.tree()) == ("", {**TREE, "new": b""})
