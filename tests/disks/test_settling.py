"""What the first change mends, what it leaves for ftck, and what it takes on trust."""

import re

import pytest

from disks import damage
from disks.damage import A, B
from disks.judges import assert_holds, assert_reads, nothing_written
from disks.sample import CLUSTER, KINDS, TREE
from disks.volume import short_slot

pytestmark = pytest.mark.parametrize("kind", KINDS)

RENAME_MARK = 0xD2


def without(*paths):
    return {path: TREE[path] for path in TREE if path not in paths}


def test_the_first_write_to_a_clean_volume_reads_no_directory_off_its_path(platform, volume):
    others = {volume.offset(cluster) // 512 for path in ("MANY", "VOID", "DOCS/SUB")
              for cluster in volume.chain_of(path)}
    with platform.shell(volume.image) as shell:
        trace = shell.run("trace on; echo text > DOCS/NEW; sync; trace off")
    reads = re.findall(r"read +directory sector (\d+), count (\d+)", trace)
    assert reads and not any(sector in others for first, count in reads
                             for sector in range(int(first), int(first) + int(count)))


def test_an_end_mark_that_is_added_is_logged(platform, volume):
    volume.link(volume.chain_of(A)[-1], 0)
    with platform.shell(volume.image) as shell:
        assert_reads(shell, {A: TREE[A]})  # on FAT32, this is how it comes to light
        assert "no end mark were given one: 1" in shell.run("mkdir NEW")
    assert volume.next(volume.chain_of(A)[-1]) == volume.end_mark


@pytest.mark.parametrize("has_landed, words", [(True, "finished"), (False, "undid")])
def test_what_becomes_of_a_cut_rename_is_logged(platform, volume, has_landed, words):
    if has_landed:
        volume.add("VOID", volume.entry(A).whole)
    volume.entry(A).created_fine = RENAME_MARK
    damage.dirty_flag_in_the_boot_sector(volume)
    with platform.shell(volume.image) as shell:
        assert f"{words} a rename" in shell.run("rm EMPTY; ftck -y", status=1)
    assert_holds(volume.image, {**without(A, "EMPTY"), "VOID/A.TXT" if has_landed else A: TREE[A]})


def test_a_stray_mark_removes_no_name(platform, volume):
    volume.add("VOID", short_slot(b"OTHER      ", cluster=volume.entry(A).cluster, size=100))
    volume.entry(A).created_fine = RENAME_MARK
    damage.dirty_flag_in_the_boot_sector(volume)
    with platform.shell(volume.image) as shell:
        shell.run("rm EMPTY")
        assert_reads(shell, {A: TREE[A], "VOID/OTHER": TREE[A][:100]})


@pytest.mark.parametrize("spoil", [
    damage.chain_shorter_than_its_file, damage.chain_with_a_free_cluster,
    damage.chain_that_loops_midway, damage.directory_that_starts_in_a_file])
def test_a_dirty_volume_with_damage_is_left_as_it_is(platform, volume, spoil):
    volume.link(volume.chain_of("FIRST.BIN")[-1], 0)  # which settling would mend
    spoil(volume)
    damage.dirty_flag_in_the_boot_sector(volume)
    with nothing_written(volume.image), platform.shell(volume.image) as shell:
        assert "unless ftck can repair it" in shell.run("rm MISSING", status=1)
        assert "Read-only" in shell.run("touch NEW", status=1)


@pytest.mark.parametrize("line", [f"rm {B}", f"echo more >> {B}", f"truncate -s 0 {B}"])
def test_a_chain_that_runs_on_into_another_file_is_not_used_or_freed(platform, volume, line):
    volume.link(volume.chain_of(B)[-1], volume.chain_of(A)[1])
    with nothing_written(volume.image), platform.shell(volume.image) as shell:
        assert "is in two files" in shell.run(line, status=1)


def test_a_directory_that_runs_on_into_a_file_gets_no_new_entry(platform, volume):
    damage.directory_that_runs_into_a_file(volume)
    with nothing_written(volume.image), platform.shell(volume.image) as shell:
        assert "is in two files" in shell.run("touch DOCS/NEW", status=1)


FIRST_CLUSTERS = {
    "out of range": lambda volume: volume.clusters.stop + 1,
    "free": lambda volume: volume.free_clusters(300)[-1],
    "another file's": lambda volume: volume.chain_of(A)[2],
    "a directory's": lambda volume: volume.entry("MANY").cluster,
    "its own": lambda volume: volume.allocate(bytes(CLUSTER))[0],
}


@pytest.mark.parametrize("first", FIRST_CLUSTERS)
def test_an_empty_file_with_a_first_cluster_can_be_read_written_and_removed(platform, volume,
                                                                            first):
    for alias in b"REMOVED    ", b"WRITTEN    ":
        volume.add("", short_slot(alias, cluster=FIRST_CLUSTERS[first](volume)))
    with platform.shell(volume.image) as shell:
        assert shell.run("cat REMOVED; rm REMOVED; echo text >> WRITTEN") == ""
    assert_holds(volume.image, {**TREE, "WRITTEN": b"text\n"})
