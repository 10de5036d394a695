"""Single faults on an exFAT volume. Each strikes something in use, and says in words what it did.

After a fault in a set, its checksum is stale in half of the cases, as when a medium decays. In the
others it is made to fit, as when a driver has a bug.
"""

import functools

from disks.contest_trees import junk_sector, spoil_page
from disks.exfat_volume import (BAD_MARK, BENIGN, BITMAP, BOOT_SECTORS, END_MARK, FILE, IN_USE,
                                LABEL, NAME, NO_FAT_CHAIN, STREAM, UPCASE, Entry, Slot, Volume)
from disks.volume import DIRECTORY, SLOT_SIZE

TABLES = {BITMAP: "the bitmap", UPCASE: "the up-case table"}


class Faults:
    """Surveys a sound volume once. Calling it puts one fault into a copy of that volume."""

    def __init__(self, image, tree):
        volume = Volume(image)
        self.files = [f"/{path}" for path in tree if tree[path]]
        self.directories = ["/", *(f"/{path}" for path in tree if tree[path] is None)]
        self.chains, self.linked, self.starts = {"/": volume.chain_of("")}, ["/"], {}
        for path, entry in volume.files():
            self._survey(volume, f"/{path}", entry.slots, entry.slots[1])
        for kind, name in TABLES.items():
            self._survey(volume, name, [volume.root_slot(kind)], volume.root_slot(kind))
        self.used = sorted(volume.used_clusters())
        self.free = volume.free_clusters(100)
        self.sectors = {path: self._directory_sectors(volume, path) for path in self.directories}
        self.volume = self.chance = None

    def _survey(self, volume, name, slots, stream):
        self.starts[name] = [slot.start for slot in slots]
        self.chains[name] = list(volume.clusters_of(stream))
        if stream.size and not stream.flags & NO_FAT_CHAIN:
            self.linked.append(name)

    @staticmethod
    def _directory_sectors(volume, path):
        slots = volume.slots(path[1:])
        used_count = len([slot for slot in slots if slot.type])
        return [slot.start for slot in slots[:used_count + 1:volume.sector_size // SLOT_SIZE]]

    def __call__(self, image, chance):
        self.volume, self.chance = Volume(image), chance
        in_a_set = {
            "first cluster": self._first_cluster, "size": self._size,
            "both sizes": self._both_sizes, "name padding": self._padding,
            "ValidDataLength": self._valid_size, "NoFatChain": self._no_fat_chain,
            "attribute": self._attribute, "name": self._name, "name hash": self._name_hash,
            "secondary count": self._secondary_count, "entry type": self._type}
        kind, strike = chance.choice([
            *((kind, functools.partial(self._in_a_set, edit)) for kind, edit in in_a_set.items()),
            ("first cluster", functools.partial(self._in_a_set, self._first_cluster)),
            ("checksum", self._checksum), ("link", self._link), ("link", self._link),
            ("bitmap bits", self._bits), ("entry of a table", self._table_entry),
            ("sector of the FAT", self._fat_sector), ("sector of the bitmap", self._bitmap_sector),
            ("sector of the up-case table", self._upcase_sector),
            ("sector of a boot region", self._boot_sector),
            ("half-deleted set", self._half_deleted_set),
            ("page of a directory", self._directory_page),
            ("sector of the root", lambda: self._directory_sector("/")),
            ("sector of a directory", self._subdirectory_sector),
            ("sector of a directory", self._subdirectory_sector)])
        return kind, strike()

    def _wrong_cluster(self, own_chain):
        """A value for a link or for a first cluster, and words for it."""
        choose, stop = self.chance.choice, self.volume.clusters.stop
        choices = {"free": 0, "the end mark": END_MARK, "the bad mark": BAD_MARK,
                   "out of range": choose([1, stop, self.chance.randrange(stop, BAD_MARK)])}
        for name in choose(self.files), choose(self.directories), choose(list(TABLES.values())):
            choices[f"the start of {name}"] = self.chains[name][0]
            choices[f"in {name}"] = choose(self.chains[name])
        if own_chain:
            choices["in its own chain"] = choose(own_chain)
        if self.free:
            choices["a free cluster"] = choose(self.free)
        words, value = choose(list(choices.items()))
        return value, f"{value} ({words})"

    def _wrong_size(self, old):
        chance, step = self.chance, self.volume.cluster_size
        return chance.choice([
            0, old // 2, max(old - 1, 0), max(old - step, 0), old + 1, old + step, old + 10 * step,
            old ^ 1 << chance.randrange(24), old ^ 1 << chance.randrange(64),
            chance.getrandbits(64), -1]) % (1 << 64)

    # ---- Links and bits ----

    def _link(self):
        others = [name for name in self.linked if name not in self.files]
        name = self.chance.choice(self.chance.choice([self.linked, self.linked, others]))
        chain = self.chains[name]
        index = self.chance.randrange(len(chain))
        value, words = self._wrong_cluster(chain)
        self.volume.link(chain[index], value)
        return f"cluster {chain[index]} ({index + 1} of {len(chain)} in {name}) links to {words}"

    def _bits(self):
        is_used = bool(self.chance.randrange(2))
        first = self.chance.choice(self.free if is_used and self.free else self.used)
        clusters = self.volume.clusters[first - 2:][:self.chance.choice([1, 1, 8, 100])]
        for cluster in clusters:
            self.volume.mark(cluster, is_used)
        return f"{len(clusters)} clusters from {first} are marked {'used' if is_used else 'free'}"

    # ---- Entries ----

    def _entry(self):
        empty = [path for path in self.starts if not self.chains[path]]
        path = self.chance.choice(self.chance.choice(
            [self.files] * 5 + [self.directories[1:]] * 4 + [empty]))
        return path, Entry([Slot(self.volume.bytes, start) for start in self.starts[path]])

    def _in_a_set(self, edit):
        path, entry = self._entry()
        words = f"{path} {edit(entry, path)}"
        if self.chance.randrange(2):
            return f"{words}, with a stale checksum"
        entry.seal()
        return words

    @staticmethod
    def _set(owner, field, value):
        old = getattr(owner, field)
        setattr(owner, field, value)
        return f"has the {field} {value:#x}, not {old:#x}"

    def _flipped(self, old, bits):
        return self.chance.choice([old ^ 1 << self.chance.randrange(bits),
                                   self.chance.getrandbits(bits)])

    def _first_cluster(self, entry, path):
        value, words = self._wrong_cluster(self.chains[path])
        old, entry.cluster = entry.cluster, value
        return f"starts at {words}, not {old}"

    def _size(self, entry, _):
        return self._set(entry, "size", self._wrong_size(entry.size))

    def _valid_size(self, entry, _):
        return self._set(entry, "valid_size", self._wrong_size(entry.valid_size))

    def _both_sizes(self, entry, _):
        entry.valid_size = self.chance.choice([2 * entry.size, self._wrong_size(entry.size)])
        return f"{self._set(entry, 'size', entry.valid_size)}, all of it valid"

    def _no_fat_chain(self, entry, _):
        return self._set(entry, "flags", entry.flags ^ NO_FAT_CHAIN)

    def _attribute(self, entry, _):
        old = entry.attributes
        return self._set(entry, "attributes",
                         self.chance.choice([old ^ DIRECTORY, self._flipped(old, 16)]))

    def _name_hash(self, entry, _):
        return self._set(entry, "name_hash", self._flipped(entry.name_hash, 16))

    def _secondary_count(self, entry, _):
        old = entry.secondary_count
        return self._set(entry, "secondary_count",
                         self.chance.choice([0, 1, old - 1, old + 1, 255, self._flipped(old, 8)]))

    def _wrong_type(self, slot):
        return self._set(slot, "type", self.chance.choice([
            0, slot.type ^ IN_USE, slot.type ^ BENIGN, self._flipped(slot.type, 8),
            self.chance.choice([FILE, STREAM, NAME, BITMAP, UPCASE, LABEL])]))

    def _type(self, entry, _):
        index = self.chance.randrange(len(entry.slots))
        return f"in slot {index} {self._wrong_type(entry.slots[index])}"

    def _name(self, entry, path):
        chance = self.chance
        if chance.randrange(4) == 0:
            return self._set(entry, "name_length",
                             chance.choice([0, self._flipped(entry.name_length, 8)]))
        if chance.randrange(3) == 0:
            directory = path.rpartition("/")[0]
            name = chance.choice([".", "..", *(
                other.rpartition("/")[2].upper() for other, starts in self.starts.items()
                if len(starts) == 3 and other.rpartition("/")[0] == directory)])
            entry.slots[2].units = name.encode("utf-16-le")
            entry.name_length, entry.name_hash = len(name), self.volume.name_hash(name)
            return f"is named {name}"
        index = chance.randrange(entry.name_length)
        unit = chance.choice([chance.getrandbits(16), chance.choice(b"\0\1 *./?\\aZ\x7f")])
        self.volume.put(entry.slots[2 + index // 15].start + 2 + index % 15 * 2,
                        unit.to_bytes(2, "little"))
        return f"has {unit:#x} as unit {index} of its name"

    def _padding(self, entry, _):
        """A name that fills its slots gets a wrong last unit."""
        index = self.chance.randrange((entry.name_length - 1) % 15 + 1, 16)
        self.volume.put(entry.slots[-1].start + 2 + min(index, 14) * 2, b"x\0")
        return f"has an x as unit {min(index, 14)} of its last slot"

    def _half_deleted_set(self):
        """An old set for clusters that are in use again, in place of a deleted one."""
        path, entry = self._entry()
        directory = self.chance.choice(self.directories)
        slots = self.volume.slots(directory[1:])
        for start in range(len(slots) - len(entry.slots)):
            room = slots[start:start + len(entry.slots)]
            if not any(slot.type & IN_USE for slot in room):
                for slot, old in zip(room, entry.slots):
                    slot.whole = old.whole
                room[0].type &= ~IN_USE
                break
        return f"{directory} has a copy of the set of {path}, with its File slot out of use"

    def _checksum(self):
        path, entry = self._entry()
        return f"{path} {self._set(entry, 'checksum', self._flipped(entry.checksum, 16))}"

    def _table_entry(self):
        name = self.chance.choice(list(TABLES.values()))
        slot = Slot(self.volume.bytes, self.starts[name][0])
        edit = self.chance.choice([self._first_cluster, self._size,
                                   lambda slot, _: self._wrong_type(slot)])
        return f"{name} {edit(slot, name)}"

    # ---- Sectors ----

    def _sector_of(self, offset):
        return offset - offset % self.volume.sector_size

    def _some_fat_sector(self):
        return self._sector_of(self.volume.fat_start + 4 * self.chance.choice(self.used))

    def _fat_sector(self):
        return self._overwrite(self._some_fat_sector(), "the FAT")

    def _bitmap_sector(self):
        offset = self.volume.bitmap_offset(self.chance.choice(self.used))
        return self._overwrite(self._sector_of(offset), TABLES[BITMAP])

    def _upcase_sector(self):
        cluster = self.chance.choice(self.chains[TABLES[UPCASE]])
        return self._overwrite(self.volume.offset(cluster), TABLES[UPCASE])

    def _boot_sector(self):
        number = self.chance.choice([0, 0, 11, self.chance.randrange(2 * BOOT_SECTORS)])
        return self._overwrite(number * self.volume.sector_size, "a boot region")

    def _subdirectory_sector(self):
        """Directories of several sectors are struck more often."""
        return self._directory_sector(self.chance.choice(
            [path for path in self.directories[1:] for _ in self.sectors[path][:4]]))

    def _directory_sector(self, path):
        return self._overwrite(self.chance.choice(self.sectors[path]), path)

    def _directory_page(self):
        path = self.chance.choice(
            [path for path in self.directories[1:] for _ in self.sectors[path]])
        words = spoil_page(self.chance, self.volume, self.sectors[path])
        return f"the first page of {path} {words}"

    def _sources(self):
        choose = self.chance.choice
        directory, file = choose(self.directories), choose(self.files)
        return {"the FAT": self._some_fat_sector(), directory: choose(self.sectors[directory]),
                file: self.volume.offset(choose(self.chains[file]))}

    def _overwrite(self, start, name):
        words, content = junk_sector(self.chance, self.volume, self._sources)
        self.volume.put(start, content)
        return f"sector {start // self.volume.sector_size}, of {name}, {words}"
