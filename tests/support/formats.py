"""The calls of support.disks, for tests that take a FAT and an exFAT image alike."""

from pathlib import PurePath

from disks import exfat_volume
from support import disks

MAKERS = {"FAT": disks.mkfs, "exFAT": lambda image: exfat_volume.mkfs(image, 32 * disks.MIB)}


def _is_exfat(image):
    with open(image, "rb") as file:
        return file.read(11)[3:] == b"EXFAT   "


def fill(image, tree, offset=0):
    if not _is_exfat(image):
        return disks.fill(image, tree, offset)
    parents = {str(parent): None for path in tree for parent in PurePath(path).parents[-2::-1]}
    exfat_volume.Volume(image).fill({**parents, **tree})
    return image


def extract(image):
    return exfat_volume.Volume(image).tree() if _is_exfat(image) else disks.extract(image)


def assert_clean(image):
    (exfat_volume if _is_exfat(image) else disks).assert_clean(image)


def exfat_with_a_large_file(image, name, size):
    """A sparse image of 5 GiB. The file's bytes count as written, so it is cheap to change them."""
    volume = exfat_volume.Volume(exfat_volume.mkfs(image, 5 << 30, "-c 1M"))
    volume.add(name, b"start")
    volume.lengthen(name, size)
    return image


def bytes_at(image, name, offset, count):
    """From a contiguous file on exFAT."""
    volume = exfat_volume.Volume(image)
    start = volume.offset(volume.entry(name).cluster) + offset
    return volume.bytes[start:start + count]
