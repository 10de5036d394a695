"""ftmount, under real programs."""

import errno
import mmap
import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

from support import ROOT, run
from support.disks import MIB, blank, mkfs, read_tree
from support.formats import MAKERS, assert_clean, extract, fill
from support.fuse import mounted, travel
from support.shells import tool


@pytest.fixture(params=MAKERS)
def image(request, tmp_path):
    return MAKERS[request.param](tmp_path / "disk.img")


def error_of(call, *arguments):
    with pytest.raises(OSError) as failure:
        call(*arguments)
    return errno.errorcode[failure.value.errno]


def test_real_programs_work_and_another_reader_sees_what_they_left(image):
    with mounted(image) as folder:
        run("sh", "-ec", """
            cp -r "$0" copy; diff -r "$0" copy; ls -lR > /dev/null; tree copy | grep -q regex.c
            tar cf all.tar copy; mkdir out; tar xf all.tar -C out; diff -r copy out/copy; rm -r out
            dd if=all.tar of=part bs=1000 seek=7 count=9 conv=fsync; truncate -s 20000 part
            touch -d @1600000000 empty; test "$(stat -c %Y empty)" = 1600000000
            git init -q copy; cd copy; git add .
            git -c user.name=a -c user.email=a@example.org commit -qm first
            git gc -q; git fsck --strict; test -z "$(git status --porcelain)"; cd ..
            sqlite3 db 'pragma journal_mode = wal; create table t(a);
                        insert into t select value from generate_series(1, 5000)'
            test "$(sqlite3 db 'pragma integrity_check')" = ok
            test "$(sqlite3 db 'select sum(a) from t')" = 12502500
            """, ROOT / "shell/ed", cwd=folder)
        seen = read_tree(folder)
        assert seen["part"] == bytes(7000) + seen["all.tar"][:9000] + bytes(4000)
    assert extract(image) == seen
    assert_clean(image)


def test_it_returns_once_mounted_and_the_image_is_free_once_unmounted(image, tmp_path):
    (tmp_path / "mnt").mkdir()
    tool("ftmount", image.name, "mnt", cwd=tmp_path)
    try:
        (tmp_path / "mnt/f").write_bytes(b"data")
    finally:
        run("fusermount3", "-u", tmp_path / "mnt")
    tool("ftmv", image, "f", "g")
    assert extract(image) == {"g": b"data"}


@pytest.mark.parametrize("options, is_punched", [("noatime", False), ("noatime,discard", True)])
def test_discard_gives_the_room_of_a_deleted_file_back_to_the_host(image, options, is_punched):
    kept = {"before": os.urandom(5000), "after": os.urandom(5000)}
    with mounted(image, "-o", options) as folder:
        (folder / "before").write_bytes(kept["before"])
        (folder / "big").write_bytes(b"gone" * MIB)
        (folder / "after").write_bytes(kept["after"])
        full = image.stat()
        (folder / "big").unlink()
    assert image.stat().st_size == full.st_size
    assert ((full.st_blocks - image.stat().st_blocks) * 512 > 3 * MIB) == is_punched
    assert (b"gonegone" not in image.read_bytes()) == is_punched
    assert extract(image) == kept
    assert_clean(image)


def test_the_image_is_clean_whenever_it_could_be_unmounted(image):
    def write_through_a_mapping():
        with open(folder / "d/f", "r+b") as file:
            mapping = mmap.mmap(file.fileno(), 0)
        with mapping:
            mapping[:3] = b"map"

    with mounted(image) as folder:
        for change in [lambda: (folder / "d").mkdir(), lambda: os.mknod(folder / "e"),
                       lambda: (folder / "f").write_bytes(b"x" * 9000),
                       lambda: os.rename(folder / "f", folder / "d/f"), write_through_a_mapping,
                       lambda: os.truncate(folder / "d/f", 5), lambda: os.chmod(folder / "e", 0),
                       lambda: os.unlink(folder / "e")]:
            change()
            assert_clean(image)
        assert extract(image) == {"d": None, "d/f": b"mapxx"}


def test_an_open_file_outlives_its_name(image):
    with mounted(fill(image, {"d/gone": b"1", "old": b"2", "new": b"3"})) as folder:
        with open(folder / "d/gone", "r+b", 0) as gone, open(folder / "old", "rb") as replaced:
            shutil.rmtree(folder / "d")
            os.rename(folder / "new", folder / "old")
            gone.write(b"x" * 9000)
            gone.truncate(5000)
            status = os.fstat(gone.fileno())
            assert (status.st_size, status.st_nlink) == (5000, 0)
            assert os.pread(gone.fileno(), 9, 4998) == b"xx" and replaced.read() == b"2"
            assert read_tree(folder) == {"old": b"3"}
    assert_clean(image)


def test_what_was_removed_can_be_described_for_as_long_as_linux_holds_it(image):
    with mounted(fill(image, {"d": None, "f": b"hello"})) as folder:
        file, directory = (os.open(folder / name, os.O_PATH) for name in "fd")
        os.unlink(folder / "f")
        os.rmdir(folder / "d")
        (folder / "f").write_bytes(b"another file")
        assert (os.fstat(file).st_size, os.fstat(file).st_nlink) == (5, 0)
        assert os.fstat(directory).st_nlink == 0
        os.close(file)
        os.close(directory)


def test_reads_may_be_limited_in_size(image):
    tree = {"f": os.urandom(50000)}
    with mounted(fill(image, tree), "-o", "noatime,max_read=4096") as folder:
        assert read_tree(folder) == tree


def test_other_users_get_only_what_the_modes_allow(image):
    if os.geteuid():
        return  # only root can act as another user
    with mounted(fill(image, {"f": b"1"}), "-o", "allow_other") as folder:
        result = run("sh", "-c", "cat f; echo 2 > f; mkdir d; rm -f f", cwd=folder, user=65534,
                     group=65534, extra_groups=[], status=1)
        assert result.stdout == "1" and result.stderr.count("Permission denied") == 3
    assert extract(image) == {"f": b"1"}


def test_all_spellings_of_a_name_are_one_file(image):
    with mounted(fill(image, {"dir/name": b"1"})) as folder:
        assert os.path.samefile(folder / "dir/name", folder / "DIR/NAME")
        (folder / "DIR/NAME").write_bytes(b"longer")
        assert (folder / "dir/name").read_bytes() == b"longer"
        os.rename(folder / "dir/name", folder / "dir/Name")
        os.rename(folder / "dir", folder / "Dir")
        assert read_tree(folder) == {"Dir": None, "Dir/Name": b"longer"}
        os.unlink(folder / "dir/NAME")
        assert not os.path.exists(folder / "Dir/Name")


def test_errors_are_those_of_vfat(tmp_path):
    image = fill(mkfs(tmp_path / "disk.img", MIB, "-F 12"), {"d/f": b"1"})
    with mounted(image) as folder:
        os.chmod(folder / "d/f", 0o444)
        assert error_of((folder / "d/f").write_bytes, b"") == "EACCES"
        assert not os.access(folder / "d/f", os.W_OK)
        assert error_of(os.mkdir, folder / "a:b") == "EINVAL"
        assert error_of(os.mkdir, folder / ("x" * 256)) == "ENAMETOOLONG"
        assert error_of(os.rmdir, folder / "d") == "ENOTEMPTY"
        assert error_of(os.symlink, "d", folder / "link") == "EPERM"
        assert error_of((folder / "big").write_bytes, bytes(MIB)) == "ENOSPC"
        assert os.statvfs(folder).f_bavail == 0
    assert_clean(image)


@pytest.mark.parametrize("free_size", [40 * 1024, 3 * MIB])  # within the first request, and past it
def test_a_direct_write_that_fits_in_part_returns_its_count(tmp_path, free_size):
    image = mkfs(tmp_path / "disk.img", 4 * MIB, "-F 12")
    with mounted(image) as folder, mmap.mmap(-1, 4 * MIB) as aligned:
        aligned[:] = os.urandom(len(aligned))
        space = os.statvfs(folder)
        (folder / "filler").write_bytes(bytes(space.f_bavail * space.f_frsize - free_size))
        with open(os.open(folder / "f", os.O_WRONLY | os.O_CREAT | os.O_DIRECT), "wb", 0) as file:
            assert file.write(aligned) == free_size
            assert error_of(file.write, aligned) == "ENOSPC"
        assert extract(image)["f"] == aligned[:free_size]
    assert_clean(image)


def test_a_read_only_mount_of_a_partition_changes_nothing(tmp_path):
    image = blank(tmp_path / "disk.img", 4 * MIB)
    run("sfdisk", image, input="2048,2048,c\n4096,4096,c\n")
    tool("ftformat", "--partition=2", image)
    before = fill(image, {"f": b"1"}, offset=2 * MIB).read_bytes()
    with mounted(image, "-o", "ro", "--partition", "2") as folder:
        assert read_tree(folder) == {"f": b"1"}
        assert error_of(os.mkdir, folder / "d") == "EROFS"
    assert image.read_bytes() == before


def test_threads_share_the_volume(image):
    def work(number):
        own = folder / f"worker {number}"
        own.mkdir()
        for step in range(25):
            (own / "next").write_bytes(bytes([number]) * 1000 * (number + 1))
            os.rename(own / "next", folder / "shared")
            whole = (folder / "shared").read_bytes()
            assert whole == whole[:1] * 1000 * (whole[0] + 1)
            with open(folder / "log", "ab") as log:
                log.write(bytes([number]))

    with mounted(image) as folder, ThreadPoolExecutor(6) as pool:
        list(pool.map(work, range(6)))
    assert sorted(extract(image)["log"]) == sorted([*range(6)] * 25)
    assert_clean(image)


def test_a_tree_may_have_more_files_than_the_volume_has_nodes(image):
    count = 9000  # ftmount's memory gives a volume about 8,000 nodes
    tool("ftsh", image, input="".join(
        f"mkdir d{d}; cd d{d}; touch {' '.join(map(str, range(1000)))}; cd\n"
        for d in range(count // 1000)))
    with mounted(image) as folder:
        numbers = run("find", folder, "-type", "f", "-size", "0", "-printf", "%i\n").stdout.split()
    assert len(set(numbers)) == len(numbers) == count


@pytest.mark.parametrize("option, tracks_per_mib", [("--seek-time=10", 1), ("--track-size=512", 4)])
def test_the_seeking_disk_counts_the_tracks_that_a_file_spans(image, option, tracks_per_mib):
    with mounted(fill(image, {"f": bytes(9 * MIB)}), option) as folder:
        assert (folder / "f").read_bytes() == bytes(9 * MIB)
    requests, tracks = travel(image)
    assert requests > 0 and 9 <= tracks / tracks_per_mib < 100


def test_what_cannot_be_mounted_is_refused(image, tmp_path):
    folder = tmp_path / "mnt"
    folder.mkdir()
    for arguments, words, status in [
        ([blank(tmp_path / "zeros", MIB), folder], "blank", 1),
        ([image, tmp_path / "nope"], "No such file", 1), ([image, image], "Not a directory", 1),
        (["-o", "bogus", image, folder], "bogus", 1), ([image], "usage", 2),
        (["--seek-time=-1", image, folder], "invalid number", 2),
        (["--track-size=0", image, folder], "invalid number", 2),
        (["-u", image, folder], "usage", 2),
    ]:
        assert words in tool("ftmount", *arguments, status=status).stderr
        assert not os.path.ismount(folder)
