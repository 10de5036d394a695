"""Trees of files for the contest, with the kinds of content that can mislead a checker."""

import struct

from disks.volume import ARCHIVE, DIRECTORY, long_slots, short_slot

PAGE = 4096  # bytes that a flash memory loses together
DIRECTORIES = ("DOCS", "DOCS/Old letters", "DOCS/Old letters/1999", "My pictures", "src",
               "src/lib", "MANY")
WORDS = "the disk holds A FILE and every Cluster of it, 1024 bytes. README TXT\n".split(" ")
NAMES = ("FILE{}.TXT", "DATA{}.BIN", "note{}.md", "N{}", "Report {}.doc", "Résumé {}.odt",
         "A name that needs several slots, number {}.jpeg")


def noise(chance, size):
    return chance.randbytes(size)


def text(chance, size):
    return " ".join(chance.choices(WORDS, k=size // 2 + 1)).encode()[:size]


def zeros(_, size):
    return bytes(size)


def small_numbers(chance, size):
    layout = chance.choice("BHI")
    count = size // struct.calcsize(layout) + 1
    return struct.pack(f"<{count}{layout}", *chance.choices(range(48), k=count))[:size]


def like_entries(chance, size):
    """What a dump of a directory holds, with or without its dot entries."""
    slots = []
    if chance.randrange(2):
        slots += [short_slot(name.ljust(11), DIRECTORY, cluster)
                  for name, cluster in ((b".", chance.randrange(2, 300)), (b"..", 0))]
    while 32 * len(slots) < size:
        alias = b"DUMP%04dDAT" % chance.randrange(10000)
        if chance.randrange(4) == 0:
            slots += long_slots(f"Dumped file {len(slots)}", alias)
        slots.append(short_slot(alias, ARCHIVE, chance.randrange(2, 300), chance.randrange(5000)))
    return b"".join(slots)[:size]


CONTENTS = (noise, noise, noise, text, text, text, zeros, small_numbers, like_entries)


def junk_sector(chance, volume, sources):
    """Words, and the bytes that a stray write leaves. `sources()` has sectors to copy."""
    size = volume.sector_size
    if chance.randrange(3) == 0:
        return "is zeroed", bytes(size)
    starts = sources()
    words, content = chance.choice(list({
        "random bytes": chance.randbytes(size), "text": text(chance, size), "0xFF": b"\xff" * size,
        **{f"a copy of sector {start // size}, from {name}": volume.bytes[start:start + size]
           for name, start in starts.items()}}.items()))
    return f"holds {words}", content


def spoil_page(chance, volume, sector_starts):
    """Gives a page of these sectors, from the first on, what a failed flash page reads as."""
    words, fill = chance.choice([("zeros", bytes), ("0xFF", lambda size: b"\xff" * size),
                                 ("random bytes", chance.randbytes)])
    for start in sector_starts[:PAGE // volume.sector_size]:
        volume.put(start, fill(volume.sector_size))
    return f"holds {words}"


def _sizes(chance, cluster_size):
    """Empty, one cluster, whole clusters, equal sizes, and anything up to 12 clusters."""
    twin = chance.randrange(cluster_size + 1, 4 * cluster_size)
    return [0, 0, 1, cluster_size, cluster_size + 1, 2 * cluster_size, twin, twin, twin,
            *(chance.randrange(2, cluster_size) for _ in range(5)),
            *(chance.randrange(cluster_size, 12 * cluster_size) for _ in range(10))]


def make_tree(chance, cluster_size, contents=CONTENTS):
    """A tree as in support.disks, each directory before its contents. MANY needs two clusters or
    more, unless they are over 2 KiB."""
    places = [(chance.choice(("", "", *DIRECTORIES)), size)
              for size in _sizes(chance, cluster_size)]
    places += [("MANY", chance.randrange(20, 700)) for _ in range(min(cluster_size, 2048) // 32)]
    tree = {**dict.fromkeys(DIRECTORIES), "VOID": None}
    for number, (directory, size) in enumerate(places):
        path = f"{directory}/{chance.choice(NAMES).format(number)}".lstrip("/")
        tree[path] = chance.choice(contents)(chance, size)
    tree["My pictures/Holiday film.avi"] = noise(chance, chance.randrange(70_000, 150_000))
    return tree
