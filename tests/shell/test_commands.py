"""The commands that have no twin on Unix, and what FAT adds to those that have."""

import gzip
import hashlib
import io
import itertools
import re
import shutil
import struct
import zipfile

import pytest

from support import BUILD, run
from support.disks import MIB, assert_clean, blank, extract, fill, mkfs
from support.shells import PLATFORMS, ftsh, open_shell, tool


def patch(image, old, new):
    """Replaces the first of some bytes in an image."""
    with open(image, "r+b") as file:
        file.seek(file.read(MIB).index(old))
        file.write(new)


def command_names(shell):
    return re.findall(r"^  (\S+) ", shell.run("help -a"), re.MULTILINE)


def test_each_command_has_help_both_names_and_rejects_an_unknown_flag(shell):
    for name in {name.removeprefix("ft") for name in command_names(shell)}:
        assert shell.run(f"{name} --help").startswith(f"usage: {name}")
        if name != "echo":
            output = shell.run(f"ft{name} --bogus", status=8 if name == "ck" else 2)
            assert output.startswith(f"ft{name}: --bogus: unknown option\n")


def test_errors_name_the_command_and_the_path(shell):
    assert shell.run("ftcat /nope.txt", 1) == "ftcat: /nope.txt: No such file or directory\n"
    assert shell.run("nope", 127) == "ftsh: nope: command not found\n"
    assert shell.run("./nope", 127) == "ftsh: ./nope: No such file or directory\n"
    assert shell.run("echo text > f; ./f", 126).startswith("ftsh: ./f: ")
    assert shell.run("mkdir d; ./d", 126) == "ftsh: ./d: Is a directory\n"
    assert shell.run("pwd extra", 2).startswith("pwd: extra: extra operand\n")
    assert shell.run("rm -rf /", 1) == "rm: /: refusing to remove the root directory\n"


EVERY_COMMAND = r"""
mkdir -p 'Long Name/深' ; cd long* ; pwd ; cd -
echo -e 'one\ntwo' > f.txt ; cat f.txt ; touch g ; truncate -s 5000 g ; cp -Rp Long* copy
echo -e '1s/o/0/\n,n\nwq' > edits ; ed f.txt < edits ; mv f.txt copy ; rm edits ; rmdir copy/深
ls -a . copy ; ls -l old.txt ; tree ; stat old.txt ; attrib +rh g ; attrib g copy
label 'my disk' ; label ; df ; du -a ; hexdump g ; md5 g copy/* ; file g copy/* old.txt
sysinfo ; map g ; mount ; trace ; sync ; ftck ; umount /nope ; format hda ; help ls ; cat nope
echo $?
"""


def test_one_script_of_the_shared_commands_gives_the_same_in_kernel_and_host(image, tmp_path):
    fill(image, {"old.txt": b"old\n", "script": EVERY_COMMAND.encode()})
    results = []
    for platform in PLATFORMS:
        copy = shutil.copy(image, tmp_path / platform)
        with open_shell(platform, copy) as shell:
            results.append((shell.run("source script"), extract(copy)))
        assert_clean(copy)
    assert results[0] == results[1]
    assert results[0][0].endswith("cat: nope: No such file or directory\n1\n")


def test_names_match_in_any_case_and_can_change_only_their_case(image):
    fill(image, {"docs/a": b"1", "Élan.TXT": b"2"})
    assert ftsh(image, "mv docs DOCS; mv élan.txt élan.Txt; echo * É*.txt").stdout == (
        "DOCS élan.Txt élan.Txt\n")
    assert "same file" in ftsh(image, "cp docs/a DOCS/A", status=1).stderr
    assert "into itself" in ftsh(image, "mkdir docs/b; cp -R docs DOCS/b/../b", status=1).stderr
    assert ftsh(image, "cat docs/a").stdout == "1"


def test_ls_and_stat_show_size_time_and_attributes_as_mtools_wrote_them(image, tmp_path):
    (tmp_path / "f").write_bytes(bytes(3000))
    run("touch", "-d", "2024-02-29 23:59:58", tmp_path / "f")
    run("mcopy", "-m", "-i", image, tmp_path / "f", "::")
    run("mattrib", "-i", image, "+r", "+s", "::f")
    assert ftsh(image, "ls -l; attrib f; du f; du -h f").stdout == (
        "-r--r--r-- 3000 2024-02-29 23:59 f\nR-SA f\n4\tf\n4.0K\tf\n")
    output = ftsh(image, "stat f; attrib -rs +h f; label disk").stdout
    assert "Size: 3000\n" in output and "Modify: 2024-02-29 23:59:58\n" in output
    assert run("mattrib", "-i", image, "::f").stdout.split() == ["A", "H", "::/f"]
    assert run("fatlabel", image).stdout == "DISK\n"


def test_directories_are_coloured_only_at_a_terminal(image):
    with open_shell("host", fill(image, {"d": None})) as shell:
        shell.terminal.start("ls; ls > list")
        assert shell.terminal.expect(r"\$ ").startswith("\x1b[1;34md\x1b[0m\n")
    assert extract(image)["list"] == b"d\nlist\n"


def test_control_characters_in_a_name_are_shown_escaped(image):
    fill(image, {"a#b c": b""})
    patch(image, "a#b".encode("utf-16-le"), "a\x1bb".encode("utf-16-le"))
    result = ftsh(image, "ls; tree; du -a; stat *; md5 *; file *", status=None)
    assert result.stdout.startswith("a\\x1bb c\n") and "\x1b" not in result.stdout + result.stderr


def zipped():
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as members:
        members.writestr("a", "b")
    return archive.getvalue()


def test_file_goes_by_content(image):
    kinds = {
        b"": "empty",
        b"text\n": "ASCII text",
        b"text\r\n": "ASCII text, with CRLF line terminators",
        "中".encode() * 30000: "Unicode text, UTF-8 text",
        "é".encode("utf-8-sig"): "Unicode text, UTF-8 (with BOM) text",
        "a".encode("utf-16"): "Unicode text, UTF-16, little-endian text",
        b"caf\xe9\n": "ISO-8859 text",
        b"%PDF-1.7\n": "PDF document, version 1.7",
        b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + struct.pack(">II", 3, 2): "PNG image data, 3 x 2",
        b"\xff\xd8\xff\xe0": "JPEG image data",
        b"GIF89a\3\0\2\0": "GIF image data, version 89a, 3 x 2",
        zipped(): "Zip archive data",
        gzip.compress(b"a"): "gzip compressed data",
        (BUILD / "kernel.elf").read_bytes()[:64]: "ELF 32-bit LSB executable, Intel 80386",
        b"a\0b": "data",
    }
    fill(image, {f"{number:02}.jpg": content for number, content in enumerate(kinds)})
    lines = ftsh(image, "file * /").stdout.splitlines()
    assert [line.split(": ")[1] for line in lines] == [*kinds.values(), "directory"]


def test_sysinfo_df_and_map_agree_with_fsck_and_mtools(image):
    fill(image, {"a": bytes(4096), "b": bytes(65536), "c": bytes(2048)})
    run("mdel", "-i", image, "::a")
    fill(image, {"split": bytes(8192)})
    summary = run("fsck.fat", "-n", image).stdout
    used, total = map(int, re.search(r"(\d+)/(\d+) clusters", summary).groups())
    assert re.search(f"\nclusters: +{total}\nfree clusters: +{total - used}\n",
                     ftsh(image, "sysinfo").stdout)
    assert ftsh(image, "df").stdout.split()[8:11] == [
        str(2 * count) for count in (total, used, total - used)]

    runs = re.findall("<(.*?)>", run("mshowfat", "-i", image, "::split").stdout)
    output = ftsh(image, "map split").stdout
    assert len(runs) == 2 and f"clusters of split: {' -> '.join(runs)}\n" in output
    assert " 2  *#*...." in output


def test_trace_gives_the_reason_for_each_request(image):
    def steps(line, pattern=r"(?:write|flush)"):
        output = tool("ftsh", "--sync", image, input=f"trace on\n{line}\n").stdout
        found = re.findall(rf"^\[hda {pattern}.*\] (.+)$", output, re.MULTILINE)
        return [reason for reason, _ in itertools.groupby(found)]

    dirty, clean = "marking dirty", "marking clean"
    data, entries = "commit 1: data", "commit 3: entries"
    assert steps("echo a > f") == [dirty, data, entries, clean]
    assert steps("truncate -s 1M f", "flush") == [dirty, data, "commit 2: links", entries, clean]
    assert "bypassing the cache" in steps("cp f g")
    assert steps("rm f") == [dirty, entries, "commit 4: free space", clean]
    assert set(steps("hexdump g; rm g", "read")) == {
        "needed now", "with read-ahead", "comparing the copies"}


def test_trace_shows_the_requests_that_iostat_counts(image):
    output = tool("ftsh", "--sync", image, input="trace on\necho a > f\ntrace off\niostat\n").stdout
    for word in "write data", "write FAT", "write directory", "flush":
        assert f"[hda {word}" in output
    assert re.search(rf"\n  writes +{output.count('[hda write')}\n", output)


def test_a_full_disk_fails_the_command_and_leaves_no_half_file(tmp_path):
    tree = {"big": b"x" * 600000}
    image = fill(mkfs(tmp_path / "disk.img", MIB, "-F 12"), tree)
    assert ftsh(image, "cp big copy", status=1).stderr == "cp: copy: No space left on device\n"
    assert extract(image) == tree
    assert ftsh(image, "cat big > copy", status=1).stderr == (
        "cat: write error: No space left on device\n")
    assert_clean(image)


def test_the_kernel_copies_and_reads_a_file_that_is_larger_than_its_memory(tmp_path):
    content = bytes(range(251)) * (17 * MIB // 251)
    image = fill(mkfs(tmp_path / "disk.img", 64 * MIB), {"f": content})
    with open_shell("kernel", image, memory=16) as shell:
        assert shell.run("cp f g; cat g > f; md5 f") == f"{hashlib.md5(content).hexdigest()}  f\n"


def test_a_tree_may_be_deeper_than_the_volume_has_nodes(image):
    with open_shell("kernel", image, options="selftest=off cache=32K") as shell:
        shell.run(f"mkdir -p {'d/' * 40}; cp -R d e")
        assert shell.run("du -s e; rm -r d e; ls") == "80\te\n"
        assert "File name too long" in shell.run(f"mkdir -p {'d/' * 2048}", status=1)
    assert_clean(image)


def test_a_walk_may_meet_the_file_that_its_output_goes_to(image):
    ftsh(image, f"mkdir -p {'a/' * 100}; tree > list")
    assert extract(image)["list"].endswith(b"101 directories, 1 file\n")


def test_a_walk_ends_on_a_tree_whose_branches_are_shared(image):
    ftsh(image, "mkdir a b; cd a;" * 30)
    with open(image, "r+b") as file:
        data = bytearray(file.read(MIB))
        for entry in re.finditer(b"A {10}\x10.{20}B {10}\x10", data, re.DOTALL):
            data[entry.start() + 58:entry.start() + 60] = data[entry.start() + 26:][:2]
        file.seek(0)
        file.write(data)
    result = ftsh(image, "tree", status=1)
    assert result.stdout.endswith("\n31 directories, 0 files\n")
    assert "Input/output error" in result.stderr


def test_volumes_are_formatted_mounted_and_moved_between(image, tmp_path):
    second = blank(tmp_path / "second.img", 8 * MIB)
    run("sfdisk", second, input="start=2048, type=c")
    tree = {"d": None, "d/sub": None, "d/sub/f": b"x" * 9000, "d/empty": b""}
    fill(image, {**tree, "huge": bytes(8 * MIB)})
    with open_shell("kernel", image, second) as shell:
        assert "not empty (MBR)" in shell.run("format hdb", status=1)
        shell.run("format -F 12 -n two hdb1; mount hdb1 /two; attrib +r d/empty")
        assert re.search(r"\nhdb1 +2048 +7.0M  FAT1\d on /two\n", shell.run("disks"))
        assert "busy" in shell.run("format -f hdb1", status=1)

        before = shell.run("ls -l d d/sub")
        assert shell.run("mv d two; cd two; ls -l d d/sub") == before
        assert "No space left" in shell.run("mv /huge .", status=1)
        assert "busy" in shell.run("umount /two", status=1)
        assert shell.run("cd; umount /two; ftck hdb") == "hdb1: 2 files, 2 directories, clean\n"
        assert shell.run("mount -r hdb /ro; mount").endswith("on /ro type FAT12 (ro)\n")
        assert "Read-only file system" in shell.run("touch /ro/f", status=1)
    assert extract(second, MIB) == tree
    assert list(extract(image)) == ["huge"]


def test_ftck_reports_repairs_and_can_write_its_report_to_the_volume(image):
    fill(image, {"f": b"x" * 5000, "g": b"y"})
    patch(image, b"F" + b" " * 10, b"\xe5")  # its clusters are lost
    damaged = image.read_bytes()
    report = tool("ftck", image, status=4).stdout
    assert image.read_bytes() == damaged

    ftsh(image, "ftck > report", status=4)
    assert extract(image)["report"].decode().splitlines()[:-1] == report.splitlines()[:-1]
    tool("ftck", "-y", "--save", image, status=1)
    tool("ftck", "-n", image)
    assert extract(image)["FOUND.000/FILE0000.CHK"].startswith(b"x" * 5000)
    assert_clean(image)


@pytest.mark.parametrize("size", [0, 100, 8 * MIB])
def test_ftck_cannot_check_a_cut_image(image, size):
    run("truncate", "-s", size, image)
    assert "shorter" in tool("ftck", image, status=8).stderr
