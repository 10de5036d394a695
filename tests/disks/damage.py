"""Kinds of damage. Each function spoils a volume that holds TREE, and says what should come of it.
"""

from typing import Mapping, NamedTuple, Sequence

from disks.sample import CLUSTER, TREE, noise
from disks.volume import DELETED, DIRECTORY, LABEL, long_slots, short_slot

A, B, LONG_NAME = "DOCS/A.TXT", "DOCS/B.TXT", "DOCS/A rather long name for a file.text"
DAMAGE = []


class Outcome(NamedTuple):
    report: str  # a regular expression for a line of ftck's
    changed: Mapping[str, bytes] = {}  # the files that differ from TREE after the repair
    gone: Sequence[str] = ()  # the paths of TREE that are no more, with all below them
    renamed: Sequence[bytes] = ()  # the bytes of files whose names are ftck's choice
    saved: Sequence[bytes] = ()  # how the files under /FOUND.000 start, which has no others


def damage(*kinds):
    def register(function):
        DAMAGE.extend((function, kind) for kind in kinds or ("fat12", "fat16", "fat32"))
        return function
    return register


def cut_after(count, report, path=A):
    """The file keeps its first clusters, and the rest of it is saved."""
    size = count * CLUSTER
    return Outcome(report, {path: TREE[path][:size]}, saved=[TREE[path][size:]])


# ---- The chains of files ----

@damage()
def lost_chain(volume):
    volume.entry(A).erase()
    return Outcome("lost clusters: 5", gone=[A], saved=[TREE[A]])


@damage()
def chain_that_loops_midway(volume):
    chain = volume.chain_of(A)
    volume.link(chain[2], chain[1])
    return cut_after(3, f"/{A}: .*loop")


@damage()
def chain_that_loops_at_its_end(volume):
    chain = volume.chain_of(A)
    volume.link(chain[-1], chain[0])
    return Outcome(f"/{A}: .*loop")


@damage()
def chain_shorter_than_its_file(volume):
    volume.link(volume.chain_of(A)[1], volume.end_mark)
    return cut_after(2, f"/{A}: .*shorter")


@damage()
def chain_longer_than_its_file(volume):
    volume.entry(A).size = 600
    return Outcome(f"/{A}: .*longer", {A: TREE[A][:600]}, saved=[TREE[A][2 * CLUSTER:]])


@damage()
def empty_file_with_a_chain(volume):
    volume.entry(A).size = 0
    return cut_after(0, f"/{A}: .*longer")


@damage()
def size_without_a_chain(volume):
    volume.entry("EMPTY").size = 0xFFFFFFFF
    return Outcome("/EMPTY: .*shorter")


@damage()
def chain_with_a_free_cluster(volume):
    volume.link(volume.chain_of(A)[2], 0)
    return cut_after(3, f"/{A}: .*free")


@damage()
def chain_with_a_cluster_out_of_range(volume):
    volume.link(volume.chain_of(A)[2], volume.clusters.stop)
    return cut_after(3, f"/{A}: .*bad cluster")


@damage()
def chain_with_a_bad_cluster(volume):
    volume.link(volume.chain_of(A)[2], volume.bad_mark)
    return cut_after(3, f"/{A}: .*bad cluster")


@damage()
def last_cluster_marked_bad(volume):
    volume.link(volume.chain_of(A)[-1], volume.bad_mark)
    return Outcome(f"/{A}: .*bad cluster")


@damage()
def only_cluster_marked_bad(volume):
    volume.link(volume.entry("MANY/F07").cluster, volume.bad_mark)
    return Outcome("/MANY/F07: .*bad cluster")


@damage()
def empty_file_with_a_junk_first_cluster(volume):
    volume.entry("EMPTY").cluster = volume.clusters.stop + 3
    return Outcome("/EMPTY: .*bad cluster")


@damage()
def file_that_starts_at_cluster_one(volume):
    volume.entry(A).cluster = 1
    return cut_after(0, f"/{A}: .*bad cluster")


@damage()
def files_that_share_a_tail(volume):
    volume.link(volume.chain_of(B)[1], volume.chain_of(A)[3])
    tail = volume.load(volume.chain_of(A)[3:])
    return Outcome("/DOCS/[AB].TXT: .*shares", {B: TREE[B][:2 * CLUSTER] + tail},
                   saved=[TREE[B][2 * CLUSTER:]])


@damage()
def files_that_share_everything(volume):
    volume.add("VOID", short_slot(b"TWIN       ", cluster=volume.entry(A).cluster, size=1100))
    return Outcome(f"/({A}|VOID/TWIN): .*shares", {"VOID/TWIN": TREE[A][:1100]})


@damage()
def chain_that_runs_on_into_another_file(volume):
    volume.link(volume.chain_of(A)[-1], volume.chain_of(B)[1])
    return Outcome(f"/{A}: .*longer")


# ---- The chains of directories ----

@damage()
def directory_chain_that_loops(volume):
    chain = volume.chain_of("MANY")
    volume.link(chain[-1], chain[0])
    return Outcome("/MANY: .*loop")


@damage()
def directory_chain_with_a_free_cluster(volume):
    volume.link(volume.chain_of("MANY")[-1], 0)
    return Outcome("/MANY: .*free")


@damage()
def directory_whose_only_cluster_is_marked_bad(volume):
    volume.link(volume.entry("DOCS").cluster, volume.bad_mark)
    return Outcome("/DOCS: .*bad cluster")


@damage()
def directory_whose_last_cluster_is_marked_bad(volume):
    volume.link(volume.chain_of("MANY")[-1], volume.bad_mark)
    return Outcome("/MANY: .*bad cluster")


@damage()
def directory_chain_that_ends_early(volume):
    gone = [f"MANY/{slot.name}" for slot in volume.used_slots("MANY")[CLUSTER // 32:]]
    volume.link(volume.entry("MANY").cluster, volume.end_mark)
    return Outcome("lost clusters", gone=gone, saved=[TREE[path] for path in gone])


@damage("fat32")
def root_cluster_that_is_marked_bad(volume):
    volume.link(volume.root_cluster, volume.bad_mark)
    return Outcome("/: .*bad cluster")


@damage("fat32")
def root_chain_that_loops(volume):
    volume.link(volume.root_cluster, volume.root_cluster)
    return Outcome("/: .*loop")


@damage("fat32")
def root_cluster_that_is_free(volume):
    volume.link(volume.root_cluster, 0)
    return Outcome("/: .*free")


@damage()
def directory_that_starts_out_of_range(volume):
    volume.entry("DOCS/SUB").cluster = volume.clusters.stop
    return Outcome("/DOCS/SUB: ", gone=["DOCS/SUB"], saved=[TREE["DOCS/SUB/INNER.DAT"]])


@damage()
def file_that_runs_into_a_directory(volume):
    volume.link(volume.chain_of(LONG_NAME)[0], volume.chain_of("MANY")[1])
    content = volume.load(volume.chain_of(LONG_NAME))[:len(TREE[LONG_NAME])]
    return Outcome(f"/{LONG_NAME}: .*shares", {LONG_NAME: content},
                   saved=[TREE[LONG_NAME][CLUSTER:]])


@damage()
def directory_that_runs_into_a_file(volume):
    volume.link(volume.chain_of("DOCS")[-1], volume.chain_of("FIRST.BIN")[1])
    return Outcome("/DOCS: .*other data")


@damage()
def directory_that_runs_into_a_text_file(volume):
    text = "".join(f"{number},{number * 7}.50\n" for number in range(200)).encode()
    volume.add("VOID", volume.file_slot(b"TABLE   CSV", text))
    volume.link(volume.chain_of("DOCS")[-1], volume.chain_of("VOID/TABLE.CSV")[1])
    return Outcome("/(DOCS|VOID/TABLE.CSV): ", {"VOID/TABLE.CSV": text})


@damage()
def directory_that_starts_in_a_file(volume):
    volume.entry("VOID").cluster = volume.entry(A).cluster
    return Outcome("/VOID: ", gone=["VOID"])


@damage()
def directory_that_runs_into_an_earlier_one(volume):
    volume.link(volume.chain_of("VOID")[-1], volume.chain_of("MANY")[1])
    return Outcome("/VOID: ")


@damage()
def directory_that_runs_into_the_start_of_a_later_one(volume):
    volume.link(volume.chain_of("DOCS")[-1], volume.chain_of("MANY")[0])
    return Outcome("/DOCS: ")


@damage()
def directory_with_a_second_name_elsewhere(volume):
    """The name to keep is the one that its ".." agrees with."""
    volume.add("DOCS", short_slot(b"AGAIN      ", DIRECTORY, volume.entry("MANY").cluster))
    return Outcome("/DOCS/AGAIN: ")


@damage()
def directory_inside_itself(volume):
    volume.add("DOCS/SUB", short_slot(b"LOOP       ", DIRECTORY, volume.entry("DOCS").cluster))
    return Outcome("/DOCS/SUB/LOOP: ")


@damage()
def root_inside_a_directory(volume):
    root = volume.root_cluster if volume.bits == 32 else 0
    volume.add("DOCS/SUB", short_slot(b"LOOP       ", DIRECTORY, root))
    return Outcome("/DOCS/SUB/LOOP: ")


# ---- Slots ----

@damage()
def dots_with_wrong_clusters(volume):
    for slot in volume.slots("DOCS/SUB")[:2]:
        slot.cluster = volume.entry("MANY").cluster
    return Outcome(r"/DOCS/SUB: .*\.\.")


@damage()
def dots_that_are_deleted(volume):
    for slot in volume.slots("DOCS")[:2]:
        slot.erase()
    return Outcome(r"/DOCS: .*\.\.")


@damage()
def dots_with_spoiled_names(volume):
    for slot in volume.slots("DOCS/SUB")[:2]:
        slot.first_byte = ord("X")
    return Outcome("/DOCS/SUB")


@damage()
def dots_that_claim_to_have_no_alias(volume):
    for slot in volume.slots("DOCS/SUB")[:2]:
        slot.case = 0x20
    return Outcome(r"/DOCS/SUB: .*\.\.")


@damage()
def spoiled_dots_before_a_bad_name(volume):
    """The new name must not take the slot that the dots are about to get back."""
    volume.slots("MANY")[1].first_byte = ord("X")
    enough_for_an_index = 100 * [short_slot(bytes([DELETED]) + b"GONE      ")]
    volume.add("MANY", *enough_for_an_index, volume.file_slot(b"STAR*      ", b"kept"))
    return Outcome("/MANY/STAR.*not valid", {"MANY/STAR_": b"kept"})


@damage()
def files_in_the_place_of_the_dots(volume):
    slots = volume.slots("DOCS/SUB")
    slots[0].whole, slots[1].whole, slots[2].whole = (
        slots[2].whole, volume.file_slot(b"SECOND     ", b"2nd"), slots[0].whole)
    return Outcome(r"/DOCS/SUB.*\.\.", {"DOCS/SUB/SECOND": b"2nd"})


@damage()
def long_name_that_moves_over_its_own_slots(volume):
    name, alias = "a name of two slots", b"ANAMEO~1   "
    contents = [*long_slots(name, alias), volume.file_slot(alias, b"kept")]
    for slot, whole in zip(volume.slots("VOID"), contents):
        slot.whole = whole
    return Outcome(r"/VOID.*\.\.", {f"VOID/{name}": b"kept"})


@damage()
def directory_with_a_size(volume):
    volume.entry("DOCS").size = CLUSTER
    return Outcome("/DOCS: .*size")


@damage()
def entries_beyond_the_end_mark(volume):
    volume.end_slots("DOCS/SUB")[2].whole = volume.file_slot(b"HIDDEN     ", b"still here")
    return Outcome("/DOCS/SUB: .*beyond its end", {"DOCS/SUB/HIDDEN": b"still here"})


@damage()
def stale_entries_beyond_the_end_mark(volume):
    """Only the last has clusters that are in use and nobody else's."""
    stale = [short_slot(b"FREED      ", cluster=volume.free_clusters(50)[-1], size=1),
             short_slot(b"MOVED      ", cluster=volume.entry(A).cluster, size=len(TREE[A])),
             short_slot(b"REUSED     ", cluster=volume.chain_of(B)[-1], size=1),
             short_slot(b"OLDDIR     ", DIRECTORY, volume.entry("MANY").cluster),
             short_slot(b"NOTHING    "), volume.file_slot(b"REAL       ", b"real")]
    for slot, whole in zip(volume.end_slots("VOID")[1:], stale):
        slot.whole = whole
    return Outcome("/VOID: .*beyond its end", {"VOID/REAL": b"real"})


@damage()
def directory_beyond_the_end_mark(volume):
    entry = volume.entry("DOCS/SUB")
    volume.end_slots("DOCS")[1].whole = entry.whole
    entry.erase()
    return Outcome("/DOCS: .*beyond its end")


@damage()
def junk_beyond_the_end_mark(volume):
    for number, slot in enumerate(volume.end_slots("VOID")[1:]):
        slot.whole = noise(number, 32)
    return Outcome("/VOID: .*beyond its end")


@damage()
def text_in_the_place_of_entries(volume):
    """Taken for entries, these would be huge files that share the clusters of real ones."""
    slots = volume.slots("MANY")[4:12]
    gone = [f"MANY/{slot.name}" for slot in slots]
    for number, slot in enumerate(slots):
        slot.whole = b"Some lines of text, number %4d\n" % number
        slot.cluster = volume.chain_of(A)[0]
    return Outcome("/MANY: .*other data", gone=gone, saved=[TREE[path] for path in gone])


@damage()
def file_marked_as_a_directory(volume):
    volume.entry(A).attributes |= DIRECTORY
    return Outcome(f"/{A}: .*directory bit")


@damage()
def file_marked_as_a_directory_and_a_label(volume):
    volume.entry(A).attributes |= DIRECTORY
    return file_marked_as_a_label(volume)


@damage()
def empty_file_that_leads_to_a_directory_with_a_name(volume):
    later = [slot for slot in volume.entries("") if slot.attributes & DIRECTORY][-1]
    earlier = volume.used_slots("")[0]
    volume.add("", earlier.whole)
    earlier.whole = short_slot(b"EARLIER    ", cluster=later.cluster)
    return Outcome("/EARLIER: .*longer", {"EARLIER": b""})


@damage()
def directory_marked_as_a_file(volume):
    volume.entry("DOCS").attributes &= ~DIRECTORY
    return Outcome("/DOCS: .*directory bit")


@damage()
def file_marked_as_a_label(volume):
    volume.entry(A).attributes |= LABEL
    return Outcome("/DOCS: .*marked as a label")


@damage()
def file_marked_as_a_label_beyond_the_end_mark(volume):
    slot = volume.end_slots("DOCS/SUB")[2]
    outcome = entries_beyond_the_end_mark(volume)
    slot.attributes |= LABEL
    return outcome


@damage()
def dummy_alias_without_a_long_name(volume):
    volume.entry(A).case = 0x20
    return Outcome(f"/{A}: .*not valid")


@damage()
def bad_names(volume):
    aliases = [b" LEADING   ", b"STAR*   TXT", b"TAB\t    TXT", b"A/B     TXT", b"DOT.    TXT",
               b"           ", b"\1\0\0\2       "]
    volume.add("VOID", *(volume.file_slot(alias, alias) for alias in aliases))
    return Outcome("/VOID/.*not valid", renamed=aliases)


@damage()
def duplicate_short_names(volume):
    volume.add("DOCS", *(volume.file_slot(b"A       TXT", b"%d" % number) for number in range(6)))
    return Outcome(f"/{A}: another", renamed=[b"%d" % number for number in range(6)])


@damage()
def duplicate_long_names(volume):
    volume.add("DOCS", *long_slots(LONG_NAME[5:].upper(), b"OTHER      "),
               volume.file_slot(b"OTHER      ", b"second"))
    return Outcome("/DOCS/A RATHER.*: another", renamed=[b"second"])


@damage()
def long_name_without_its_file(volume):
    volume.add("VOID", *long_slots("The file of this name is gone", b"GONE       "))
    return Outcome("/VOID: .*long.name")


@damage()
def long_name_with_a_wrong_checksum(volume):
    volume.entry(LONG_NAME).alias = b"BYDOS   TXT"
    return Outcome("/DOCS.*long.name", {"DOCS/BYDOS.TXT": TREE[LONG_NAME]}, gone=[LONG_NAME])


@damage()
def long_name_with_a_gap(volume):
    entry = volume.entry(LONG_NAME)
    entry.long_slots[1].first_byte = DELETED
    return Outcome("/DOCS.*long.name", {"DOCS/ARATHE~1.TEX": TREE[LONG_NAME]}, gone=[LONG_NAME])


@damage()
def long_name_slots_with_reserved_fields_set(volume):
    first, second, _ = volume.entry(LONG_NAME).long_slots
    first.cluster_low, second.case = 7, 1
    return Outcome("/DOCS.*long")


@damage()
def long_name_slot_with_reserved_attributes(volume):
    volume.entry(LONG_NAME).long_slots[1].attributes |= 0x40
    return Outcome("/DOCS.*long")


# ---- The volume ----

@damage()
def second_fat_that_differs(volume):
    volume.link(volume.chain_of(A)[1], 0, copies=[1])
    return Outcome("copies of the FAT differ")


@damage()
def wiped_sector_in_the_first_fat(volume):
    sector = volume.chain_of(A)[1] * volume.bits // 8 // 512
    volume.put(volume.fat_starts[0] + sector * 512, bytes(512))
    return Outcome("copies of the FAT differ")


@damage()
def wiped_start_of_the_first_fat(volume):
    volume.add("VOID", volume.file_slot(b"EARLY      ", TREE[A]))
    volume.put(volume.fat_starts[0], bytes(1024))
    return Outcome("copies of the FAT differ", {"VOID/EARLY": TREE[A]})


@damage()
def wrong_first_fat_entry(volume):
    volume.link(0, 0x123)
    return Outcome("first entry of the FAT")


@damage()
def dirty_flag_in_the_boot_sector(volume):
    volume.put(65 if volume.bits == 32 else 37, b"\x01")
    return Outcome("not cleanly unmounted")


@damage("fat16", "fat32")
def dirty_flag_in_the_fat(volume):
    volume.link(1, volume.end_mark >> 1)
    return Outcome("not cleanly unmounted")


@damage("fat32")
def wrong_free_count(volume):
    volume.free_count -= 9
    return Outcome("free count")


@damage("fat32")
def wiped_fsinfo_sector(volume):
    volume.put(512, bytes(512))
    return Outcome("free count|FSInfo")


@damage()
def label_only_in_the_boot_sector(volume):
    volume.put_extended(43, b"BOOT       ")
    return Outcome("label")


@damage()
def label_only_in_the_root(volume):
    volume.add("", short_slot(b"ROOT       ", LABEL))
    return Outcome("label")


@damage()
def labels_that_differ(volume):
    label_only_in_the_boot_sector(volume)
    return label_only_in_the_root(volume)


def set_both_labels(volume, label):
    volume.put_extended(43, label)
    volume.add("", short_slot(label, LABEL))


@damage()
def label_with_a_stray_cluster(volume):
    volume.put_extended(43, b"BOARD      ")
    volume.add("", short_slot(b"BOARD      ", LABEL, volume.entry(A).cluster))
    return Outcome("label has a cluster")


@damage()
def label_that_is_not_valid(volume):
    set_both_labels(volume, b"WHAT?      ")
    return Outcome("label")


@damage()
def label_with_a_sign_that_only_a_long_name_may_have(volume):
    set_both_labels(volume, b"A;B        ")
    return Outcome("label is not valid")
