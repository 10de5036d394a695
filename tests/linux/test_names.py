"""Names go from ftfs to Linux and back, on a disk that both write to."""

import shlex

import pytest

from disks.judges import assert_shows
from disks.names import NAMES, NAMES_BEYOND_FFFF
from support import BUILD
from support.formats import MAKERS, assert_clean, fill
from support.shells import PLATFORMS, open_shell
from scripts.linux.guest import Guest

TREE = {name: b"%d\n" % number for number, name in enumerate(NAMES + NAMES_BEYOND_FFFF)}
SCRIPT = "".join(f"echo {number} > {shlex.quote(name)}\n" for number, name in enumerate(TREE))


@pytest.fixture(scope="module", params=MAKERS)
def disk(request, tmp_path_factory):
    """Has TREE in /host, /kernel and /linux, each made by that one. Linux has copied the first
    two to /host-copy and /kernel-copy, by the names that it listed."""
    image = MAKERS[request.param](tmp_path_factory.mktemp("names") / "disk.img")
    fill(image, {"script": SCRIPT.encode()})
    for platform in PLATFORMS:
        with open_shell(platform, image) as shell:
            shell.run(f"mkdir {platform}; cd {platform}; source /script")
    with Guest(BUILD / "linux", image) as linux:
        linux.mount(0, "/mnt", kind="exfat" if request.param == "exFAT" else "vfat")
        linux.check("cd /mnt && cp -R host host-copy && cp -R kernel kernel-copy")
        linux.check("mkdir linux && cd linux && sh -e ../script")
        linux.poweroff()
    assert_clean(image)
    return image


@pytest.mark.parametrize("platform", PLATFORMS)
def test_the_names_that_ftfs_writes_come_back_from_linux(disk, platform):
    with open_shell(platform, disk) as shell:
        shell.run(f"cd {platform}-copy")
        assert_shows(shell, TREE)


@pytest.mark.parametrize("platform", PLATFORMS)
def test_ftfs_reads_the_names_that_linux_writes(disk, platform):
    with open_shell(platform, disk) as shell:
        shell.run("cd linux")
        assert_shows(shell, TREE)
        shell.run("ftck")
