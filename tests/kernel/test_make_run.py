"""`make run`, as a user types it."""

import os
import pty
import re
import select
import shutil
import subprocess

from disks import exfat_volume
from support import BUILD, ROOT, run
from support.disks import assert_clean, extract, fill, read_tree, write_tree
from support.make import MAKE, make_run


def test_the_first_disk_has_the_samples_and_is_never_replaced(tmp_path):
    def make(*words):
        """In a checkout of links, so that the real disk.img and build/ are left alone."""
        return run(*MAKE, "-C", tmp_path, "BUILD=build", "-o", "build/sample.img", *words)

    for name in "Makefile", "mk", "scripts", "include":
        (tmp_path / name).symlink_to(ROOT / name)
    (tmp_path / "build").mkdir()
    for name in "ftfs.iso", "sample.img":
        shutil.copy(BUILD / name, tmp_path / "build")
    make("disk.img")
    assert make("run", "CMD=hello; echo mine > new").stdout.startswith("Hello from ring 3!")
    make("-B", "disk.img")
    make("clean")
    tree = extract(tmp_path / "disk.img")
    assert tree["new"] == b"mine\n" and {"README.txt", "bin/wc", "bin/find", "tmp"} <= set(tree)
    assert_clean(tmp_path / "disk.img")


def test_help_lists_the_targets():
    targets = {line.split()[1] for line in run(*MAKE, "help").stdout.splitlines()}
    assert targets >= {"run", "run-vga", "debug", "test", "test-linux", "clean"}


def test_debug_has_qemu_wait_for_gdb(disk):
    """With no real QEMU, because the port is fixed and may be in use."""
    result = run(*MAKE, "debug", f"DISK={disk}", "QEMU=echo")
    assert "-S -gdb tcp:127.0.0.1:1234" in result.stdout
    assert f"gdb {BUILD}/debug/kernel.elf -ex 'target remote 127.0.0.1:1234'" in result.stderr


def test_debug_builds_in_a_folder_of_its_own_and_does_not_optimise(disk, tmp_path):
    plan = run("make", "-C", ROOT, "--dry-run", "debug", f"BUILD={tmp_path}", f"DISK={disk}").stderr
    assert set(re.findall(rf"-o {tmp_path}/([^/\s]+)", plan)) == {"debug"}
    assert set(re.findall(r" -O\w| -flto", plan)) == {" -O0"}


def test_gdb_breaks_steps_and_prints_a_local_in_the_debug_kernel(disk):
    """gdb starts the QEMU of `make debug` itself, and talks to it through a pipe, not the port."""
    arguments = run(*MAKE, "debug", f"DISK={disk}", "QEMU=echo", "OPTIONS=cache=48K").stdout
    arguments = arguments.replace("stdio,id=console", "null,id=console")
    arguments = arguments.replace("tcp:127.0.0.1:1234", "stdio")
    commands = [f"target remote | exec timeout 60 qemu-system-i386 {arguments.strip()}",
                "break ata_probe", "continue", "delete", "advance learn",
                "next", "print drive->model", "break ft_mount", "continue", "up",
                "print config.memory_size", "backtrace", "kill"]
    # gdb's status is left out, because QEMU may end before it has answered `kill`.
    output = run("gdb", "-nx", "-batch", *(f"-ex={command}" for command in commands),
                 BUILD / "debug/kernel.elf", status=None).stdout
    assert '$1 = "QEMU HARDDISK' in output and f"$2 = {48 * 1024}" in output
    assert "in mount_root ()" in output and "optimized out" not in output


def test_disk_and_share_may_start_with_a_tilde_that_the_shell_has_left(disk):
    result = run(*MAKE, "run", f"DISK=~/{disk.name}", "SHARE=~/", "QEMU=echo",
                 env={**os.environ, "HOME": str(disk.parent)})
    assert f"file={disk},format=raw" in result.stdout and "file=fat:" in result.stdout


def test_cmd_takes_any_line_and_gives_only_its_output(disk, tmp_path):
    image = shutil.copy(disk, tmp_path / "my: $disk, 'one'.img")
    result = make_run(image, """CMD=echo "a,  b" '$(c) #' > new; cat new nope; echo $?""")
    assert result.stdout == "a,  b $(c) #\n1\n"
    assert "0 failed" in result.stderr and "cat: nope: No such file" in result.stderr
    assert extract(image.rename(disk))["new"] == b"a,  b $(c) #\n"


def test_the_disk_may_be_exfat(tmp_path):
    image = exfat_volume.mkfs(tmp_path / "disk.img")
    exfat_volume.Volume(image).fill({"a": None, "a/f": b"text\n"})
    assert make_run(image, "CMD=cp -R a b; mv b c; rm -r a; cat c/f").stdout == "text\n"
    assert exfat_volume.Volume(image).tree() == {"c": None, "c/f": b"text\n"}
    exfat_volume.assert_clean(image)


def test_cmd_fails_if_the_commands_fail(disk):
    assert "Error 42" in make_run(disk, "CMD=subject describe_start", status=2).stderr


def test_cmd_passes_input_and_binary_output(disk):
    fill(disk, {"bytes": bytes(range(256))})
    result = make_run(disk, "CMD=wc; cat bytes; wc", input=b"one two\nthree", text=False)
    counts = b"      1       3      13\n", b"      0       0       0\n"
    assert result.stdout == counts[0] + bytes(range(256)) + counts[1]


def test_tty_is_a_terminal_though_the_console_is_a_pipe_and_its_raw_input_ends(disk):
    result = make_run(disk, "CMD=subject describe_tty", input="abc")
    assert result.stdout == "10600 0, 20666 500 1, 3 bytes\n"


def test_piped_commands_end_with_poweroff(disk):
    output = make_run(disk, "OPTIONS=ro selftest=off", input="cat hello.txt\n").stdout
    assert "hello, world" in output and "read-only" in output and "passed" not in output


def test_piped_commands_can_be_given_input(disk):
    make_run(disk, input="cat > note.txt\nhello\n\x04")
    assert extract(disk)["note.txt"] == b"hello\n"


def test_share_shows_a_folder_and_never_writes_to_it(disk, tmp_path):
    tree = {"A long name.text": b"shared" * 9999, "sub": None, "sub/b.c": b"b"}
    folder = tmp_path / "a:rw:b, c"
    write_tree(folder, tree)
    result = make_run(disk, f"SHARE={folder}", "CMD=cp -R /host /in; touch /host/new", status=2)
    assert "/host/new: Read-only file system" in result.stderr
    copied = {path[3:]: data for path, data in extract(disk).items() if path.startswith("in/")}
    assert copied == tree == read_tree(folder)


def test_shared_names_that_differ_only_in_case_are_reported(disk, tmp_path):
    write_tree(tmp_path / "share", {"Makefile": b"1", "makefile": b"2"})
    result = make_run(disk, f"SHARE={tmp_path / 'share'}", "CMD=pwd")
    assert "akefile hides another file" in result.stderr


def test_a_missing_disk_or_folder_is_named(disk, tmp_path):
    assert "no such file" in make_run(tmp_path / "nope", status=2).stderr
    assert "not a folder" in make_run(disk, f"SHARE={disk}", status=2).stderr
    assert not (tmp_path / "nope").exists()


def test_ctrl_c_at_a_terminal_reaches_the_guest(disk):
    def answer(cue, keys):
        seen = b""
        while cue not in seen:
            assert select.select([ours], [], [], 120)[0], seen
            seen += os.read(ours, 4096)
        os.write(ours, keys)

    ours, theirs = pty.openpty()
    command = ["setsid", "--ctty", "--wait", *MAKE, "run", f"DISK={disk}"]
    with subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs) as process:
        os.close(theirs)
        answer(b"ftfs:/$ ", b"subject work_then_wait spin\r")
        answer(b"working", b"\x03")
        answer(b"subject: interrupted", b"poweroff\r")
        assert process.wait(120) == 0
    os.close(ours)
