"""How the host tools treat an image: making it, finding its volume, locking it, and failing."""

import contextlib
import os
import resource
import subprocess

import pytest

from disks.volume import Volume
from support import BUILD, run
from support.disks import MIB, assert_clean, blank, extract, fill, mkfs, write_tree
from support.shells import TOOLS, ftsh, open_shell, tool


def test_each_tool_has_a_version_and_help():
    for path in (BUILD / "bin").iterdir():
        assert run(path, "--version").stdout.startswith(f"{path.name} (ftfs) 1.")
        assert run(path, "--help").stdout.startswith(f"usage: {path.name} ")


def test_options_may_stand_anywhere_around_the_image(image):
    tool("fttruncate", "-s", "10", image, "a")
    tool("fttruncate", image, "b", "--size", "20")
    tool("ftattrib", "+r", image, "a")
    assert extract(image) == {"a": bytes(10), "b": bytes(20)}
    assert tool("ftls", "-l", image, "/a").stdout.startswith("-r--r--r-- 10 ")
    result = tool("ftcat", image, "/nope.txt", status=1)
    assert (result.stdout, result.stderr) == ("", "ftcat: /nope.txt: No such file or directory\n")


def test_every_tool_explains_a_path_as_mtools_writes_it(image, tmp_path):
    for name, *words in [("ftls", "::"), ("ftmkdir", "::/boot"), ("ftmkdir", "-p", "::/a/b"),
                         ("ftcat", "::f"), ("ftexport", "::/f", tmp_path), ("ftrm", "::/f"),
                         ("fttree", "::"), ("ftinspect", "::/f"), ("fttouch", "::f")]:
        result = tool(name, image, *words, status=2 if name == "ftls" else 1)
        assert result.stderr.endswith(
            f"{name}: '::' is how mtools names the image; here its root is /\n")


def test_ftck_does_not_advise_to_run_ftck(image, tmp_path):
    Volume(image).put(37, b"\1")  # the dirty flag
    assert "run ftck" in tool("ftls", image).stderr
    with open_shell("kernel", mkfs(tmp_path / "root.img"), image) as shell:
        assert "run ftck" not in shell.run("ftck hdb", 4)
        assert "run ftck" in shell.run("mount -r hdb /mnt")
    for options, status in ([], 4), (["-y"], 1):
        result = tool("ftck", *options, image, status=status)
        assert "not cleanly unmounted" in result.stdout and result.stderr == ""


def test_a_filled_image_is_reproducible(tmp_path):
    tree = {"boot": None, "boot/kernel one.elf": b"k" * 7000, "boot/kernel two.elf": b"", "z": b"z"}
    for name, files, zone in ("a", tree, "UTC"), ("b", dict(reversed(tree.items())), "JST-9"):
        write_tree(tmp_path / name, files)
        os.utime(tmp_path / name / "z", (1, 1800000000 + len(zone) * 100))
        tool("ftformat", "--size", "4M", "--from", tmp_path / name, tmp_path / f"{name}.img",
             env={**os.environ, "SOURCE_DATE_EPOCH": "1700000000", "TZ": zone})
    assert (tmp_path / "a.img").read_bytes() == (tmp_path / "b.img").read_bytes()
    assert "2023-11-14 22:13 z\n" in tool("ftls", "-l", tmp_path / "b.img").stdout
    assert extract(tmp_path / "a.img") == tree
    assert_clean(tmp_path / "a.img")


def test_a_new_image_is_sparse_and_has_the_shape_that_was_asked_for(tmp_path):
    image = tmp_path / "new.img"
    tool("ftformat", "--size=16G", "-F32", "--cluster-size", "16K", "--label", "big", image)
    assert image.stat().st_size == 16 << 30 and image.stat().st_blocks * 512 < MIB
    assert "16384 bytes per cluster" in run("fsck.fat", "-nv", image).stdout
    assert run("fatlabel", image).stdout == "BIG\n"


def test_format_overwrites_nothing_unless_it_is_forced_and_succeeds(image, tmp_path):
    notes = tmp_path / "notes.txt"
    notes.write_bytes(bytes(40000) + b"precious" * MIB)
    write_tree(tmp_path / "big", {"f": bytes(2 * MIB)})
    for path, content in (image, "FAT16"), (notes, "unknown data"):
        before = path.read_bytes()
        for options in [], ["--size", "1M"]:
            assert f"({content}); --force" in tool("ftformat", *options, path, status=1).stderr
        for options in ["--size", "1K"], ["--size", "1M", "--from", tmp_path / "big"], ["-F", "13"]:
            assert tool("ftformat", "--force", *options, path, status=1).stderr
        assert path.read_bytes() == before
        tool("ftformat", "--force", "--size", "1M", path)
        assert_clean(path)
    tool("ftformat", "--size", "1M", "--from", tmp_path / "big", tmp_path / "new", status=1)
    tool("ftformat", tmp_path / "new", status=1)
    assert sorted(os.listdir(tmp_path)) == ["big", "disk.img", "notes.txt"]


def test_the_first_fat_partition_is_found_and_another_can_be_picked(tmp_path):
    image = blank(tmp_path / "parts.img", 8 * MIB)
    run("sfdisk", image, input="2048,2048,83\n4096,4096,c\n8192,4096,c\n")
    for number in 2, 3:
        tool("ftformat", "--partition", number, image)
        fill(image, {f"on{number}": b""}, offset=(number - 1) * 2 * MIB)
    assert tool("ftls", image).stdout == "on2\n"
    assert tool("ftls", "--partition=3", image).stdout == "on3\n"
    assert "has no partition 4" in tool("ftls", "--partition=4", image, status=1).stderr
    tool("ftls", "--partition=1", image, status=1)


def test_what_is_not_a_volume_is_named(tmp_path):
    run("mkfs.ext4", blank(tmp_path / "ext4", 4 * MIB))
    os.mkfifo(tmp_path / "fifo")
    for name, words in [("ext4", "ext"), ("fifo", "neither a regular file"), ("nope", "No such"),
                        (".", "Is a directory")]:
        assert words in tool("ftls", name, cwd=tmp_path, status=1).stderr.split(": ", 2)[2]
    ftsh(blank(tmp_path / "blank", MIB), "echo", status=1)
    ftsh(tmp_path / "blank", "format hda; mount hda /; touch f")
    assert extract(tmp_path / "blank") == {"f": b""}


@pytest.mark.parametrize("code_page, name", [(437, "╓╨╬─"), (850, "Íð╬─"), (936, "中文")])
def test_short_names_are_decoded_by_code_page(tmp_path, code_page, name):
    image = fill(mkfs(tmp_path / "disk.img", MIB, "-F 12"), {"ABCD.TXT": b"found"})
    image.write_bytes(image.read_bytes().replace(b"ABCD", "中文".encode("gbk")))
    assert tool("ftls", "--codepage", code_page, image).stdout == f"{name}.TXT\n"
    assert tool("ftcat", "--codepage", code_page, image, f"{name}.txt").stdout == "found"
    assert "iconv" in tool("ftls", "--codepage=1", image, status=2).stderr


@pytest.mark.parametrize("holder", ["host", "kernel"])
def test_an_image_that_is_open_elsewhere_can_be_read_but_not_written(image, holder):
    fill(image, {"f": b"x"})
    before = image.read_bytes()
    with open_shell(holder, image), contextlib.ExitStack() as stack:
        writers = [stack.enter_context(subprocess.Popen([TOOLS / name, image, *words],
                                                        stderr=subprocess.PIPE))
                   for name, *words in [("ftrm", "f"), ("ftck", "-y"), ("ftlabel", "new"),
                                        ("ftattrib", "-a", "f"), ("ftformat", "-f", "-s1M"),
                                        ("ftsh", "-c", "echo > f")]]
        for name, *words in [("ftls",), ("ftck",), ("ftlabel",), ("ftattrib", "f"),
                             ("ftsh", "-c", "cd /; cat < f")]:
            assert tool(name, image, *words).stderr == ""
        for writer in writers:
            assert b"in use by QEMU" in writer.stderr.read() and writer.wait() in (1, 8)
    assert image.read_bytes() == before


@pytest.mark.parametrize("arguments", [[], ["--read-only"]])
def test_qemu_is_refused_while_a_tool_has_the_image(image, arguments):
    with open_shell("host", image, arguments=arguments):
        assert "lock" in run("qemu-io", "-f", "raw", "-c", "write 0 512", image, status=1).stderr


def test_a_host_write_that_fails_is_reported(image, tmp_path):
    (tmp_path / "f").write_bytes(b"x" * 2 * MIB)
    result = tool("ftimport", image, tmp_path / "f", "/", status=1,
                  preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (MIB, MIB)))
    assert "File too large" in result.stderr and "Input/output error" in result.stderr


def test_output_that_is_lost_is_a_failure_and_never_lands_in_the_image(image):
    fill(image, {"f": b"x" * MIB})
    for redirection, status in (">/dev/full", 1), (">&-", 1), ("| true", 141):
        line = f'set -o pipefail; "$0" -c "cat f && rm f" "$1" {redirection}'
        assert bool(run("bash", "-c", line, TOOLS / "ftsh", image, status=status).stderr) == (
            status == 1)
    assert extract(image) == {"f": b"x" * MIB}


def test_a_tool_that_is_terminated_leaves_the_image_clean(image):
    with subprocess.Popen([TOOLS / "ftsh", "-c", "cat > f", image], stdin=subprocess.PIPE) as ftcat:
        ftcat.stdin.write(b"x" * MIB)
        ftcat.stdin.flush()
        ftcat.terminate()
        assert ftcat.wait(60) == 130
    assert extract(image)["f"].startswith(b"x" * (MIB // 2))
    assert_clean(image)
