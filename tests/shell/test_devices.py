"""/dev/null and its kin, in the kernel and in ftsh."""

from support.disks import extract, read_tree, write_tree
from support.shells import tool


def test_null_swallows_and_is_empty(shell):
    assert shell.run("echo a > /dev/null; cat nope 2>> /dev/null", status=1) == ""
    assert shell.run("echo a > f; cp f /dev/null; cp /dev/null f; cat f - < /dev/null") == ""
    assert shell.run("ls") == "f\n"


def test_zero_gives_zeros_and_urandom_does_not_repeat(shell):
    assert shell.run("hexdump -C -n 4 < /dev/zero").startswith("00000000  00 00 00 00 ")
    assert len({shell.run("hexdump -C -n 16 /dev/urandom") for _ in range(3)}) == 3


def test_a_real_dev_stays_reachable(shell):
    shell.run("mkdir /dev; echo kept > /dev/file; echo lost > /dev/null")
    assert shell.run("ls /dev; cat /dev/file") == "file\nkept\n"
    shell.run("echo real > /dev/./null; echo lost > /dev/null; cp -R /dev /copy")
    assert shell.run("cat /dev/null /copy/null") == "real\n"


def test_tty_is_the_terminal_whatever_is_redirected(shell):
    assert shell.run("echo seen > /dev/null > /dev/tty") == "seen\n"


def test_a_device_can_be_listed_described_and_touched(shell):
    assert shell.run("ls -l /dev/null") == "crw-rw-rw- 0 1970-01-01 00:00 /dev/null\n"
    assert shell.run("stat /dev/tty") == "      File: /dev/tty\n      Type: character device\n"
    assert shell.run("touch /dev/zero; du /dev/zero; ls") == "0\t/dev/zero\n"


def test_no_command_takes_the_path_of_a_device_to_the_disk(shell):
    shell.run("mkdir /dev; echo kept > f; echo real > /dev/./zero")
    for device in "/dev/null", "/dev/zero":
        shell.run(f"touch {device}")
        for line in "rm {}", "mv {} g", "mv f {}", "truncate -s 1 {}", "attrib +r {}", "map {}":
            assert "Operation not permitted" in shell.run(line.format(device) + " 2>&1", status=1)
        assert "File exists" in shell.run(f"mkdir {device} 2>&1", status=1)
        for command in "rmdir", "cd":
            assert "Not a directory" in shell.run(f"{command} {device} 2>&1", status=1)
    assert shell.run("ls /dev; cat f /dev/./zero") == "zero\nkept\nreal\n"


def test_wildcards_and_trees_reach_a_real_file_with_the_name_of_a_device(shell):
    shell.run("mkdir -p /copy/dev; echo real > /copy/dev/null; cp -R /copy/dev /")
    assert shell.run("echo /dev/*; cat /dev/n*") == "/dev/./null\nreal\n"
    assert shell.run("rm -r /dev; ls") == "copy\n"


def test_a_tree_with_a_real_null_is_imported_and_exported(image, tmp_path):
    tree = {"dev": None, "dev/null": b"real"}
    write_tree(tmp_path / "in", tree)
    tool("ftimport", image, tmp_path / "in/dev", "/")
    tool("ftexport", image, "/", tmp_path / "out")
    assert extract(image) == tree == read_tree(tmp_path / "out")
