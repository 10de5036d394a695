"""When ftmount writes to the image, what that costs, and what `ftmount -u` waits for."""

import errno
import os
import resource
import shutil
import signal
import subprocess
import tempfile
import time
from pathlib import Path

import pytest

from support import BUILD, run
from support.disks import MIB, mkfs
from support.formats import MAKERS, assert_clean, extract, fill
from support.fuse import mounted, report, served, travel
from support.shells import TOOLS, tool

WRITEBACK = ("-o", "writeback")
NOBODY = 65534
COMMIT_SECONDS = 3
FILLER = {"filler": bytes(4 * MIB)}  # puts the next file four tracks from the FAT
in_both_modes = pytest.mark.parametrize("mode", [(), WRITEBACK], ids=["default", "writeback"])


@pytest.fixture(params=MAKERS)
def any_image(request, tmp_path):
    return MAKERS[request.param](tmp_path / "disk.img")


@pytest.fixture
def open_folder():
    """Unlike tmp_path, one that every user can reach."""
    with tempfile.TemporaryDirectory() as name:
        os.chmod(name, 0o755)
        yield Path(name)


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def boot_sector(image):
    """It has the dirty flag, in both formats."""
    with open(image, "rb") as file:
        return file.read(512)


def complaint(folder):
    return tool("ftmount", "-u", folder, status=1).stderr


# ---- What it costs ----

def test_with_writeback_the_course_workload_takes_few_requests(any_image):
    with mounted(any_image, *WRITEBACK, "--seek-time=0") as folder:
        run(BUILD / "bench/host-bench", "course", cwd=folder, input="\n")
    assert travel(any_image)[0] <= 1000
    assert sum(len(data or b"") for data in extract(any_image).values()) == 2000 * 2333
    assert_clean(any_image)


def test_with_writeback_the_boot_sector_is_written_by_the_clock_and_not_by_the_file(any_image):
    trace = any_image.parent / "trace.txt"
    strace = ["strace", "-f", "--seccomp-bpf", "-e", "trace=pwrite64", "-o", trace,
              "-E", "LSAN_OPTIONS=detect_leaks=0"]  # a traced program cannot look for leaks
    tree = {f"file {number}": b"data" for number in range(100)}
    start = time.monotonic()
    with mounted(any_image, *WRITEBACK, wrapper=strace) as folder:
        for name, data in tree.items():
            (folder / name).write_bytes(data)
    commits = 1 + (time.monotonic() - start) // COMMIT_SECONDS
    # Each sets the dirty flag and clears it, and on exFAT also updates PercentInUse.
    assert 2 <= trace.read_text().count(", 512, 0") <= 3 * commits
    assert extract(any_image) == tree


def test_a_reader_does_not_commit_for_a_writer(any_image):
    with mounted(fill(any_image, {"old": b"1"}), "--seek-time=0") as folder, \
            open(folder / "log", "wb", 0) as log:
        for _ in range(100):
            log.write((folder / "old").read_bytes())
            assert len(os.listdir(folder)) == 2
    assert travel(any_image)[0] < 50


def test_the_last_reader_of_a_removed_file_leaves_the_image_clean(any_image):
    clean = boot_sector(fill(any_image, {"f": b"1"}))
    with mounted(any_image) as folder:
        with open(folder / "f", "rb"):
            os.unlink(folder / "f")
            assert boot_sector(any_image)[:112] != clean[:112]
        wait_until(lambda: boot_sector(any_image)[:112] == clean[:112])  # up to PercentInUse
        assert_clean(any_image)


# ---- When writeback commits ----

def test_fsync_commits(any_image):
    with mounted(any_image, *WRITEBACK) as folder:
        with open(folder / "f", "wb", 0) as file:
            file.write(b"data")
            os.fsync(file.fileno())
            assert extract(any_image) == {"f": b"data"}
            assert_clean(any_image)


def test_the_timer_commits_even_a_file_that_stays_open(image):
    clean = boot_sector(image)
    with mounted(image, *WRITEBACK) as folder, open(folder / "f", "wb", 0) as file:
        file.write(b"data")
        wait_until(lambda: boot_sector(image) == clean)
        assert extract(image) == {"f": b"data"}
        assert_clean(image)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT, signal.SIGHUP])
def test_a_signal_commits_and_unmounts(any_image, number):
    with served(any_image, *WRITEBACK, wrapper=["env", "--default-signal"]) as (folder, server):
        (folder / "f").write_bytes(b"data")
        server.send_signal(number)
        assert server.wait(60) == 0 and not os.path.ismount(folder)
    assert extract(any_image) == {"f": b"data"}
    assert_clean(any_image)


@pytest.mark.parametrize("is_the_timer_first", [False, True])
def test_a_commit_that_fails_late_is_reported(image, is_the_timer_first):
    def limit_the_image(size):
        resource.prlimit(server.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    with served(image, *WRITEBACK, wrapper=["env", "--ignore-signal=XFSZ"]) as (folder, server):
        with open(folder / "f", "wb", 0) as file:
            file.write(b"data")
        limit_the_image(512)
        if is_the_timer_first:
            wait_until(lambda: "changes could not be written" in report(image))
            limit_the_image(resource.RLIM_INFINITY)
            assert os.strerror(errno.EIO) in run("sync", folder / "f", status=1).stderr
        assert "changes could not be written" in complaint(folder)
        assert server.wait(60) == 1 and os.strerror(errno.EFBIG) in report(image)


# ---- ftmount -u ----

@in_both_modes
def test_unmounting_waits_for_a_slow_server_in_the_background(any_image, tmp_path, mode):
    (tmp_path / "a b").mkdir()
    tool("ftmount", *mode, "--seek-time=30000", fill(any_image, FILLER), tmp_path / "a b")
    try:
        (tmp_path / "a b/f").write_bytes(b"data")
    finally:
        tool("ftmount", "-u", "./a b/", cwd=tmp_path)
    with open(any_image, "r+b") as file:
        os.lockf(file.fileno(), os.F_TLOCK, 0)
    assert extract(any_image) == {**FILLER, "f": b"data"}
    assert_clean(any_image)


@in_both_modes
def test_a_busy_mount_stays_and_goes_on_working(image, mode):
    with served(image, *mode) as (folder, server):
        with open(folder / "f", "wb") as file:
            assert "busy" in complaint(folder)
            file.write(b"data")
        tool("ftmount", "-u", folder)
        assert extract(image) == {"f": b"data"} and server.wait(60) == 0


def test_only_what_ftmount_mounted_is_unmounted(image, tmp_path):
    with mounted(fill(image, {"d": None})) as folder:
        for path in tmp_path, image, folder / "d":
            assert "not mounted by ftmount" in complaint(path)
        assert "No such file" in complaint(tmp_path / "nope")
    with mounted(image, "-o", "subtype=other") as folder:
        assert "not mounted by ftmount" in complaint(folder)


def test_the_mount_of_a_dead_server_is_removed_with_a_warning(image):
    with served(image, *WRITEBACK) as (folder, server):
        (folder / "f").write_bytes(b"data")
        server.kill()
        server.wait()
        assert "server has died" in complaint(f"{folder}/")
        assert os.listdir(folder) == []
    with served(image) as (folder, server):
        assert "the volume is not clean" in complaint(folder)


def test_a_server_that_dies_in_its_last_commit_is_not_waited_for(image):
    with served(fill(image, FILLER), *WRITEBACK, "--seek-time=2000000") as (folder, server):
        (folder / "f").write_bytes(b"data")
        with subprocess.Popen([TOOLS / "ftmount", "-u", folder], stderr=subprocess.PIPE) as waiter:
            wait_until(lambda: not os.path.ismount(folder))
            server.kill()
            assert b"server has died" in waiter.communicate(timeout=60)[1]
            assert waiter.returncode == 1


def test_a_second_mount_of_the_folder_is_not_waited_for(image, tmp_path):
    if os.geteuid():
        return  # only root can bind a mount
    (tmp_path / "second").mkdir()
    with served(image, *WRITEBACK) as (folder, server):
        run("mount", "--bind", folder, tmp_path / "second")
        try:
            assert "still mounted somewhere else" in complaint(folder)
            (tmp_path / "second/f").write_bytes(b"data")
        finally:
            tool("ftmount", "-u", tmp_path / "second")
        assert extract(image) == {"f": b"data"}


@in_both_modes
def test_an_ordinary_user_unmounts_through_fusermount3(open_folder, mode):
    if os.geteuid():
        return  # then every other test here is an ordinary user's
    image, folder = mkfs(open_folder / "disk.img"), open_folder / "mnt"
    program = shutil.copy(TOOLS / "ftmount", open_folder)
    as_nobody = {"user": NOBODY, "group": NOBODY, "extra_groups": []}
    folder.mkdir()
    run("setpriv", f"--ruid={NOBODY}", f"--rgid={NOBODY}", "--clear-groups",
        program, *mode, image, folder)  # the mount belongs to the real user
    try:
        busy = run("sh", "-c", 'exec > "$1/f"; echo data; "$0" -u "$1"', program, folder,
                   status=1, **as_nobody)
        assert "busy" in busy.stderr
        run(program, "-u", folder, **as_nobody)
    finally:
        run("umount", folder, status=None)
    assert extract(image) == {"f": b"data\n"}
    assert_clean(image)
