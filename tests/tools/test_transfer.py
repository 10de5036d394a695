"""ftimport and ftexport."""

import os
import random
import re
import subprocess
import time

import pytest

from support import formats, run
from support.disks import MIB, assert_clean, extract, fill, mkfs, read_tree, write_tree
from support.shells import TOOLS, open_shell, tool

TREE = {
    "A rather long name, with spaces.txt": b"long\n", "中文": None, "中文/文件.txt": "你好".encode(),
    "empty": b"", "no files": None, ".dot": b".",
    "中文/book.pdf": b"%PDF-1.4\n" + random.Random(0).randbytes(3 * MIB),
}


@pytest.fixture
def source(tmp_path):
    write_tree(tmp_path / "tree", TREE)
    return tmp_path / "tree"


def test_a_tree_goes_in_through_the_kernel_and_out_again(image, source, tmp_path):
    tool("ftimport", image, source, "/")
    with open_shell("kernel", image) as shell:
        shell.run("cp -R tree copy")
    tool("ftexport", image, "/copy", tmp_path / "out")
    assert read_tree(tmp_path / "out") == TREE
    assert_clean(image)


def test_sources_are_placed_as_cp_places_them(image, source, tmp_path):
    by_cp, exported = tmp_path / "by cp", tmp_path / "exported"
    by_cp.mkdir()
    exported.mkdir()
    tool("ftimport", image, source, "/tree")
    tool("ftmkdir", image, "/in")
    for *names, destination in [("中文", "new"), ("中文/", "new"), ("中文/.", "new"),
                                (".dot", "file"), ("empty", "file"), (".dot", "no files", "new/")]:
        sources = [f"{source}/{name}" for name in names]
        run("cp", "-R", *sources, f"{by_cp}/{destination}")
        tool("ftimport", image, *sources, f"/in/{destination}")
        tool("ftexport", image, *(f"/tree/{name}" for name in names), f"{exported}/{destination}")
    imported = {path[3:]: data for path, data in extract(image).items() if path.startswith("in/")}
    assert imported == read_tree(exported) == read_tree(by_cp)
    tool("ftimport", image, source / ".dot", source / "empty", "/in/file", status=1)
    tool("ftexport", image, "/tree/.dot", "/tree/empty", exported / "file", status=1)


def test_a_file_is_not_copied_to_a_directory_that_is_missing(image, tmp_path):
    write_tree(tmp_path, {"f": b"x"})
    fill(image, {"f": b"x"})
    for name in "ftexport", "ftcp":
        result = tool(name, image, "f", "boot/", cwd=tmp_path, status=1)
        assert result.stderr == f"{name}: boot/: Not a directory\n"
    for paths in ["boot/"], ["boot/f"], ["boot/grub/f"], ["f", "boot"]:
        result = tool("ftimport", image, "f", *paths, cwd=tmp_path, status=1)
        assert result.stderr == "ftimport: boot: no such directory in the image; make it first\n"
    assert extract(image) == {"f": b"x"}


@pytest.mark.parametrize("destination, words", [
    ("::", "'::' is how mtools"), ("::/f", "'::' is how mtools"), ("/a?b", "/a?b: a FAT name"),
    ("/dot.", "/dot.: a FAT name"), ("/old/f", "/old/f: Not a directory")])
def test_a_bad_destination_gets_the_blame(image, tmp_path, destination, words):
    write_tree(tmp_path, {"f": b"x"})
    fill(image, {"old": b"x"})
    errors = tool("ftimport", image, "f", destination, cwd=tmp_path, status=1).stderr
    assert errors.startswith(f"ftimport: {words}")


def test_a_full_root_directory_gets_the_blame(tmp_path):
    image = mkfs(tmp_path / "disk.img", MIB, "-F 12 -r 16")
    names = [f"F{number:02}" for number in range(16)]
    write_tree(tmp_path / "tree", {**dict.fromkeys(names, b"x"), "X": b"x", "Y": None})
    errors = tool("ftimport", image, f"{tmp_path}/tree/.", "/", status=1).stderr
    assert re.findall(r"(/\w+): No space left in the root.*--root-entries", errors) == ["/X", "/Y"]
    assert "--in-place" in tool("ftimport", image, tmp_path / "tree/X", "/F00", status=1).stderr
    tool("ftimport", "--in-place", image, tmp_path / "tree/X", "/F00")
    assert sorted(extract(image)) == names


def runs_of(image, name):
    """The file's clusters as mtools sees them, such as ["2-40", "42"]."""
    return re.findall(r"<(.*?)>", run("mshowfat", "-i", image, f"::{name}").stdout)


@pytest.fixture
def floppy(tmp_path):
    return mkfs(tmp_path / "floppy.img", 1440 * 1024, "")


def import_noise(image, name, cluster_count, *options, status=0):
    """For 512-byte clusters. Returns the bytes, and the errors."""
    content = random.Random(cluster_count).randbytes(cluster_count * 512)
    (image.parent / name).write_bytes(content)
    result = tool("ftimport", *options, image, image.parent / name, "/", status=status)
    return content, result.stderr


def test_a_file_is_one_run_if_one_is_free_and_else_in_pieces(floppy):
    tree = {name: import_noise(floppy, name, count)[0]
            for name, count in [("a", 600), ("b", 10), ("c", 1500), ("d", 10)]}
    assert [runs_of(floppy, name) for name in "abc"] == [["2-601"], ["602-611"], ["612-2111"]]
    run("mdel", "-i", floppy, "::a")
    del tree["a"]
    tree["e"] = import_noise(floppy, "e", 700)[0]
    assert runs_of(floppy, "e") == ["2122-2821"]
    tree["f"] = import_noise(floppy, "f", 627)[0]
    assert len(runs_of(floppy, "f")) > 1
    assert extract(floppy) == tree
    assert_clean(floppy)


def test_in_place_updates_a_file_on_a_nearly_full_floppy(floppy):
    import_noise(floppy, "hole", 300)
    import_noise(floppy, "before", 1)
    old, _ = import_noise(floppy, "kernel", 2000)
    run("mdel", "-i", floppy, "::hole")
    start = runs_of(floppy, "kernel")[0].split("-")[0]

    errors = import_noise(floppy, "kernel", 2001, status=1)[1]
    assert "No space left" in errors and "both copies" in errors and "--in-place" in errors
    errors = import_noise(floppy, "kernel", 2847, "--in-place", status=1)[1]
    assert errors == "ftimport: /kernel: No space left on device\n"
    assert extract(floppy)["kernel"] == old

    for count in 2500, 200, 2001:
        new, _ = import_noise(floppy, "kernel", count, "--in-place")
        assert runs_of(floppy, "kernel") == [f"{start}-{int(start) + count - 1}"]
        assert extract(floppy)["kernel"] == new
    for name, count in ("kernel", 2846), ("kernel", 0), ("kernel", 1), ("new", 5):
        new, _ = import_noise(floppy, name, count, "--in-place")
        assert extract(floppy)[name] == new
        assert_clean(floppy)


def test_in_place_warns_if_it_has_to_split_a_file(floppy):
    for name, count in ("kernel", 1000), ("wall", 500):
        assert import_noise(floppy, name, count, "--in-place")[1] == ""
    assert import_noise(floppy, "kernel", 1200, "--in-place")[1] == ""
    assert len(runs_of(floppy, "kernel")) == 1
    new, errors = import_noise(floppy, "kernel", 2000, "--in-place")
    assert errors == (
        "ftimport: /kernel: warning: stored in pieces, because no free run is long enough\n")
    assert len(runs_of(floppy, "kernel")) > 1 and extract(floppy)["kernel"] == new


@pytest.mark.parametrize("kind", ["32", "exfat"])
def test_in_place_passes_over_other_free_room(tmp_path, kind):
    image = tmp_path / "disk.img"
    tool("ftformat", "--size=40M", "--cluster-size=512", "-F", kind, image)
    import_noise(image, "hole", 900)
    import_noise(image, "kernel", 600)
    tool("ftrm", image, "hole")
    place = tool("ftmap", image, "kernel").stdout
    import_noise(image, "kernel", 700, "--in-place")
    new, _ = import_noise(image, "kernel", 600, "--in-place")
    assert tool("ftmap", image, "kernel").stdout == place
    assert formats.extract(image) == {"kernel": new}
    formats.assert_clean(image)


def test_in_place_moves_a_file_that_has_outgrown_its_place(floppy):
    import_noise(floppy, "kernel", 100)
    import_noise(floppy, "after", 2)
    new, _ = import_noise(floppy, "kernel", 400, "--in-place")
    assert runs_of(floppy, "kernel") == ["104-503"] and extract(floppy)["kernel"] == new


@pytest.mark.parametrize("make_channel, is_shown", [(os.openpty, True), (os.pipe, False)])
def test_a_long_copy_shows_progress_only_at_a_terminal(image, tmp_path, make_channel, is_shown):
    fill(image, {"f": bytes(2 * MIB)})
    os.mkfifo(tmp_path / "slow")
    ours, theirs = make_channel()
    with subprocess.Popen([TOOLS / "ftexport", image, "f", tmp_path / "slow"], stderr=theirs):
        with open(tmp_path / "slow", "rb") as slow:
            time.sleep(1.1)  # progress starts after a second
            assert len(slow.read()) == 2 * MIB
    os.write(theirs, b"end")
    shown = b""
    while not shown.endswith(b"end"):
        shown += os.read(ours, 4096)
    os.close(ours)
    os.close(theirs)
    assert re.fullmatch(rb"(\r\x1b\[Kftexport: \d MiB)+\r\x1b\[Kend" if is_shown else b"end", shown)


@pytest.mark.parametrize("moment, local", [(1705320000, "2024-01-15 07:00"),
                                           (1721044800, "2024-07-15 08:00")])
def test_times_are_kept_as_local_time(image, source, tmp_path, moment, local):
    zone = {**os.environ, "TZ": "EST5EDT,M3.2.0,M11.1.0"}
    for name in "中文", "empty":
        os.utime(source / name, (moment, moment))
    tool("ftimport", image, source / "中文", source / "empty", "/", env=zone)
    assert tool("ftls", "-l", image).stdout.count(local) == 2

    tool("ftexport", image, "/", tmp_path / "out", env=zone)
    run("mcopy", "-m", "-i", image, "::empty", tmp_path / "out/by mtools", env=zone)
    assert [path.stat().st_mtime for path in (tmp_path / "out").iterdir()] == [moment] * 3


def test_what_fat_cannot_hold_is_reported_and_the_rest_is_copied(image, tmp_path):
    folder = tmp_path / "odd"
    kept = {"Makefile": b"1", "DIR": None, "DIR/a": b"2", "É": b"3", "long name.txt": b"4",
            "longna~1.txt": b"5"}
    refused = ["makefile", "dir/b", "é", "a:b", "dot.", "space ", "tab\t", os.fsdecode(b"\xff")]
    write_tree(folder, {**kept, **dict.fromkeys(refused, b"x")})
    os.mkfifo(folder / "fifo")
    os.symlink("nowhere", folder / "dangling")
    os.symlink(".", folder / "loop")
    os.symlink("Makefile", folder / "link")
    os.link(image, folder / "image")
    run("truncate", "-s", "4G", folder / "huge")

    for _ in "onto an empty disk", "over its own files":
        errors = tool("ftimport", image, f"{folder}/.", "/", status=1).stderr
        assert len(errors.splitlines()) == len(refused) + 5 and errors.count("collides") == 3
        assert extract(image) == {**kept, "link": b"1"}
    assert_clean(image)


def test_a_failed_import_leaves_the_old_file_whole(tmp_path):
    image = fill(mkfs(tmp_path / "disk.img", MIB, "-F 12"), {"f": b"old"})
    (tmp_path / "f").write_bytes(bytes(2 * MIB))
    for target in "/f", "/new":
        assert "No space" in tool("ftimport", image, tmp_path / "f", target, status=1).stderr
    assert extract(image) == {"f": b"old"}
    assert_clean(image)


@pytest.mark.parametrize("name", ["../evil", "..\0\0\0\0\0", ".. \0\0\0\0", "..\\evil"])
def test_a_crafted_name_cannot_lead_an_export_outside(image, tmp_path, name):
    fill(image, {"top/a b c d/f": b"x"})
    data = image.read_bytes()
    slot = data.index("a b c".encode("utf-16-le"))
    units = name.encode("utf-16-le")
    image.write_bytes(data[:slot] + units[:10] + data[slot + 10:slot + 13] + units[10:]
                      + data[slot + 17:])
    outer = tmp_path / "outer"
    (outer / "target").mkdir(parents=True)
    assert tool("ftexport", image, "/top/.", outer / "target", status=None).returncode in (0, 1)
    assert all(path.startswith("target") for path in read_tree(outer))


def test_export_follows_no_link_in_its_target_and_spares_the_image(image, tmp_path):
    fill(image, {"d/f": b"x", "g": b"y", "disk.img": b"z"})
    (tmp_path / "outside").mkdir()
    os.symlink("outside", tmp_path / "d")
    os.symlink("outside/g", tmp_path / "g")
    assert len(tool("ftexport", image, "/", tmp_path, status=1).stderr.splitlines()) == 3
    assert read_tree(tmp_path / "outside") == {}
    assert_clean(image)
