"""`make test-ordering` notices a table that no longer describes the sources."""

import pytest

from ordering.points import ORDERING_CALLS, OtherCall
from ordering.sources import mismatches

SOURCE = """\
/* A comment may say commit(volume). */
static int first(struct ft_volume *volume,
                 int count)
{
    int error = count ? commit(volume) : 0;
    return error ? error :
        commit(volume);
}

int second(struct ft_volume *volume)
{
    return device_flush(volume) ? report("commit(volume)") : 0;
}
"""
ROWS = [OtherCall("fs/a.c", "first", "commit(volume) : 0", ""),
        OtherCall("fs/a.c", "first", "error : commit(volume)", ""),
        OtherCall("fs/a.c", "second", "device_flush", "")]


def problems(folder, rows, source=SOURCE):
    (folder / "fs").mkdir()
    (folder / "fs/a.c").write_text(source)
    return list(mismatches(folder, rows, [], ORDERING_CALLS))


def test_a_complete_table_is_accepted(tmp_path):
    assert problems(tmp_path, ROWS) == []


def test_a_call_in_no_table_is_named(tmp_path):
    assert problems(tmp_path, ROWS[1:]) == ["fs/a.c:5: this call of commit is in neither table"]


def test_a_call_in_a_macro_is_named(tmp_path):
    assert problems(tmp_path, ROWS, "#define SAVE \\\n    commit_all(volume)\n" + SOURCE) == [
        "fs/a.c:2: this call of commit_all is in neither table"]


@pytest.mark.parametrize("file, function, text, problem", [
    ("fs/a.c", "first", "commit(volume)", "first has `commit(volume)` 2 times, not once"),
    ("fs/a.c", "second", "commit(volume)", "second has `commit(volume)` 0 times, not once"),
    ("fs/a.c", "second", "flush", "second has `flush` 0 times, not once"),
    ("fs/a.c", "third", "commit", "0 functions are named third"),
    ("fs/b.c", "first", "commit", "there is no such file"),
])
def test_a_row_must_be_found_exactly_once(tmp_path, file, function, text, problem):
    assert problems(tmp_path, [*ROWS, OtherCall(file, function, text, "")]) == [
        f"{file}: {problem}"]
