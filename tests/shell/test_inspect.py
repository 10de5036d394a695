"""inspect, on volumes that other tools made and that the tests' own readers describe or damage."""

import random
import re

import pytest

from disks import exfat_volume
from disks.volume import Volume, long_slots, short_slot
from support import run
from support.disks import MIB, blank, fill, mkfs
from support.shells import PLATFORMS, ftsh, open_shell, tool

NAME = "A rather long name.text"
PATH = f"sub/{NAME}"
CONTENT = bytes(range(256)) * 80
KINDS = {
    "FAT12": (2 * MIB, "-F 12 -s 1"),
    "FAT16": (16 * MIB, "-F 16"),
    "FAT32": (40 * MIB, "-F 32 -s 1"),
    "FAT16-4096": (32 * MIB, "-F 16 -S 4096 -s 1"),
    "exFAT": 512,
    "exFAT-4096": 4096,
}
ONLY_ON_FAT32 = "can be 0 only on FAT32, where BPB_RootEntCnt and BPB_FATSz16 both are"
every_kind = pytest.mark.parametrize("kind", KINDS)


def make(kind, image):
    if kind.startswith("exFAT"):
        volume = exfat_volume.Volume(exfat_volume.mkfs(image, sector_size=KINDS[kind]))
        volume.add("sub", None)
        volume.add(PATH, CONTENT, chained=True, stride=2)
        return volume
    volume = Volume(fill(mkfs(image, *KINDS[kind]), {PATH: CONTENT}))
    volume.move(PATH, volume.free_clusters(99)[:2 * len(volume.chain_of(PATH)):2])
    return volume


def inspect(image, *words, status=0):
    result = tool("ftinspect", image, *words, status=status, timeout=20)
    assert all(len(line) < 80 for line in result.stdout.splitlines() if line.isascii())
    return result.stdout + result.stderr


def marks(output):
    return re.findall(r"^  ! (.*)", re.sub(r"\n    (?=[a-z])", " ", output), re.MULTILINE)


def fields(output):
    """{name: (offset, bytes)} of the fields that are shown whole."""
    found = re.findall(r"^ +(\d+)  ((?:\w\w )+) +([A-Z]\w+).*\n((?: {7}\w\w\b.*\n)*)", output,
                       re.MULTILINE)
    return {name: (int(offset), bytes.fromhex(first + "".join(
        line[:25] for line in rest.splitlines()))) for offset, first, name, rest in found}


def chain_in(output):
    runs = re.findall(r"^  (\d+)(?:-(\d+))? in sector", output, re.MULTILINE)
    return [each for first, last in runs for each in range(int(first), int(last or first) + 1)]


@every_kind
def test_a_sound_volume_is_shown_as_it_is_with_no_mark(kind, image):
    volume = make(kind, image)
    before = image.read_bytes()
    boot, file = inspect(image), inspect(image, PATH.upper())
    assert boot.startswith(
        f"hda is {kind[:5]}, with {len(volume.clusters)} clusters of {volume.cluster_size} bytes")
    assert ("FSI_Free_Count" in boot) == (kind == "FAT32")

    tables = [(0, boot.split("FSInfo, in")[0])] + [
        (int(sector) * volume.sector_size + int(byte), table) for sector, byte, table in
        re.findall(r"in sector (\d+) at byte (\d+)\n(.*?\n)\n", file, re.DOTALL)]
    assert len(tables) == (5 if "ex" in kind else 4)
    for start, table in tables:
        shown = fields(table).values()
        assert sum(len(content) for _, content in shown) >= 32
        for offset, content in shown:
            assert before[start + offset:][:len(content)] == content
    assert chain_in(file) == volume.chain_of(PATH)
    assert re.search(r"Checksum: the \w+ gives (0x\w+), and .* has \1\n", file)
    assert not marks(boot + file + inspect(image, "/") + inspect(image, "sub") +
                     inspect(image, "-d", "sub") + inspect(image, "--fat", "0-999"))
    assert image.read_bytes() == before


@every_kind
def test_fat_entries_and_the_owners_of_sectors(kind, image):
    volume = make(kind, image)
    chain = volume.chain_of(PATH)
    rows = [line.split() for line in inspect(image, "--fat", "2-99").splitlines()[1:]]
    assert [(int(row[0]), next(int(word, 16) for word in row if word.startswith("0x")))
            for row in rows] == [(cluster, volume.next(cluster)) for cluster in range(2, 100)]

    def owner(cluster):
        return inspect(image, "--sector", volume.offset(cluster) // volume.sector_size)

    position = 2 * volume.cluster_size
    assert f"file /{PATH}, from byte {position} on\n00000000  00 01" in owner(chain[2])
    assert "the directory /sub, from byte 0" in owner(volume.chain_of("sub")[0])
    assert "It is free" in owner(500)
    volume.mark(500) if "ex" in kind else volume.link(500, volume.end_mark)
    assert "lost" in marks(owner(500))[0]
    assert owner(500) == inspect(image, "--cluster", 500)
    assert "is the boot sector" in inspect(image, "--sector", 0)
    assert "in FAT 1, with entries 0-" in inspect(image, "--sector", rows[0][1])
    assert "root directory" in inspect(image, "--sector", inspect(image, "/").split()[6])


@every_kind
def test_a_deleted_entry_is_listed_and_can_be_shown(kind, image):
    first = make(kind, image).chain_of(PATH)[0]
    ftsh(image, f"rm '{PATH}'")
    listing = inspect(image, "sub")
    slots = re.findall(r"^ +(\d+) .* deleted: ", listing, re.MULTILINE)
    assert len(slots) == (4 if "ex" in kind else 3) and not marks(listing)
    entry = inspect(image, "--slot", slots[1], "sub")
    assert f"Name: {NAME}\n" in entry and re.search(f"first was {first}, .* is free", entry)
    assert re.search(r"gave (\w+), .* has \1" if "ex" in kind else 'started with "A"', entry)
    assert "No such file" in inspect(image, PATH, status=1)


@pytest.mark.parametrize("kind", ["FAT12", "FAT32", "exFAT"])
def test_a_damaged_chain_is_shown_once_and_marked(kind, image):
    volume = make(kind, image)
    chain = volume.chain_of(PATH)
    for target in chain[0], chain[2], chain[-1]:
        volume.link(chain[-1], target)
        output = inspect(image, PATH)
        assert chain_in(output) == chain
        assert marks(output) == [f"the chain loops back to cluster {target}"]
    volume.link(chain[1], 1)
    assert marks(inspect(image, PATH)) == [
        "the chain breaks off without an end mark",
        f"a size of {len(CONTENT)} bytes needs {len(chain)} clusters"]
    volume.entry(PATH).attributes = 0x10
    volume.entry(PATH).cluster = volume.chain_of("sub")[0]
    assert "It is free" in inspect(image, "--cluster", 500)


def test_faults_of_fat_slots_and_copies_are_marked(image):
    volume = make("FAT16", image)
    cluster = volume.chain_of(PATH)[0]
    volume.link(cluster, 0, copies=[1])
    volume.entry(PATH).date = 2 << 5 | 30
    assert marks(inspect(image, PATH)) == ["DIR_WrtDate is no day of the calendar",
                                           f"FAT 2 has 0x0000 in entry {cluster}"]
    volume.add("", *long_slots("wrong sum", b"OTHER      "), short_slot(b"ONE        "),
               *long_slots("two parts, and one is gone", b"TWO        ")[1:],
               short_slot(b"TWO        "), *long_slots("alone", b"ALONE      "))
    volume.slots("")[20].whole = short_slot(b"LATE       ", cluster=60000, size=1)
    assert marks(inspect(image, "/")) == [
        "orphaned long name: its checksum is not that of the alias",
        "orphaned long name: its parts do not count down from the last to 1",
        "orphaned long name: no short slot follows it",
        "the first cluster is not on this volume", "this lies past the end of the directory"]


def test_faults_of_exfat_sets_are_marked(image):
    volume = make("exFAT", image)
    entry = volume.entry(PATH)
    volume.mark(entry.cluster, False)
    entry.name_hash ^= 1
    assert marks(inspect(image, PATH)) == [
        "NameHash is wrong", "SetChecksum is wrong", "the bitmap has 1 of these as free"]
    entry.type &= 0x7F
    assert marks(inspect(image, "sub")) == ["orphaned: no primary slot counts this one"] * 3


@pytest.mark.parametrize("kind", ["FAT12", "FAT32"])
def test_wrong_or_missing_dots_are_marked(kind, image):
    volume = make(kind, image)
    fill(image, {"sub/deep": None})
    sub, deep = volume.chain_of("sub")[0], volume.chain_of("sub/deep")[0]
    assert not marks(inspect(image, "sub") + inspect(image, "sub/deep"))
    usual = "; some drivers write it this way, and ftfs reads it"
    for path, index, cluster, words in [
            ("sub", 0, deep, f'"." should have cluster {sub}, this directory\'s own'),
            ("sub", 1, deep, '".." should have cluster 0, which stands for the root'),
            ("sub/deep", 1, deep, f'".." should have cluster {sub}, the parent\'s'),
            ("sub/deep", 1, 0, f'".." should have cluster {sub}, the parent\'s{usual}'),
            *[("sub", 1, root, f'".." should have cluster 0, which stands for the root{usual}')
              for root in volume.chain_of("")]]:
        slot = volume.slots(path)[index]
        right, slot.cluster = slot.cluster, cluster
        assert marks(inspect(image, path)) == [words]
        assert marks(inspect(image, "--slot", index, path)) == [words]
        slot.cluster = right

    dot, dots = volume.slots("sub/deep")[:2]
    dot.whole, dots.whole = dots.whole, dot.whole
    dots.attributes = 0
    assert marks(inspect(image, "sub/deep")) == [
        '".." belongs in slot 1', '"." belongs in slot 0',
        '"." should have the attribute of a directory']
    volume.add("", dot.whole)
    assert marks(inspect(image, "/")) == ['the root should have no ".."']
    dot.erase()
    dots.first_byte = 0
    assert marks(inspect(image, "sub/deep")) == [
        f'"." is missing: slot 0 should have it, with cluster {deep}',
        f'".." is missing: slot 1 should have it, with cluster {sub}']


def test_a_directorys_size_and_cluster_are_marked_in_its_entry_and_in_a_listing(image):
    volume = make("FAT16", image)
    entry, file = volume.entry("sub"), volume.entry(PATH)
    file.cluster = 0
    assert marks(inspect(image, "sub")) == ["the file has a size, but no cluster"]
    file.attributes, file.cluster, file.size = 0x10, entry.cluster, 0
    assert marks(inspect(image, "sub")) == [
        f"cluster {entry.cluster} is that of a directory above, so the tree has a loop"]
    entry.size = 5
    assert marks(inspect(image, "-d", "sub")) == marks(inspect(image, "/")) == [
        "a directory's size should be 0, not 5; some drivers write one, and ftfs ignores it"]
    entry.size = entry.cluster = 0
    for view in ["-d", "sub"], ["/"], ["sub"]:
        assert marks(inspect(image, *view)) == ["the directory has no cluster"]


def test_bad_and_repeated_names_are_marked_in_a_listing(image):
    volume = Volume(image)
    volume.add("", short_slot(b"F       TXT"), short_slot(b"F       TXT"),
               *long_slots("f.txt", b"OTHER      "), short_slot(b"OTHER      "),
               short_slot(b"g.txt\0\0\0\0\0\0"), short_slot(b".PROFILE   "),
               short_slot(b" SPACE     "), *long_slots("a:b", b"AB         "),
               short_slot(b"AB         "), short_slot(b"\xe5       TXT"),
               short_slot(b"\xe5       TXT"), short_slot(b"F       TXT", attributes=0x08))
    in_any_case = "answers to the same name, in one case or another"
    assert marks(inspect(image, "/")) == [
        "the entry at slot 0 has the same 8.3 name", f"the entry at slot 0 {in_any_case}",
        *["DIR_Name has a character that a short name cannot have"] * 2,
        "DIR_Name cannot start with a space",
        'the name has a control character, or one of "*/:<>?\\|']
    assert marks(inspect(image, "F.TXT")) == [
        "the entry at slot 1 has the same 8.3 name", f"the entry at slot 2 {in_any_case}"]


def test_bad_names_and_directory_sizes_of_exfat_are_marked(image):
    volume = make("exFAT", image)
    for name in "été", "ÉTÉ", "a?b":
        volume.add(f"sub/{name}", b"")
    assert marks(inspect(image, "sub")) == [
        "the entry at slot 4 answers to the same name, in one case or another",
        'the name has a control character, or one of "*/:<>?\\|']
    entry = volume.entry("sub")
    entry.size = entry.valid_size = 1000
    entry.seal()
    assert marks(inspect(image, "/")) == [
        "a directory's DataLength must be a whole number of clusters"]


@pytest.mark.parametrize("kind", ["FAT12", "FAT16", "FAT32", "exFAT"])
def test_wrong_entries_of_the_fat_are_marked(kind, image):
    volume = make(kind, image)
    first, second = volume.next(0), volume.next(1)
    if kind in ("FAT16", "FAT32"):
        volume.link(1, second >> 2)  # both flags
        assert not marks(inspect(image, "--fat", 1))
    volume.link(0, 0)
    volume.link(1, 0)
    assert marks(inspect(image, "--fat", "0-1")) == marks(inspect(image)) == [
        f"FAT[0] should be {first:#x}, the media byte with ones above it; ftfs does not rely on it",
        f"FAT[1] should be an end mark, such as {second:#x}"]
    volume.link(500, 500)
    volume.link(501, 502)
    assert marks(inspect(image, "--fat", "500-502")) == [
        "the entry links to itself, so its chain never ends",
        *["cluster 502 is marked as free, so the chain has no end mark"] * (kind != "exFAT")]


@pytest.mark.parametrize("kind, offset, content, words, has_layout", [
    ("FAT16", 11, b"\x00\x03", "BPB_BytsPerSec must be a power of two", False),
    ("FAT16", 16, b"\x00", "BPB_NumFATs must be from 1 to 255", False),
    ("FAT16", 11, bytes(60), "BPB_RsvdSecCnt must be from 1 to 65535", False),
    ("FAT16", 21, b"\x00", "BPB_Media must be f0, or from f8 to ff", True),
    ("FAT16", 22, bytes(2), f"BPB_FATSz16 {ONLY_ON_FAT32}", False),
    ("FAT12", 22, bytes(2), f"BPB_FATSz16 {ONLY_ON_FAT32}", False),
    ("FAT16", 19, bytes(2), "BPB_TotSec16 and BPB_TotSec32 cannot both be 0", False),
    ("FAT32", 32, bytes(4), "BPB_TotSec32 and BPB_TotSec16 cannot both be 0", True),
    ("FAT16", 32, b"\x01", "BPB_TotSec32 differs from BPB_TotSec16, which is the one that counts",
     True),
    ("FAT32", 13, b"\x03", "the layout is taken from the backup in sector 6", True),
    ("FAT32", 512, b"X", "FSI_LeadSig must be 0x41615252", True),
    ("exFAT", 200, b"X", "the checksum is wrong", True),
    ("exFAT-4096", 108, b"\x20", "BytesPerSectorShift must be from 9 to 12", True),
])
def test_a_bad_boot_sector_is_shown_and_marked(kind, offset, content, words, has_layout, image):
    make(kind, image).put(offset, content)
    assert words in marks(inspect(image))
    assert ("Name: " in inspect(image, PATH, status=0 if has_layout else 1)) == has_layout
    assert "\n00000000  eb " in "\n" + inspect(image, "--sector", 0)


@pytest.mark.parametrize("kind", ["FAT12", "FAT32", "exFAT"])
def test_random_damage_never_crashes_or_hangs(kind, image):
    volume = make(kind, image)
    places = [0, 64, volume.offset(volume.chain_of("sub")[0]),
              *(int(inspect(image, *view).splitlines()[1].split()[1]) * 512
                for view in (["/"], ["--fat", 0]))]
    sound = {place: volume.bytes[place:place + 256] for place in places}
    line = f"inspect; inspect /; inspect sub; inspect '{PATH}'; inspect --slot 2 sub; " \
           "inspect --fat 0-40; inspect --cluster 9; inspect --cluster 500"
    for seed in range(25):
        chance = random.Random(seed)
        for place, content in sound.items():
            volume.put(place, content)
        for _ in range(12):
            volume.put(chance.choice(places) + chance.randrange(160), chance.randbytes(1))
        result = ftsh(image, line, status=None, timeout=20)
        assert result.returncode in (0, 1) and "Boot sector, with" in result.stdout, seed


def test_a_cut_image_and_wrong_arguments_get_clear_errors(image):
    volume = make("FAT16", image)
    for words, status, message in [
            (["--fat", "9-2"], 2, "a range such as"), (["--sector", "x"], 2, "expected a number"),
            (["-d", "--slot", 1], 2, "only one view"), (["--fat", 99999], 1, "last entry is"),
            (["--cluster", 1], 1, "numbered from 2"), (["--slot", 512], 1, "has 512 slots"),
            (["--sector", 1 << 60], 1, "past the end"), (["-d", "/"], 1, "root has no entry"),
            ([f"{PATH}/x"], 1, "Not a directory"), (["hdz", "/"], 1, "No such device")]:
        assert message in inspect(image, *words, status=status)
    run("truncate", "-s", volume.data_start, image)
    assert "and the disk only" in marks(inspect(image))[0]
    assert "is past the end of the disk" in inspect(image, "sub", status=1)


def test_a_partition_that_does_not_mount_is_found(tmp_path):
    disk = blank(tmp_path / "disk.img", 8 * MIB)
    run("sfdisk", "--no-reread", "--no-tell-kernel", disk, input=",2M,83\n,,1\n")
    assert "name a partition" in inspect(disk)
    volume = make("FAT12", tmp_path / "part.img")
    volume.put(21, b"\x00")
    with open(disk, "r+b") as file:
        file.seek(3 * MIB)
        file.write(volume.bytes)
    assert "ftfs does not mount hda2" in inspect(disk)
    assert inspect(disk, PATH) == inspect(disk, "hda2", PATH) == inspect(volume.image, PATH)
    assert "hda1; it finds" in inspect(disk, "--partition", 1)


def test_a_short_name_in_a_code_page_is_found_unless_two_could_be_meant(image):
    Volume(image).add("", short_slot(b"\x90T\x90     TXT"))
    assert "Alias: \\x90T\\x90.TXT" in inspect(image, "ÉTÉ.txt")
    Volume(image).add("", short_slot(b"\x8eT\x8e     TXT"))
    assert "choose with --slot" in inspect(image, "ÉTÉ.txt", status=1)


def test_the_kernel_inspects_any_disk_mounted_or_not_as_the_host_does(image, tmp_path):
    other = tmp_path / "other.img"
    make("exFAT-4096", other)
    expected = inspect(other, PATH)
    with open_shell("kernel", image, other) as shell:
        assert shell.run(f"inspect hdb '{PATH}'") == expected
        assert shell.run(f"mount hdb /mnt; cd /mnt/sub; inspect '../sub/./{NAME}'") == expected
        assert shell.run("inspect").startswith("hdb is exFAT")
        assert "size in bytes: 2\n" in shell.run("echo x > /mntx; inspect /mntx")


@pytest.mark.parametrize("platform", PLATFORMS)
def test_stat_shows_the_alias_and_no_clusters_for_a_fixed_root(platform, image):
    fill(image, {"Long directory/Long file name.text": b"1"})
    with open_shell(platform, image) as shell:
        output = shell.run("cd Long*; stat . long* ../Long*/ /")
    assert re.findall("Alias: (.*)", output) == ["LONGDI~1", "LONGFI~1.TEX", "LONGDI~1"]
    assert re.findall(r"Clusters: (\w+)", output) == ["1", "1", "1", "none"]
