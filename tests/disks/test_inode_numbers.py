"""Two files whose slots are 64 GiB apart, where an inode number of 32 bits comes round again."""

import errno
import os

import pytest

from disks.volume import Volume
from support import BUILD, run
from support.disks import fill, mkfs
from support.fuse import mounted
from support.shells import PLATFORMS, open_shell

GIB = 1 << 30


@pytest.fixture
def wide_image(tmp_path):
    """It is sparse. near/f and far/f differ in nothing but their places and bytes."""
    image = mkfs(tmp_path / "wide.img", 65 * GIB, "-F 32 -s 128")
    fill(image, {"near/f": b"1", "far/f": b"2",
                 "bin/subject": (BUILD / "tests/kernel/subject").read_bytes()})
    volume = Volume(image)
    cluster = volume.entry("near").cluster + 64 * GIB // volume.cluster_size
    volume.move("far", [cluster])
    volume.entry("far/.").cluster = cluster
    assert volume.entry("far/f").start - volume.entry("near/f").start == 64 * GIB
    return image


@pytest.mark.parametrize("platform", PLATFORMS)
def test_the_shell_tells_them_apart(wide_image, platform):
    with open_shell(platform, wide_image) as shell:
        assert shell.run("cp near/f far/f; cat far/f").strip() == "1"
        assert shell.run("mv far/f near/f; ls far") == ""


def test_programs_under_ftmount_tell_them_apart(wide_image):
    with mounted(wide_image) as folder:
        numbers = [os.stat(folder / name / "f").st_ino for name in ("near", "far")]
        assert numbers[0] != numbers[1]
        assert numbers == [entry.inode() for name in ("near", "far")
                           for entry in os.scandir(folder / name)]
        run("cp", "near/f", "far/f", cwd=folder)
        assert (folder / "far/f").read_bytes() == b"1"


def test_programs_in_the_kernel_tell_them_apart(wide_image):
    with open_shell("kernel", wide_image) as shell:
        near = shell.run("subject tell_inode_numbers near f").split()
        far = shell.run("subject tell_inode_numbers far f", status=errno.EOVERFLOW).split()
    assert near == near[:1] * 3 and far == far[:1] * 3 and near != far
