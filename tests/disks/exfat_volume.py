"""Reads, fills and edits an exFAT image byte by byte. It knows only the specification.

    volume = Volume(mkfs(image, 8 * MIB, "-c 512"))
    volume.fill({"docs": None, "docs/report.txt": b"..."})
    volume.add("scattered.bin", bytes(5000), chained=True, stride=3)
    entry = volume.entry("docs/report.txt")
    entry.valid_size = 1
    entry.seal()
    assert volume.faults() == [] and volume.tree()["docs/report.txt"] == b".\\0\\0"

Changes reach the file at once, and no checksum follows them until `seal`. Paths are relative to
the root, which is "". A tree is as in support.disks.
"""

import collections
import itertools
import mmap
import struct

from disks.volume import ARCHIVE, DIRECTORY, SLOT_SIZE, Field
from support import run
from support.disks import MIB, blank

IN_USE, SECONDARY, BENIGN = 0x80, 0x40, 0x20  # the bits of an entry's type
BITMAP, UPCASE, LABEL, FILE, GUID = 0x81, 0x82, 0x83, 0x85, 0xA0
STREAM, NAME, VENDOR, VENDOR_ALLOCATION = 0xC0, 0xC1, 0xE0, 0xE1
MAY_ALLOCATE, NO_FAT_CHAIN = 1, 2
DIRTY, MEDIA_FAILURE = 2, 4
END_MARK, BAD_MARK = 0xFFFFFFFF, 0xFFFFFFF7
UNITS_PER_SLOT = 15
BOOT_SECTORS = 12
FORBIDDEN = set('"*/:<>?\\|') | set(map(chr, range(32)))
SOME_TIME = 0x512D6000  # noon of 13 September 2020


def checksum(content, bits, skipped=()):
    total, top = 0, bits - 1
    for index, byte in enumerate(content):
        if index not in skipped:
            total = ((total >> 1 | (total & 1) << top) + byte) & ((1 << bits) - 1)
    return total


def _encode(name):
    return name.encode("utf-16-le", "surrogatepass")


class Slot:
    """32 bytes of a directory. Which of the fields it has depends on its type."""

    whole = Field(0, "32s")
    type = Field(0, "B")
    secondary_count = secondary_flags = Field(1, "B")
    checksum = Field(2, "H")
    units = Field(2, "30s")
    name_length = Field(3, "B")
    attributes = name_hash = primary_flags = Field(4, "H")
    table_checksum = Field(4, "I")
    created, modified, accessed = Field(8, "I"), Field(12, "I"), Field(16, "I")
    created_fine, modified_fine = Field(20, "B"), Field(21, "B")
    created_zone, modified_zone, accessed_zone = Field(22, "B"), Field(23, "B"), Field(24, "B")
    valid_size = Field(8, "Q")
    cluster = Field(20, "I")
    size = Field(24, "Q")

    def __init__(self, content, start):
        self.bytes, self.start = content, start

    @property
    def flags(self):
        """Whether it has clusters, and whether they have links."""
        if self.type in (BITMAP, UPCASE):
            return MAY_ALLOCATE
        if self.type in (LABEL, FILE, NAME):
            return 0
        return self.secondary_flags if self.type & SECONDARY else self.primary_flags


def _part(index, name):
    """A field of one slot, as a field of its set."""
    return property(lambda entry: getattr(entry.slots[index], name),
                    lambda entry, value: setattr(entry.slots[index], name, value))


class Entry:
    """An entry set: a primary slot and the secondary ones after it. Most fields are a file's."""

    type, secondary_count = _part(0, "type"), _part(0, "secondary_count")
    checksum, attributes = _part(0, "checksum"), _part(0, "attributes")
    created_fine = _part(0, "created_fine")
    flags, name_length = _part(1, "secondary_flags"), _part(1, "name_length")
    name_hash, valid_size = _part(1, "name_hash"), _part(1, "valid_size")
    cluster, size = _part(1, "cluster"), _part(1, "size")

    def __init__(self, slots):
        self.slots = slots

    @property
    def name_slots(self):
        return self.slots[2:2 + -(-self.name_length // UNITS_PER_SLOT)]

    @property
    def extras(self):
        """The bytes of each slot after the name."""
        return [slot.whole for slot in self.slots[2 + len(self.name_slots):]]

    @property
    def name(self):
        units = b"".join(slot.units for slot in self.name_slots)
        return units[:2 * self.name_length].decode("utf-16-le", "surrogatepass")

    def right_checksum(self):
        return checksum(b"".join(slot.whole for slot in self.slots), 16, (2, 3))

    def seal(self):
        self.checksum = self.right_checksum()

    def erase(self):
        """Deletes the entry, and leaves its clusters as they are."""
        for slot in self.slots:
            slot.type &= ~IN_USE

    def flaw(self):
        """Words for why no system would take this set, or None."""
        if self.type in (BITMAP, UPCASE, LABEL):
            return None
        if self.type & SECONDARY:
            return "a secondary entry has no primary one"
        if self.type != FILE and not self.type & BENIGN:
            return f"an entry has the unknown critical type {self.type:#x}"
        if len(self.slots) != 1 + self.secondary_count:
            return "a set lacks secondary entries"
        if self.checksum != self.right_checksum():
            return "a set has a wrong checksum"
        if self.type == FILE and not self._has_the_slots_of_a_file():
            return "a set has the wrong secondary entries"
        return None

    def _has_the_slots_of_a_file(self):
        if len(self.slots) < 3 or not self.name_length:
            return False
        wanted = [FILE, STREAM] + [NAME] * -(-self.name_length // UNITS_PER_SLOT)
        types = [slot.type for slot in self.slots]
        return types[:len(wanted)] == wanted and all(kind & BENIGN for kind in types[len(wanted):])


def other_slot(kind, cluster=0, size=0, contiguous=True):
    """The bytes of a vendor's or another benign slot, which has clusters if it has a size."""
    slot = Slot(bytearray(SLOT_SIZE), 0)
    flags = (MAY_ALLOCATE | (NO_FAT_CHAIN if contiguous else 0)) if size else 0
    slot.whole = bytes([kind]).ljust(6, b"\0") + b"some vendor's.".ljust(26, b"\0")
    slot.cluster, slot.size = cluster, size
    if kind & SECONDARY:
        slot.secondary_flags = flags
    else:
        slot.primary_flags = flags
    return slot.whole


class Volume:
    start = 0
    sector_count = Field(72, "Q")
    fat_sector, fat_sectors, heap_sector = Field(80, "I"), Field(84, "I"), Field(88, "I")
    cluster_count, root_cluster, serial = Field(92, "I"), Field(96, "I"), Field(100, "I")
    flags = Field(106, "H")
    sector_shift, cluster_shift, fat_count = Field(108, "B"), Field(109, "B"), Field(110, "B")
    percent_in_use = Field(112, "B")

    def __init__(self, image):
        self.image = image
        with open(image, "r+b") as file:
            self.bytes = mmap.mmap(file.fileno(), 0)
        self.sector_size = 1 << self.sector_shift
        self.cluster_size = self.sector_size << self.cluster_shift
        self.fat_start = self.fat_sector * self.sector_size
        self.data_start = self.heap_sector * self.sector_size
        self.clusters = range(2, 2 + self.cluster_count)
        self._bitmap_clusters = self._upcase = None

    def put(self, start, content):
        self.bytes[start:start + len(content)] = content

    # ---- The boot region ----

    def boot_checksum_sector(self, start):
        content = self.bytes[start:start + (BOOT_SECTORS - 1) * self.sector_size]
        return struct.pack("<I", checksum(content, 32, (106, 107, 112))) * (self.sector_size // 4)

    def seal_boot(self):
        """Gives the main boot region its checksum, and copies it over the backup."""
        size = BOOT_SECTORS * self.sector_size
        self.put(size - self.sector_size, self.boot_checksum_sector(0))
        self.put(size, self.bytes[:size])

    # ---- Clusters ----

    def offset(self, cluster):
        return self.data_start + (cluster - 2) * self.cluster_size

    def next(self, cluster):
        return struct.unpack_from("<I", self.bytes, self.fat_start + 4 * cluster)[0]

    def link(self, cluster, value):
        struct.pack_into("<I", self.bytes, self.fat_start + 4 * cluster, value)

    def link_all(self, clusters):
        for cluster, following in zip(clusters, [*clusters[1:], END_MARK]):
            self.link(cluster, following)

    def chain(self, cluster):
        """It ends at a loop, or at a link that is no cluster."""
        chain = {}
        while cluster in self.clusters and cluster not in chain:
            chain[cluster] = None
            cluster = self.next(cluster)
        return list(chain)

    def count_for(self, size):
        return -(-size // self.cluster_size)

    def clusters_of(self, slot):
        """Those that a Stream or another slot leads to, as far as its size needs."""
        count = self.count_for(slot.size)
        if not slot.flags & MAY_ALLOCATE or slot.cluster not in self.clusters:
            return []
        if slot.flags & NO_FAT_CHAIN:
            return range(slot.cluster, min(slot.cluster + count, self.clusters.stop))
        return self.chain(slot.cluster)[:count]

    def chain_of(self, path):
        if not path:
            return self.chain(self.root_cluster)
        return list(self.clusters_of(self.entry(path).slots[1]))

    def load(self, clusters):
        return b"".join(self.bytes[start:start + self.cluster_size]
                        for start in map(self.offset, clusters))

    # ---- The bitmap and the up-case table ----

    def root_slot(self, kind):
        """The root's first slot of a type, or None."""
        return next((entry.slots[0] for entry in self.entries("") if entry.type == kind), None)

    def bitmap_offset(self, cluster):
        """Where the byte is that has the cluster's bit."""
        self._bitmap_clusters = self._bitmap_clusters or self.clusters_of(self.root_slot(BITMAP))
        index, within = divmod((cluster - 2) // 8, self.cluster_size)
        return self.offset(self._bitmap_clusters[index]) + within

    def is_used(self, cluster):
        return bool(self.bytes[self.bitmap_offset(cluster)] >> (cluster - 2) % 8 & 1)

    def mark(self, cluster, is_used=True):
        if self.is_used(cluster) != is_used:
            self.bytes[self.bitmap_offset(cluster)] ^= 1 << (cluster - 2) % 8

    def used_clusters(self):
        bitmap = self.load(self.clusters_of(self.root_slot(BITMAP)))
        return {2 + 8 * index + bit for index, byte in enumerate(bitmap) if byte for bit in range(8)
                if byte >> bit & 1 and 8 * index + bit < self.cluster_count}

    def free_clusters(self, count, first=2):
        """The first `count` from `first` on, or all of them for None."""
        free = (cluster for cluster in self.clusters[first - 2:] if not self.is_used(cluster))
        return list(itertools.islice(free, count))

    def upcase_bytes(self):
        slot = self.root_slot(UPCASE)
        return self.load(self.clusters_of(slot))[:slot.size & ~1]

    def upper(self, name):
        """A name's units in upper case, by the volume's table as it was at the first call."""
        if self._upcase is None:
            self._upcase, unit = {}, 0
            values = (value for value, in struct.iter_unpack("<H", self.upcase_bytes()))
            for value in values:
                if value == 0xFFFF:
                    unit += next(values, 1)
                else:
                    self._upcase[unit], unit = value, unit + 1
        return b"".join(struct.pack("<H", self._upcase.get(unit, unit))
                        for unit, in struct.iter_unpack("<H", _encode(name)))

    def name_hash(self, name):
        return checksum(self.upper(name), 16)

    # ---- Directories ----

    def _slots_in(self, clusters):
        for offset in map(self.offset, clusters):
            for start in range(offset, offset + self.cluster_size, SLOT_SIZE):
                yield Slot(self.bytes, start)

    def slots(self, path):
        """All of a directory's, those beyond its end too."""
        return list(self._slots_in(self.chain_of(path)))

    def entries_in(self, clusters, past_end=False):
        """Yields each set, however flawed. A stray secondary slot is a set of its own."""
        slots, wanted = [], 0
        for slot in self._slots_in(clusters):
            kind = slot.type
            if len(slots) < wanted and kind & IN_USE and kind & SECONDARY:
                slots.append(slot)
                continue
            if slots:
                yield Entry(slots)
            if kind == 0 and not past_end:
                return
            has_count = kind & (IN_USE | SECONDARY) == IN_USE and not BITMAP <= kind <= LABEL
            slots = [slot] if kind & IN_USE else []
            wanted = 1 + slot.secondary_count if has_count else 0
        if slots:
            yield Entry(slots)

    def entries(self, path):
        return self.entries_in(self.chain_of(path))

    def entry(self, path):
        directory, _, name = path.rpartition("/")
        for entry in self.entries(directory):
            if entry.type == FILE and len(entry.slots) > 2 and entry.name == name:
                return entry
        raise FileNotFoundError(path)

    @property
    def label(self):
        slot = self.root_slot(LABEL)
        return slot.units[:2 * slot.secondary_count].decode("utf-16-le") if slot else ""

    # ---- Reading ----

    def content(self, entry):
        """A file's bytes, as far as it has clusters."""
        stored = self.load(self.clusters_of(entry.slots[1]))[:entry.size]
        return stored[:entry.valid_size].ljust(len(stored), b"\0")

    def read(self, path):
        return self.content(self.entry(path))

    def walk(self, past_end=False):
        """Yields (path of the directory, set) for every set. No cluster is read as slots twice."""
        waiting, seen = collections.deque([("", self.chain_of(""))]), set()
        while waiting:
            path, clusters = waiting.popleft()
            clusters = list(itertools.takewhile(lambda cluster: cluster not in seen, clusters))
            seen.update(clusters)
            for entry in self.entries_in(clusters, past_end):
                yield path, entry
                if entry.type == FILE and not entry.flaw() and entry.attributes & DIRECTORY:
                    waiting.append((_join(path, entry.name), self.clusters_of(entry.slots[1])))

    def files(self, past_end=False):
        """Yields (path, set) for each file and directory whose set has no flaw."""
        for directory, entry in self.walk(past_end):
            if entry.type == FILE and not entry.flaw():
                yield _join(directory, entry.name), entry

    def tree(self):
        return {path: None if entry.attributes & DIRECTORY else self.content(entry)
                for path, entry in self.files()}

    def faults(self):
        """Words for all that a cleanly unmounted volume may not have, leaked clusters too."""
        return Judge(self).faults

    # ---- Filling ----

    def allocate(self, content, chained=False, stride=1, first=2):
        """Stores bytes in free clusters from `first` on, and returns those. They are neighbours
        without links, unless `chained`: then they are every `stride`th of the free ones."""
        count = self.count_for(len(content))
        if chained:
            clusters = self.free_clusters(count * stride, first)[::stride]
            self.link_all(clusters)
        else:
            clusters = self._free_run(count, first)
        assert len(clusters) == count, "the volume is full"
        for index, cluster in enumerate(clusters):
            self.mark(cluster)
            self.put(self.offset(cluster),
                     content[index * self.cluster_size:(index + 1) * self.cluster_size])
        return clusters

    def _free_run(self, count, first):
        run = []
        for cluster in self.clusters[first - 2:]:
            if len(run) == count:
                break
            if self.is_used(cluster):
                run.clear()
            else:
                run.append(cluster)
        return run

    def grow(self, path):
        """Adds a cluster to a directory, which stays contiguous if that is its neighbour."""
        old = self.chain_of(path)
        new, = self.allocate(bytes(self.cluster_size))
        entry = self.entry(path) if path else None
        if entry:
            entry.size = entry.valid_size = entry.size + self.cluster_size
            if new != old[-1] + 1:
                entry.flags &= ~NO_FAT_CHAIN
            entry.seal()
        if not entry or not entry.flags & NO_FAT_CHAIN:
            self.link_all([*old, new])

    def append(self, directory, contents):
        """Writes slots, given as bytes, at the end of a directory, and seals them as a set."""
        while True:
            slots = list(itertools.dropwhile(lambda slot: slot.type, self.slots(directory)))
            if len(slots) >= len(contents):
                break
            self.grow(directory)
        for slot, content in zip(slots, contents):
            slot.whole = content
        entry = Entry(slots[:len(contents)])
        entry.secondary_count = len(contents) - 1
        entry.seal()
        return entry

    def add(self, path, content, extras=(), chained=False, **layout):
        """Makes a file, or a directory for None. `extras` are the bytes of slots after its name,
        and the rest is for `allocate`."""
        directory, _, name = path.rpartition("/")
        stored = bytes(self.cluster_size) if content is None else content
        clusters = self.allocate(stored, chained, **layout)
        units, step = _encode(name), 2 * UNITS_PER_SLOT
        flags = MAY_ALLOCATE | (NO_FAT_CHAIN if clusters and not chained else 0)
        return self.append(directory, [
            struct.pack("<B3xH2xIII12x", FILE, DIRECTORY if content is None else ARCHIVE,
                        *[SOME_TIME] * 3),
            struct.pack("<BBxBH2xQ4xIQ", STREAM, flags, len(units) // 2, self.name_hash(name),
                        len(stored), clusters[0] if clusters else 0, len(stored)),
            *(struct.pack("<Bx30s", NAME, units[start:start + step])
              for start in range(0, len(units), step)),
            *extras])

    def fill(self, tree, **layout):
        """Each directory comes before its contents."""
        for path, content in tree.items():
            self.add(path, content, **layout)
        return self

    def lengthen(self, path, size):
        """Gives a contiguous file the clusters after it. They count as valid, unwritten."""
        entry = self.entry(path)
        for index in range(self.count_for(size)):
            self.mark(entry.cluster + index)
        entry.size = entry.valid_size = size
        entry.seal()

    def remove(self, path):
        for cluster in self.chain_of(path):
            self.mark(cluster, False)
        self.entry(path).erase()


def _join(directory, name):
    return f"{directory}/{name}" if directory else name


class Judge:
    """Holds a whole volume to the specification."""

    def __init__(self, volume):
        self.volume, self.faults, self.owners, self.names = volume, [], {}, set()
        self._judge_boot()
        self._own("the root", volume.chain_of(""), is_chained=True)
        if self._judge_tables():
            for directory, entry in volume.walk():
                self._judge_entry(directory, entry)
            self._judge_bitmap()

    def _require(self, condition, words):
        if not condition:
            self.faults.append(words)
        return condition

    def _judge_boot(self):
        volume, size = self.volume, BOOT_SECTORS * self.volume.sector_size
        for name, start in (("main", 0), ("backup", size)):
            stored = volume.bytes[start + size - volume.sector_size:start + size]
            self._require(volume.bytes[start + 3:start + 11] == b"EXFAT   "
                          and stored == volume.boot_checksum_sector(start),
                          f"the {name} boot region is bad")
        self._require(not volume.flags & DIRTY, "the volume is dirty")
        self._require((volume.next(0), volume.next(1)) == (0xFFFFFFF8, END_MARK),
                      "the first entries of the FAT are wrong")

    def _judge_tables(self):
        volume = self.volume
        kinds = [entry.type for entry in volume.entries("")]
        self._require(kinds.count(LABEL) <= 1, "there are two labels")
        if not self._require(kinds.count(BITMAP) == kinds.count(UPCASE) == 1,
                             "there is not just one bitmap and one up-case table"):
            return False
        self._require(8 * volume.root_slot(BITMAP).size >= volume.cluster_count,
                      "the bitmap is too short")
        return self._require(
            checksum(volume.upcase_bytes(), 32) == volume.root_slot(UPCASE).table_checksum,
            "the up-case table has a wrong checksum")

    def _own(self, name, clusters, is_chained):
        if is_chained and clusters:
            self._require(self.volume.next(clusters[-1]) == END_MARK,
                          f"{name}: its chain does not end where it should")
        others = {self.owners[cluster] for cluster in clusters if cluster in self.owners}
        self._require(not others, f"{name}: it shares clusters with {sorted(others)}")
        self.owners.update(dict.fromkeys(clusters, name))

    def _judge_entry(self, directory, entry):
        if not self._require(not (flaw := entry.flaw()), f"/{directory}: {flaw}"):
            return
        name = "/" + _join(directory, entry.name if entry.type == FILE else hex(entry.type))
        self._require(not directory or not BITMAP <= entry.type <= LABEL,
                      f"{name}: it belongs in the root")
        self._require(entry.type != LABEL or entry.secondary_count <= 11, "the label is too long")
        for slot in entry.slots:
            if slot.flags & MAY_ALLOCATE:
                clusters = self.volume.clusters_of(slot)
                self._require(len(clusters) == self.volume.count_for(slot.size)
                              and (clusters or not slot.cluster),
                              f"{name}: its clusters do not fit its size")
                self._own(name, clusters, not slot.flags & NO_FAT_CHAIN)
        if entry.type == FILE:
            self._judge_file(name, directory, entry)

    def _judge_file(self, path, directory, entry):
        name, volume = entry.name, self.volume
        self._require(not FORBIDDEN & set(name) and name not in (".", ".."),
                      f"{path}: its name is not valid")
        self._require(entry.name_hash == volume.name_hash(name), f"{path}: its hash is wrong")
        self._require((directory, volume.upper(name)) not in self.names,
                      f"{path}: another entry has its name")
        self.names.add((directory, volume.upper(name)))
        self._require(entry.flags & MAY_ALLOCATE and (entry.size or not entry.flags & NO_FAT_CHAIN),
                      f"{path}: its flags are wrong")
        self._require(entry.valid_size <= entry.size, f"{path}: more is valid than it has")
        self._require(entry.created_fine < 200, f"{path}: its creation time has a mark")
        if entry.attributes & DIRECTORY:
            self._require(entry.valid_size == entry.size and not entry.size % volume.cluster_size,
                          f"{path}: its size is not that of a directory")

    def _judge_bitmap(self):
        used, owned = self.volume.used_clusters(), self.owners.keys()
        leaked = sorted(cluster for cluster in used - owned
                        if self.volume.next(cluster) != BAD_MARK)
        self._require(not owned - used, f"clusters in use are free: {sorted(owned - used)[:20]}")
        self._require(not leaked, f"{len(leaked)} clusters are leaked: {leaked[:20]}")


def _enlarge_sectors(volume, sector_size):
    """mkfs.exfat gives a file sectors of 512 bytes. Only the boot region counts in sectors."""
    shift = sector_size.bit_length() - 1 - volume.sector_shift
    assert volume.cluster_shift >= shift and volume.fat_start >= 2 * BOOT_SECTORS * sector_size
    assert not volume.fat_start % sector_size and not volume.data_start % sector_size
    volume.sector_count >>= shift
    volume.fat_sector >>= shift
    volume.fat_sectors = -(-volume.fat_sectors // (1 << shift))
    volume.heap_sector >>= shift
    volume.sector_shift += shift
    volume.cluster_shift -= shift
    volume.put(512, bytes(BOOT_SECTORS * sector_size - 512))
    for sector in range(1, 9):
        volume.put((sector + 1) * sector_size - 2, b"\x55\xaa")


def mkfs(image, size=8 * MIB, options="", sector_size=512):
    """An empty volume from mkfs.exfat, which is the same every time."""
    run("mkfs.exfat", *options.split(), blank(image, size))
    if sector_size != 512:
        _enlarge_sectors(Volume(image), sector_size)
    volume = Volume(image)
    volume.serial = 0x1234ABCD
    volume.seal_boot()
    return image


def fsck_accepts(result):
    """fsck.exfat prints its version and its summary, and nothing else."""
    lines = (result.stdout + result.stderr).splitlines()
    return result.returncode == 0 and len(lines) == 2 and ": clean." in lines[1]


def assert_clean(image):
    """By the word of fsck.exfat, and of the reader here, which is stricter."""
    result = run("fsck.exfat", "-n", image, status=None)
    assert fsck_accepts(result), result.stdout + result.stderr
    assert Volume(image).faults() == []
