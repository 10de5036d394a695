"""What a newcomer types first: help, names from other systems, and options that depend on times,
sizes and attributes. test_like_unix.py has the other options."""

import os
import re

import pytest

from support import ROOT, run
from support.disks import assert_clean, extract, fill, write_tree
from support.shells import PLATFORMS, ftsh, open_shell, tool

ROWS, COLUMNS = 25, 80


@pytest.mark.parametrize("platform", PLATFORMS)
def test_help_fits_the_screen_and_names_every_command_and_the_programs(platform, image):
    many = [f"program-{number}" for number in range(200)] + ["a" * 100, "中" * 20]
    fill(image, {"few/wc": b"", "few/folder": None, **{f"many/{name}": b"" for name in many}})
    with open_shell(platform, image) as shell:
        texts = [shell.run(f"{change}; help")
                 for change in ("cd", "mv few bin", "mv bin few; mv many bin")]
        commands = re.findall(r"^  (\S+) ", shell.run("help -a"), re.MULTILINE)
    for text in texts:
        lines = ["$ help", *text.splitlines(), "$"]
        assert len(lines) <= ROWS and max(map(len, lines)) < COLUMNS
        assert commands and set(commands) <= set(text.split())
    assert re.search(r"/bin +\(none\)\n", texts[0]) and re.search(r"/bin +wc\n", texts[1])
    left_out = int(re.search(r"and (\d+) more", texts[2])[1])
    assert len(set(many) & set(texts[2].split())) + left_out == len(many) > left_out


def test_a_name_from_unix_or_dos_points_to_ours_unless_a_program_has_it(shell):
    hints = {"dir": "ls", "DIR": "ls", "fsck": "ftck", "md5sum": "md5", "vi": "ed"}
    for name, ours in hints.items():
        assert shell.run(name, 127) == f"ftsh: {name}: command not found; try '{ours}'\n"
    for name in "di", "dirs", "type more":
        assert shell.run(f"'{name}'", 127) == f"ftsh: {name}: command not found\n"
    assert shell.run("help del", 1) == "help: del: no such command; try 'rm'\n"
    assert "try" not in shell.run("mkdir bin; touch bin/vi; vi", 126)
    assert "a program in /bin" in shell.run("help vi", 1)


def test_a_hint_names_only_what_the_host_has(image):
    assert ftsh(image, "halt; grep", status=127).stderr == (
        "ftsh: halt: command not found\nftsh: grep: command not found\n")


def test_date_follows_source_date_epoch_and_only_reads(image):
    with open_shell("host", image):  # holds the lock
        result = ftsh(image, "date; clear",
                      env={**os.environ, "SOURCE_DATE_EPOCH": "1709251199", "TZ": "JST-9"})
    assert result.stdout == run("date", "-ud@1709251199", "+%F %T").stdout + "\x1b[H\x1b[2J"
    assert result.stderr == ""


def test_date_is_the_time_that_files_get(shell):
    before, listing, after = shell.run("date; touch f; ls -l f; date").splitlines()
    assert before[:16] <= " ".join(listing.split()[2:4]) <= after[:16]


def test_ls_sorts_by_time_and_rounds_sizes_as_gnu_does(image, tmp_path):
    folder = tmp_path / "tree"
    files = {"b": (0, 10), "a": (1023, 10), "old/x": (1025, 2), "old/y": (10241, 4),
             "new/z": (1 << 20, 30), "c": (1536, 20)}
    write_tree(folder, {name: bytes(size) for name, (size, _) in files.items()})
    for name, (_, age) in {**files, "old": (0, 0), "new": (0, 40)}.items():
        os.utime(folder / name, (1700000000 + 60 * age,) * 2)
    tool("ftimport", image, f"{folder}/.", "/")
    for line in "ls -t", "ls -tr", "ls -Rt", "ls -t old a new c":
        assert ftsh(image, line).stdout == run("sh", "-c", line, cwd=folder).stdout

    theirs = run("ls", "-ltrhgG", "--time-style=long-iso", *files, cwd=folder).stdout
    ours = tool("ftls", "-ltrh", image, *files).stdout
    assert [line[10:] for line in ours.splitlines()] == [line[12:] for line in theirs.splitlines()]
    assert "exclude each other" in ftsh(image, "ls -tS", status=2).stderr


def test_force_replaces_a_read_only_file_and_archive_keeps_the_attribute(image):
    fill(image, {"new": b"new", "d/f": b"old", "g": b"old"})
    assert "Permission denied" in ftsh(image, "attrib +r d/f g; cp new d/f", status=1).stderr
    ftsh(image, "cp -f d/f D/F", status=1)
    assert ftsh(image, "cp -a d e; ls -l e").stdout.startswith("-r--r--r--")
    ftsh(image, "cp -f new d/f && cp -fn new e/f && mv -f new g && mv -n g G")
    assert extract(image) == {"d": None, "d/f": b"new", "e": None, "e/f": b"old", "G": b"new"}
    assert_clean(image)


def test_the_welcome_text_fits_the_screen():
    assert max(map(len, (ROOT / "user/welcome.txt").read_text().splitlines())) < COLUMNS
