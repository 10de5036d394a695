import shutil

import pytest

from support import BUILD
from support.disks import MIB, fill, mkfs

PROGRAMS = ["tests/kernel/subject", "tests/kernel/movable", "tests/kernel/dynamic",
            "tests/kernel/untidy", "tests/kernel/mapper", "user/hello", "user/wc", "user/find"]


@pytest.fixture(scope="session")
def new_disk(tmp_path_factory):
    """Makes a FAT16 image that has the programs in /bin, and /hello.txt."""
    original = mkfs(tmp_path_factory.mktemp("disk") / "disk.img", 16 * MIB, "-F 16")
    programs = {f"bin/{(BUILD / path).name}": (BUILD / path).read_bytes() for path in PROGRAMS}
    fill(original, {"hello.txt": b"hello, world\n", **programs})
    return lambda: shutil.copy(original, tmp_path_factory.mktemp("disk") / "disk.img")


@pytest.fixture
def disk(new_disk):
    return new_disk()
