"""The commands on exFAT, in the kernel and on the host."""

import re

import pytest

from disks.exfat_volume import Volume, mkfs
from support.disks import MIB, blank
from support.formats import assert_clean, bytes_at, exfat_with_a_large_file, extract
from support.shells import PLATFORMS, open_shell

LINE = 1 << 32
pytestmark = pytest.mark.parametrize("platform", PLATFORMS)


def test_format_makes_a_volume_that_the_commands_name_and_use(platform, tmp_path):
    image = blank(tmp_path / "disk.img", 8 * MIB)
    with open_shell(platform, image) as shell:
        assert "too small" in shell.run("format -F exfat --cluster-size 32M hda", status=1)
        assert "of a file name" in shell.run("format -F exfat -n a:b hda", status=1)
        shell.run("format -F exfat -n Before hda && mount hda /")
        assert shell.run("mount; label") == "hda on / type exFAT (rw)\nBefore\n"
        assert "exFAT on /" in shell.run("disks")
        assert re.search(r"type: +exFAT\n", shell.run("sysinfo"))
        assert "an exFAT label has at most 11 characters of a file name" in shell.run(
            "label a:b", status=1)
        shell.run("label 'My disk+'; mkdir -p a/b; echo text > a/b/f")
        shell.run("cp -R a c && mv c/b d && rm -r a && sync")
    assert extract(image) == {"c": None, "d": None, "d/f": b"text\n"}
    assert Volume(image).label == "My disk+"
    assert_clean(image)


def test_sizes_and_offsets_pass_4_gib(platform, tmp_path):
    image = exfat_with_a_large_file(tmp_path / "disk.img", "big", LINE - 3)
    with open_shell(platform, image) as shell:
        shell.run("echo across >> big; truncate -s +10 big; truncate -s -4 big; touch small")
        assert [line[10:22] for line in shell.run("ls -l").splitlines()] == [
            f" {LINE + 10} ", f" {0:10} "]
        assert f"Size: {LINE + 10}\n  Clusters: 4097 of" in shell.run("stat big")
        assert shell.run("du big").split() == [str(4097 * 1024), "big"]
        dump = shell.run(f"hexdump -s {LINE} big").splitlines()
        assert dump[0].startswith("100000000  6f 73 73 0a 00") and dump[1] == "10000000a"
        assert "File too large" in shell.run("ed big", status=1)
        assert "File too large" in shell.run("truncate -s 6G big", status=1)
        shell.run("sync")
    assert bytes_at(image, "big", LINE - 3, 7) == b"across\n"
    assert_clean(image)


def test_times_have_hundredths_and_a_zone(platform, tmp_path):
    image = mkfs(tmp_path / "disk.img")
    entry = Volume(image).add("f", b"1")
    file = entry.slots[0]
    file.modified = file.accessed = (2020 - 1980) << 25 | 2 << 21 | 3 << 16 | 12 << 11 | 5
    file.modified_fine, file.modified_zone = 107, 0x80 | 8
    entry.seal()
    with open_shell(platform, image) as shell:
        shell.run("cp -p f g")
        for name in "f", "g":
            assert ("Access: 2020-02-03 12:00:10\n    Modify: 2020-02-03 10:00:11.07\n"
                    in shell.run(f"stat {name}"))
        # One time in a hundred is a whole second.
        assert any(re.search(r"Modify: .*\.(?!00)", shell.run("touch g; stat g"))
                   for _ in range(200))
