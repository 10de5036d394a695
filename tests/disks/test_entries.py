"""Directory entries as other systems write them: read right, and kept as they are."""

import os

import pytest

from disks.judges import (REPAIRED, assert_holds, assert_reads, assert_shows, make_changes,
                          names_in, nothing_written, quoted, use)
from disks.sample import CLUSTER, KINDS, TREE, filled
from disks.volume import DELETED, LABEL, Volume, long_slots, short_slot
from support import run
from support.disks import MIB, assert_clean, extract
from support.shells import open_shell, tool

DIRECTORIES = [path for path in TREE if TREE[path] is None]


def date(year, month, day):
    return (year - 1980) << 9 | month << 5 | day


@pytest.mark.parametrize("kind", ["fat12", "fat16"])
def test_a_high_cluster_word_and_unknown_case_bits_are_ignored_and_kept(platform, volume):
    """OS/2 keeps a handle in the one, and Windows has marks for encryption in the other."""
    paths = ["FIRST.BIN", "DOCS/B.TXT", "DOCS/SUB", "EMPTY"]
    for path in paths:
        volume.entry(path).cluster_high, volume.entry(path).case = 0x1234, 0x47
    with platform.shell(volume.image) as shell:
        assert_shows(shell)
        tree = make_changes(shell)
        shell.run("echo text > EMPTY; mv EMPTY VOID/MOVED; ftck")
    for path in "FIRST.BIN", "DOCS/B.TXT", "VOID/SUB", "VOID/MOVED":
        assert (volume.entry(path).cluster_high, volume.entry(path).case) == (0x1234, 0x47), path
    del tree["EMPTY"]
    assert_holds(volume.image, {**tree, "VOID/MOVED": b"text\n"})


@pytest.mark.parametrize("line, path", [("mv DOCS/A.TXT VOID", "VOID/A.TXT"),
                                        ("mv DOCS/A.TXT 'A long name'", "A long name")])
def test_a_rename_keeps_the_bits_of_an_encrypted_file_and_sets_its_archive_bit(platform, volume,
                                                                               line, path):
    volume.entry("DOCS/A.TXT").case, volume.entry("DOCS/A.TXT").attributes = 0xE5, 0
    with platform.shell(volume.image) as shell:
        shell.run(line)
    assert (volume.entry(path).case, volume.entry(path).attributes) == (0xE5, 0x20)
    assert_clean(volume.image)


def test_large_files_with_unknown_case_bits_are_not_junk(platform, image):
    volume = Volume(filled(image, 128 * MIB, "-F 16 -s 16", {"D": None}))
    volume.add("D", *(short_slot(b"%-11d" % number) for number in range(254)))
    for number in range(5):
        volume.add("D", volume.file_slot(b"LARGE%d     " % number, bytes(16 * MIB)))
        volume.entry(f"D/LARGE{number}").case = 0x01
    with nothing_written(image), platform.shell(image) as shell:
        assert shell.run("ftck -y").endswith("259 files, 1 directory, clean\n")


# ---- What course and tutorial kernels write ----

@pytest.mark.parametrize("count", [1, 30])
def test_files_after_a_zeroed_slot_stay_hidden_and_are_not_written_over(platform, volume, count):
    zeroed = volume.used_slots("MANY")[2]
    name, zeroed.whole = zeroed.name, bytes(32)
    added = {f"MANY/A new name {number}": b"" for number in range(count)}
    with platform.shell(volume.image) as shell:
        assert "beyond the end" in shell.run(f"touch {quoted(added)}")
        assert names_in(shell, "MANY") == sorted(path[5:] for path in added)
        shell.run("ftck -y --free", status=REPAIRED)
    assert_holds(volume.image, {**added, **{path: TREE[path] for path in TREE
                                            if path != f"MANY/{name}"}})


@pytest.mark.parametrize("owner", [None, "DOCS/B.TXT"])
def test_an_old_entry_after_the_end_mark_does_not_block_new_files(platform, volume, owner):
    cluster = volume.entry(owner).cluster if owner else volume.free_clusters(900)[-1]
    volume.end_slots("VOID")[1].whole = short_slot(b"OLD     TXT", cluster=cluster, size=700)
    with platform.shell(volume.image) as shell:
        shell.run("touch VOID/ONE VOID/TWO VOID/THREE")
        assert names_in(shell, "VOID") == ["ONE", "THREE", "TWO"]
        shell.run("ftck -y", status=REPAIRED if owner else 0)
    assert_holds(volume.image, {**TREE, "VOID/ONE": b"", "VOID/TWO": b"", "VOID/THREE": b""})


def test_junk_after_the_end_mark_does_not_come_to_life(platform, volume):
    for slot in volume.end_slots("VOID")[1:]:
        slot.whole = b"left over from a file's text ..."
    with platform.shell(volume.image) as shell:
        shell.run("touch VOID/NEW")
    assert_holds(volume.image, {**TREE, "VOID/NEW": b""})


def test_a_directory_may_have_a_size(platform, volume):
    for path in DIRECTORIES:
        volume.entry(path).size = 64
    tree = use(platform, volume.image)
    assert extract(volume.image) == tree


@pytest.mark.parametrize("kind", ["fat32"])
@pytest.mark.parametrize("parent", [0, 2], ids=["always 0", "the root's cluster"])
def test_dot_dot_may_hold_the_wrong_cluster(platform, volume, parent):
    for path in DIRECTORIES:
        if not parent or "/" not in path:
            volume.slots(path)[1].cluster = parent
    with platform.shell(volume.image) as shell:
        assert shell.run("cd DOCS/SUB; cd ..; pwd; cd ..; pwd") == "/DOCS\n/\n"
        assert_reads(shell, {"DOCS/SUB/../A.TXT": TREE["DOCS/A.TXT"]})
        assert "into itself" in shell.run("mv DOCS DOCS/SUB/", status=1)
        assert_shows(shell)
        tree = make_changes(shell)
    assert extract(volume.image) == tree
    assert volume.slots("VOID/SUB")[1].cluster == volume.entry("VOID").cluster


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("place", [0, 3, 20])
def test_dot_dot_follows_a_move_wherever_it_is(platform, volume, place):
    slots = volume.slots("MANY")
    slots[1].whole, slots[place].whole = slots[place].whole, slots[1].whole
    with platform.shell(volume.image) as shell:
        shell.run("mv MANY DOCS")
    assert slots[place].cluster == volume.entry("DOCS").cluster


@pytest.mark.parametrize("kind", KINDS)
def test_a_chain_may_end_in_a_free_entry(platform, volume):
    for path in TREE:
        if TREE[path] != b"":
            volume.link(volume.chain_of(path)[-1], 0)
    with nothing_written(volume.image), platform.shell(volume.image) as shell:
        assert_shows(shell)
        assert shell.run("mount").endswith("(rw)\n")


@pytest.mark.parametrize("size, options", [KINDS["fat12"], (4 << 20, "-F 16 -s 1")])
def test_a_free_cluster_that_an_entry_points_to_is_not_handed_out(platform, image, size, options):
    volume = Volume(filled(image, size, options))
    volume.leave_free(30)
    for path in TREE:
        if TREE[path] and len(TREE[path]) <= CLUSTER or path in ("VOID", "DOCS/SUB"):
            volume.link(volume.entry(path).cluster, 0)
    with platform.shell(image) as shell:
        shell.run(f"truncate -s {30 * CLUSTER} NEW")
        assert "No space" in shell.run("echo more >> NEW", status=1)
        assert_shows(shell, {**TREE, "NEW": bytes(30 * CLUSTER)})


# ---- Names ----

def as_windows_stores_it(volume):
    volume.add("VOID", volume.file_slot(b"README  TXT", b"text"))
    volume.entry("VOID/README.TXT").case = 0x18


def as_linux_stores_it(volume):
    volume.add("VOID", *long_slots("readme.txt", b"README  TXT"),
               volume.file_slot(b"README  TXT", b"text"))


@pytest.mark.parametrize("store", [as_windows_stores_it, as_linux_stores_it])
@pytest.mark.parametrize("line, left", [
    ("rm VOID/README.TXT", {}), ("mv VOID/readme.txt MOVED", {"MOVED": b"text"})])
def test_a_lower_case_name_is_listed_so_and_goes_with_all_its_slots(platform, volume, store, line,
                                                                    left):
    store(volume)
    with platform.shell(volume.image) as shell:
        assert names_in(shell, "VOID") == ["readme.txt"]
        shell.run(line)
    assert [slot.name for slot in volume.used_slots("VOID")] == [".", ".."]
    assert_holds(volume.image, {**TREE, **left})


@pytest.mark.parametrize("filler_count", [0, 40], ids=["scanned", "indexed"])
def test_every_listed_name_leads_to_its_own_file(platform, volume, filler_count):
    files = {"settings_old": b"SETTINGS   ", "settings": b"SETTIN~1   ", "Notes": b"NOTES~1    ",
             "notes": b"NOTES~2    ", "NOTES": b"NOTES~3    "}
    for name, alias in files.items():
        volume.add("VOID", *long_slots(name, alias), volume.file_slot(alias, name.encode()))
    volume.add("VOID", *filler_count * [short_slot(bytes([DELETED]) + b"GONE      ")])
    with platform.shell(volume.image) as shell:
        shell.run("cd VOID")
        assert_shows(shell, {name: name.encode() for name in files})
        assert shell.run("cat SETTINGS").strip() == "settings"
        shell.run("rm settings notes")
        assert names_in(shell, ".") == ["NOTES", "Notes", "settings_old"]


def test_short_names_in_an_unknown_code_page_are_not_renamed(platform, volume):
    """In code page 437, the first two pairs differ only in case, and the last has a backslash."""
    for alias in b"\x90\xA1", b"\x82\xA1", b"\x88\x41", b"\x88\x61", "表".encode("cp932"):
        volume.add("VOID", volume.file_slot(alias.ljust(11), alias))
    with nothing_written(volume.image), platform.shell(volume.image) as shell:
        shell.run("ftck -y")


def test_base_and_extension_each_have_their_case_flag(platform, volume):
    for alias, case in (b"BASE    TXT", 0x08), (b"EXT     TXT", 0x10):
        volume.add("VOID", short_slot(alias))
        volume.entries("VOID")[-1].case = case
    with platform.shell(volume.image) as shell:
        assert names_in(shell, "VOID") == ["EXT.txt", "base.TXT"]


def test_broken_long_slots_give_way_to_the_short_name(platform, volume):
    def slots(alias):
        return long_slots("A name that takes three long slots", alias)

    first, second, third = slots(b"GAP        ")
    volume.add("VOID", *slots(b"OTHER      "), volume.file_slot(b"CHECKSUM   ", b"1"),
               first, bytes([DELETED]) + second[1:], third, volume.file_slot(b"GAP        ", b"2"),
               *slots(b"SKIP       ")[::2], volume.file_slot(b"SKIP       ", b"3"),
               *slots(b"NOHEAD     ")[1:], volume.file_slot(b"NOHEAD     ", b"4"),
               *slots(b"NOTAIL     ")[:2], volume.file_slot(b"NOTAIL     ", b"5"))
    with platform.shell(volume.image) as shell:
        shell.run("cd VOID")
        assert_shows(shell, {"CHECKSUM": b"1", "GAP": b"2", "SKIP": b"3", "NOHEAD": b"4",
                             "NOTAIL": b"5"})


def test_short_names_are_in_code_page_437(platform, volume):
    volume.add("VOID", volume.file_slot(b"\x05IGMA   TXT", b"1"),
               volume.file_slot("CAFÉ    ¥½ ".encode("cp437"), b"2"))
    with platform.shell(volume.image) as shell:
        shell.run("cd VOID")
        assert_shows(shell, {"σIGMA.TXT": b"1", "CAFÉ.¥½": b"2"})
        assert shell.run("cat Σigma.txt café.¥½").strip() == "12"
        shell.run("rm σIGMA.TXT CAFÉ.¥½")
    assert_holds(volume.image, TREE)


@pytest.mark.parametrize("code_page", [437, 850])
def test_every_byte_of_a_built_in_code_page_is_decoded(volume, code_page):
    aliases = [b"%02X%c" % (byte, byte) for byte in range(128, 256)]
    volume.add("VOID", *(short_slot(alias.ljust(11)) for alias in aliases))
    listed = tool("ftls", "--codepage", code_page, volume.image, "VOID").stdout.split("\n")
    assert listed == [*(alias.decode(f"cp{code_page}") for alias in aliases), ""]


@pytest.mark.parametrize("code_page, name", [(850, "ÕØ"), (932, "表示"), (936, "中文"), (866, "ФАЙЛ")])
def test_the_host_decodes_and_checks_short_names_in_any_code_page(volume, code_page, name):
    """In 850 the first byte is E5, and in 932 the second is that of a backslash."""
    alias = name.encode(f"cp{code_page}").ljust(11)
    stored = b"\x05" + alias[1:] if alias[0] == DELETED else alias
    volume.add("VOID", volume.file_slot(stored, b"1"))
    with open_shell("host", volume.image, arguments=["--codepage", str(code_page)]) as shell:
        shell.run("cd VOID")
        assert_shows(shell, {name: b"1"})
        shell.run("ftck")


def test_a_label_is_not_a_file(platform, volume):
    run("fatlabel", volume.image, "STICK")
    with platform.shell(volume.image) as shell:
        assert_shows(shell)
        assert "No such file" in shell.run("rm STICK", status=1)
        assert shell.run("echo text > STICK; label") == "STICK\n"
    assert [slot.attributes for slot in volume.entries("") if slot.name == "STICK"][0] == LABEL
    assert_holds(volume.image, {**TREE, "STICK": b"text\n"})


# ---- Times ----

def test_impossible_dates_are_listed_without_complaint(platform, volume):
    stamps = [(0, 0), (0xFFFF, 0xFFFF), (date(2001, 13, 1), 0), (date(2001, 2, 31), 0),
              (date(2001, 5, 0), 25 << 11), (date(2107, 12, 31), 23 << 11 | 59 << 5 | 29)]
    for number, stamp in enumerate(stamps):
        volume.add("VOID", short_slot(b"%-11d" % number))
        entry = volume.entry(f"VOID/{number}")
        entry.date, entry.time = stamp
        entry.created_date = entry.date
    with nothing_written(volume.image), platform.shell(volume.image) as shell:
        lines = [line.split() for line in shell.run("ls -l VOID").splitlines()]
        shell.run("stat VOID/*; ftck")
    assert [line[-1] for line in lines] == [str(number) for number in range(len(stamps))]
    assert all("1980-01-01" <= line[2] <= "2109" for line in lines)
    assert (lines[0][2:4], lines[-1][2:4]) == (["1980-01-01", "00:00"], ["2107-12-31", "23:59"])


# A time in seconds since 1970, and the date and time fields that it must become.
MOMENTS = {
    "1970-01-02T00:00:00": (86400, date(1980, 1, 1), 0),
    "2001-09-09T01:46:41": (1000000001, date(2001, 9, 9), 1 << 11 | 46 << 5 | 20),
    "2150-01-01T00:00:00": (5680281600, date(2107, 12, 31), 23 << 11 | 59 << 5 | 29),
    "2200-01-01T00:00:00": (7258118400, date(2107, 12, 31), 23 << 11 | 59 << 5 | 29),
}


@pytest.mark.parametrize("moment", MOMENTS)
def test_an_imported_time_is_rounded_down_and_clamped(volume, tmp_path, moment):
    seconds, *fields = MOMENTS[moment]
    (tmp_path / "FILE").touch()
    os.utime(tmp_path / "FILE", (seconds, seconds))
    tool("ftimport", volume.image, tmp_path / "FILE", "/")
    assert [volume.entry("FILE").date, volume.entry("FILE").time] == fields


@pytest.mark.parametrize("moment", ["1970-01-02T00:00:00", "2150-01-01T00:00:00"])
def test_a_kernel_clock_outside_the_years_of_fat_is_clamped(volume, moment):
    _, *fields = MOMENTS[moment]
    with open_shell("kernel", volume.image, arguments=["-rtc", f"base={moment},clock=vm"]) as shell:
        shell.run("touch FILE")
    assert [volume.entry("FILE").date, volume.entry("FILE").time] == fields
