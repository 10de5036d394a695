"""Under ftmount, all spellings of a name are one file to Linux too."""

import errno
import fcntl
import mmap
import os
import random
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from support.disks import read_tree
from support.formats import MAKERS, assert_clean, extract, fill
from support.fuse import mounted

NAME = "dir/long name é.txt"
OTHER_SPELLINGS = ["dir/LONG NAME É.TXT", "DIR/long name é.txt", "dir./long name é.txt.."]
ALIAS = "dir/longna~1.txt"  # exFAT has none


@pytest.fixture(params=MAKERS)
def image(request, tmp_path):
    return MAKERS[request.param](tmp_path / "disk.img")


def assert_one_inode(first_path, second_path):
    """Linux keeps pages and locks by inode, and ftmount hears nothing of what is done here."""
    with open(first_path, "r+b") as first, mmap.mmap(first.fileno(), 0) as one:
        os.stat(first_path)  # with the next line, the lookups of a rename
        with open(second_path, "r+b") as second, mmap.mmap(second.fileno(), 0) as other:
            assert one[:] == other[:]
            one[0] ^= 1
            assert one[:] == other[:]
            fcntl.flock(first, fcntl.LOCK_EX)
            with pytest.raises(BlockingIOError):
                fcntl.flock(second, fcntl.LOCK_EX | fcntl.LOCK_NB)


@pytest.mark.parametrize("image, aliases", [("FAT", [ALIAS]), ("exFAT", [])], indirect=["image"])
def test_case_alias_and_trailing_dots_share_pages_and_locks(image, aliases):
    with mounted(fill(image, {NAME: b"0123"})) as folder:
        for spelling in OTHER_SPELLINGS + aliases:
            assert_one_inode(folder / NAME, folder / spelling)
            assert_one_inode(folder / spelling, folder / NAME)


def test_a_mapping_does_not_undo_a_write_through_another_spelling(image):
    with mounted(fill(image, {"f": b"0123"})) as folder:
        with open(folder / "f", "r+b") as file, mmap.mmap(file.fileno(), 0) as mapping:
            assert mapping[:] == b"0123"
            with open(folder / "F", "r+b") as second:
                second.write(b"WXYZ")
            mapping[:1] = b"!"
    assert extract(image) == {"f": b"!XYZ"}


def test_an_open_file_sees_what_is_done_through_another_spelling(image):
    with mounted(fill(image, {"f": b"0123"})) as folder, open(folder / "f", "rb", 0) as file:
        def after(change, *arguments):
            os.stat(folder / "f")
            change(folder / "F", *arguments)
            return os.fstat(file.fileno())

        assert file.read() == b"0123"
        assert after(os.truncate, 2).st_size == 2 and os.pread(file.fileno(), 9, 0) == b"01"
        assert after(os.chmod, 0o444).st_mode & 0o777 == 0o444
        assert after(os.unlink).st_nlink == 0


@pytest.mark.parametrize("is_open", [False, True])
def test_a_moved_file_keeps_its_inode(image, is_open):
    with mounted(fill(image, {"a/f": b"1", "b/Taken": b"2"})) as folder:
        held = os.open(folder / "a/f", os.O_RDONLY if is_open else os.O_PATH)
        for old, new, spelling in [("A/F", "a/g..", "a/G"), ("a/g", "B/TAKEN", "b/taken"),
                                   ("b/Taken", "b/TAKEN", "b/taken")]:
            os.rename(folder / old, folder / new)
            assert_one_inode(f"/proc/self/fd/{held}", folder / spelling)
        os.close(held)
    assert set(extract(image)) == {"a", "b", "b/TAKEN"}


@pytest.mark.parametrize("content", [b"1", None])
def test_a_rename_changes_the_case_whatever_was_looked_up_before(image, content):
    spellings = ["ab", "AB", "Ab"]
    with mounted(fill(image, {"d/ab": content})) as folder:
        for before in spellings:
            for old, new in [("ab", "AB"), ("ab", "Ab"), ("AB", "ab")]:
                for new_parent in "dD":
                    os.stat(folder / "d" / before)
                    os.rename(folder / "d" / old, folder / new_parent / new)
                    assert read_tree(folder) == {"d": None, f"d/{new}": content}
                    if content is None:  # Linux must not take the directory for removed
                        os.mkdir(folder / "d" / new / "inner")
                        os.rmdir(folder / "d" / new / "inner")


def test_a_working_directory_follows_a_move_through_another_spelling(image, monkeypatch):
    with mounted(fill(image, {"dir/sub/f": b"1"})) as folder, monkeypatch.context() as patch:
        os.stat(folder / "dir")
        patch.chdir(folder / "DIR/SUB")
        os.stat(folder / "dir")
        os.rename(folder / "DIR", folder / "moved")
        assert not os.path.exists(folder / "dir")
        assert Path.cwd().parent == folder / "moved" and Path("F").read_bytes() == b"1"
        os.unlink(folder / "MOVED/sub/f")
        os.rmdir(folder / "Moved/Sub")
        assert os.stat(".").st_nlink == 0 and not os.path.exists(folder / "moved/SUB")


@pytest.mark.parametrize("new_name", ["sub", "SUB"])
def test_a_directory_can_move_on_after_a_rename_between_spellings_of_its_parent(image, new_name):
    with mounted(fill(image, {"dir/sub": None})) as folder:
        os.rename(folder / "dir/sub", folder / "DIR" / new_name)
        os.rename(folder / "dir" / new_name, folder / "out")
        os.rename(folder / "out", folder / "OUT")
    assert extract(image) == {"dir": None, "OUT": None}


def test_a_directory_has_one_lock(image):
    with mounted(fill(image, {"dir": None})) as folder:
        first, second = (os.open(folder / name, os.O_RDONLY) for name in ("dir", "dir/../DIR"))
        fcntl.flock(first, fcntl.LOCK_EX)
        with pytest.raises(BlockingIOError):
            fcntl.flock(second, fcntl.LOCK_EX | fcntl.LOCK_NB)
        os.close(first)
        os.close(second)


def test_names_work_below_the_longest_path(image):
    with mounted(image) as folder:
        directory = os.open(folder, os.O_RDONLY)
        for _ in range(20):
            os.mkdir("d" * 250, dir_fd=directory)
            parent, directory = directory, os.open("D" * 250, os.O_RDONLY, dir_fd=directory)
            os.close(parent)
        deepest = Path(f"/proc/self/fd/{directory}")
        (deepest / "f").write_bytes(b"1")
        assert_one_inode(deepest / "f", deepest / "F")
        os.close(directory)


def outcome(call, *arguments):
    try:
        return call(*arguments)
    except OSError as error:
        # A rename into its own subtree may be wrong in two ways, and either error is right.
        kinds = (errno.ENOTDIR, errno.EISDIR, errno.EINVAL, errno.ENOTEMPTY)
        return "does not fit" if call is os.rename and error.errno in kinds else error.strerror


CALLS = [
    lambda path, _: os.mkdir(path), lambda path, _: os.rmdir(path), lambda path, _: os.unlink(path),
    lambda path, _: path.write_bytes(b"written"), lambda path, _: path.read_bytes(),
    lambda path, _: os.truncate(path, 3), lambda path, _: path.is_dir() or path.stat().st_size,
    lambda path, _: sorted(map(str.lower, os.listdir(path))), os.rename, os.rename,
]


@pytest.mark.parametrize("seed, options", [(1, "rw"), (2, "default_permissions")])
def test_random_calls_in_any_spelling_do_what_the_host_does_in_one(image, tmp_path, seed, options):
    chance = random.Random(seed)
    model = tmp_path / "model"
    model.mkdir()

    def respell(path):
        return "/".join(chance.choice([name, name.upper(), name + "."]) for name in path.split("/"))

    with mounted(image, "-o", options) as folder:
        for step in range(3000):
            call = chance.choice(CALLS)
            paths = ["/".join(chance.choices("ab", k=chance.randint(1, 3))) for _ in range(2)]
            spelled = [respell(path) for path in paths]
            old, new = (folder / path for path in spelled)
            result = outcome(call, old, new)
            assert result == outcome(call, *(model / path for path in paths)), (step, spelled)
            if call is os.rename and not result and paths[0] == paths[1] and old.name != new.name:
                assert new.name.rstrip(".") in os.listdir(new.parent), (step, spelled)
    assert {path.lower(): data for path, data in extract(image).items()} == read_tree(model)
    assert_clean(image)


def test_the_case_changes_while_other_threads_use_the_file(image):
    def append(spelling):
        for _ in range(100):
            os.stat(folder / spelling.swapcase())
            with open(folder / spelling, "ab") as file:
                file.write(b"x")

    with mounted(fill(image, {"ab": b""})) as folder, ThreadPoolExecutor(3) as pool:
        appends = pool.map(append, ["ab", "AB", "aB"])
        for old, new in [("ab", "AB"), ("AB", "ab")] * 50:
            os.rename(folder / old, folder / new)
            assert os.listdir(folder) == [new]
        list(appends)
    assert extract(image) == {"ab": b"x" * 300}
