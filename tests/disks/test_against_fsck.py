"""After any single fault, `ftck -y` keeps as many files as `fsck.fat -a` or `fsck.exfat -y`, on a
sound volume.

FTFS_FAULTS=N tries N faults a format, and FTFS_SEED=N is the first seed. contest_main.py prints the
totals of the same cases, and builds the image of any one.

A case fails with these complaints:

    fewer        ftck kept fewer files than fsck
    bad status   `ftck -y` did not end with 0 or 1
    rejected     `fsck -n`, or the reader of exFAT, finds fault with the repaired volume
    unfinished   `ftck -n` does
    bad command  the command that ran first crashed or hung, or none would fail
"""

import pytest

from disks.contest import Arena, batches, lost_files, tally
from disks.contest_fat import read_files
from disks.contest_main import CONTESTS
from disks.sample import CLUSTER, TREE
from disks.volume import DELETED, DIRECTORY

FILES = {path: content for path, content in TREE.items() if content}


@pytest.mark.parametrize("event, seeds", [
    pytest.param(event, seeds, id=f"{event.name}-{seeds[0]}") for contest in CONTESTS.values()
    for event, seeds in batches(contest.EVENTS, contest.FAULT_COUNT)])
def test_ftck_keeps_as_many_files_as_fsck(image, event, seeds):
    arena = Arena(event, seeds[0], image.parent)
    outcomes = [arena.play(seed) for seed in seeds]
    print(tally(outcomes))
    reports = [outcome.report() for outcome in outcomes if outcome.complaints]
    if reports:
        pytest.fail("\n\n".join(reports), pytrace=False)


def test_a_found_file_stands_for_one_original():
    originals = {"short": b"ab", "long": b"abc", "twin": b"abc"}
    assert lost_files(originals, [("x", b"abc-"), ("y", b"ab-"), ("z", b"abc")]) == []
    assert lost_files(originals, [("long", b"abc"), ("y", b"ab")]) == ["twin"]
    assert lost_files(originals, [("x", b"-abc"), ("y", b"a")]) == ["long", "short", "twin"]


def test_the_reader_survives_loops(volume):
    chain = volume.chain_of("FIRST.BIN")
    volume.link(chain[1], chain[0])
    volume.entry("DOCS/SUB").cluster = volume.entry("DOCS").cluster
    found = list(read_files(volume.image))
    assert lost_files(FILES, found) == ["DOCS/SUB/INNER.DAT", "FIRST.BIN"]
    assert dict(found)["FIRST.BIN"] == TREE["FIRST.BIN"][:2 * CLUSTER]


def test_the_reader_reads_a_cluster_of_two_directories_once(volume):
    sub = volume.entry("DOCS/SUB").cluster
    first, = volume.allocate(bytes([DELETED]) * CLUSTER)
    volume.link(first, sub)
    twin = volume.entry("FIRST.BIN")
    twin.attributes, twin.cluster = DIRECTORY, first
    contents = [content for _, content in read_files(volume.image)]
    assert contents.count(TREE["DOCS/SUB/INNER.DAT"]) == 1


def test_files_after_an_end_mark_count_only_on_request(volume):
    volume.slots("DOCS/SUB")[1].first_byte = 0
    assert lost_files(FILES, read_files(volume.image)) == ["DOCS/SUB/INNER.DAT"]
    assert lost_files(FILES, read_files(volume.image, past_end=True)) == []
