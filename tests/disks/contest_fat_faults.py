"""Single faults on a FAT volume. Each strikes something in use, and says in words what it did."""

import collections

from disks.contest_trees import junk_sector, spoil_page
from disks.volume import DELETED, DIRECTORY, LABEL, LONG, SLOT_SIZE, Slot, Volume

# A slot. `path` is its file or directory, and for a dot entry or a label the directory it is in.
Place = collections.namedtuple("Place", "role path start")
FILE, SUBDIRECTORY, DOT, DOT_DOT, LONG_SLOT, LABEL_SLOT = (
    "the file", "the directory", "'.' in", "'..' in", "a long-name slot of", "the label in")
ROLE_WEIGHTS = {FILE: 8, SUBDIRECTORY: 6, DOT: 1, DOT_DOT: 1, LONG_SLOT: 3, LABEL_SLOT: 1}
LONG_SLOT_FIELDS = (0, 1, 3, 9, 12, 13, 14, 24, 28, 31)  # order, letters, type and checksum


class Faults:
    """Surveys a sound volume once. Calling it puts one fault into a copy of that volume."""

    def __init__(self, image, tree):
        volume = Volume(image)
        self.chains = {"": volume.chain_of("")}
        self.places = collections.defaultdict(list)
        self.directory_sectors = {}
        self.directories = ["", *(path for path in tree if tree[path] is None)]
        for path in self.directories:
            self._survey(volume, path)
        self.files = [path for path in tree if tree[path]]
        self.used = sorted(cluster for chain in self.chains.values() for cluster in chain)
        self.free = volume.free_clusters(100)
        self.fat_sectors = sorted({cluster * volume.bits // 8 // volume.sector_size
                                   for cluster in self.used})
        self.volume = self.chance = None

    def _survey(self, volume, directory):
        for slot in volume.entries(directory):
            if slot.attributes & LABEL or slot.name in (".", ".."):
                role, path = {".": DOT, "..": DOT_DOT}.get(slot.name, LABEL_SLOT), directory
            else:
                role = SUBDIRECTORY if slot.attributes & DIRECTORY else FILE
                path = f"{directory}/{_listed_name(slot)}".lstrip("/")
                self.chains[path] = volume.chain(slot.cluster)
            self.places[role].append(Place(role, path, slot.start))
            for long_slot in slot.long_slots:
                self.places[LONG_SLOT].append(Place(LONG_SLOT, path, long_slot.start))
        starts = [slot.start for slot in volume.slots(directory)]
        used_count = len(starts) - len(volume.end_slots(directory))
        self.directory_sectors[directory] = starts[:used_count + 1:volume.sector_size // SLOT_SIZE]

    def __call__(self, image, chance):
        self.volume, self.chance = Volume(image), chance
        kind, strike = chance.choice([
            ("link, both FATs", self._link_in_both), ("link, both FATs", self._link_in_both),
            ("link, one FAT", self._link_in_one),
            ("first cluster", self._first_cluster), ("first cluster", self._first_cluster),
            ("size", self._size), ("attribute", self._attribute),
            ("name", self._name), ("name", self._name),
            ("sector of FAT 1", lambda: self._fat_sector(0)),
            ("sector of FAT 2", lambda: self._fat_sector(1)),
            ("page of a directory", self._directory_page),
            ("sector of the root", lambda: self._directory_sector("")),
            ("sector of a directory", self._subdirectory_sector),
            ("sector of a directory", self._subdirectory_sector)])
        return kind, strike()

    def _pick(self, choices):
        return self.chance.choice(list(choices.items()))

    def _owner(self, paths):
        return self.chance.choice([path for path in paths if self.chains[path]])

    def _wrong_cluster(self, own_chain):
        """A value for a link or for a first cluster, and words for it."""
        volume, choose = self.volume, self.chance.choice
        file, directory = self._owner(self.files), self._owner(self.directories)
        choices = {
            "free": 0,
            "the end mark": volume.end_mark,
            "the bad mark": volume.bad_mark,
            "out of range": choose([1, volume.clusters.stop,
                                    self.chance.randrange(volume.clusters.stop, volume.bad_mark)]),
            f"the start of /{file}": self.chains[file][0],
            f"in /{file}": choose(self.chains[file]),
            f"in the directory /{directory}": choose(self.chains[directory])}
        if own_chain:
            choices["in its own chain"] = choose(own_chain)
        if self.free:
            choices["a free cluster"] = choose(self.free)
        words, value = self._pick(choices)
        return value, f"{value} ({words})"

    # ---- Links ----

    def _link_in_both(self):
        return self._link([0, 1])

    def _link_in_one(self):
        copy = self.chance.randrange(2)
        return f"in FAT {copy + 1}, {self._link([copy])}"

    def _link(self, copies):
        long_files = [path for path in self.files if len(self.chains[path]) > 1]
        path = self._owner(self.chance.choice([self.files, long_files, self.directories]))
        chain = self.chains[path]
        index = self.chance.randrange(len(chain))
        value, words = self._wrong_cluster(chain)
        self.volume.link(chain[index], value, copies)
        return f"cluster {chain[index]} ({index + 1} of {len(chain)} in /{path}) links to {words}"

    # ---- Slots ----

    def _slot(self):
        roles = list(self.places)
        role, = self.chance.choices(roles, [ROLE_WEIGHTS[role] for role in roles])
        place = self.chance.choice(self.places[role])
        return place, Slot(self.volume.bytes, place.start), f"{role} /{place.path}"

    def _first_cluster(self):
        place, slot, name = self._slot()
        value, words = self._wrong_cluster(self.chains[place.path])
        if place.role == LONG_SLOT:
            value = slot.cluster_low = value & 0xFFFF
            return f"{name} has the first cluster {value}"
        old, slot.cluster = slot.cluster, value
        return f"{name} starts at {words}, not {old}"

    def _size(self):
        _, slot, name = self._slot()
        old, step = slot.size, self.volume.cluster_size
        slot.size = self.chance.choice([
            0, old // 2, max(old - 1, 0), max(old - step, 0), old + 1, old + step, old + 10 * step,
            old ^ 1 << self.chance.randrange(32), self.chance.getrandbits(32), -1]) % (1 << 32)
        return f"{name} has the size {slot.size}, not {old}"

    def _attribute(self):
        _, slot, name = self._slot()
        old = slot.attributes
        slot.attributes = self.chance.choice([
            old ^ DIRECTORY, old ^ DIRECTORY, old ^ LABEL, old ^ 1 << self.chance.randrange(8),
            LONG, 0, 0xFF, self.chance.getrandbits(8)])
        return f"{name} has the attributes {slot.attributes:#04x}, not {old:#04x}"

    def _name(self):
        place, slot, name = self._slot()
        chance = self.chance
        index = chance.choice(LONG_SLOT_FIELDS if place.role == LONG_SLOT else range(11))
        offset, content = chance.choice([
            (0, b"\0"), (0, bytes([DELETED])), (0, chance.randbytes(1)),
            (index, chance.randbytes(1)), (index, bytes([chance.choice(b"\0\1 *./?\\aZ\x7f")])),
            (0, chance.choice([chance.randbytes(11), b" " * 11, b".".ljust(11), b"..".ljust(11)])),
            (0, self._neighbour(place).alias)])
        self.volume.put(place.start + offset, content)
        return f"{name} has {content} at byte {offset}"

    def _neighbour(self, place):
        """An entry of the same directory, or any entry if there is none."""
        entries = self.places[FILE] + self.places[SUBDIRECTORY]
        near = [other for other in entries if other != place
                and other.path.rpartition("/")[0] == place.path.rpartition("/")[0]]
        return Slot(self.volume.bytes, self.chance.choice(near or entries).start)

    # ---- Sectors ----

    def _fat_sector(self, copy):
        number = self.chance.choice(self.fat_sectors)
        words = self._overwrite(self.volume.fat_starts[copy] + number * self.volume.sector_size)
        return f"sector {number} of FAT {copy + 1} {words}"

    def _subdirectory_sector(self):
        """Directories of several sectors are struck more often."""
        return self._directory_sector(self.chance.choice(
            [path for path in self.directories[1:] for _ in self.directory_sectors[path][:4]]))

    def _directory_sector(self, path):
        number, start = self._pick(dict(enumerate(self.directory_sectors[path])))
        return f"sector {number} of /{path} {self._overwrite(start)}"

    def _directory_page(self):
        path = self.chance.choice(
            [path for path in self.directories[1:] for _ in self.directory_sectors[path]])
        words = spoil_page(self.chance, self.volume, self.directory_sectors[path])
        return f"the first page of /{path} {words}"

    def _sources(self):
        volume, chance = self.volume, self.chance
        directory, file = chance.choice(self.directories), self._owner(self.files)
        return {
            "the FAT": volume.fat_starts[0] + chance.choice(self.fat_sectors) * volume.sector_size,
            f"the directory /{directory}": chance.choice(self.directory_sectors[directory]),
            f"/{file}": volume.offset(chance.choice(self.chains[file]))}

    def _overwrite(self, start):
        words, content = junk_sector(self.chance, self.volume, self._sources)
        self.volume.put(start, content)
        return words


def _listed_name(slot):
    """mtools stores a name like note1.md as an alias with flags for lower case."""
    return slot.name.lower() if slot.case and not slot.long_slots else slot.name
