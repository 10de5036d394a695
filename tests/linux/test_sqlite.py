"""Debian's SQLite in every journal mode, with and without mapped reads, on both kernels.

Each kernel works on a FAT and an exFAT volume. After a reboot it checks its own databases, and
those that the other kernel made.
"""

import itertools
import shutil

import pytest

from disks import exfat_volume
from support import BUILD
from support.disks import MIB, fill, mkfs
from support.formats import assert_clean
from support.qemu import Machine
from scripts.linux.guest import Guest

MODES = ["delete", "truncate", "persist", "memory", "wal", "off"]
CASES = list(itertools.product(["vfat", "exfat"], MODES, [0, 64 * MIB]))
TOTALS = "SELECT count(*), sum(id), sum(length(body)), sum(id * unicode(body)) FROM notes;"
# The small cache makes a transaction spill into the database before it ends.
WORK = f"""
PRAGMA cache_size = 20;
CREATE TABLE notes(id INTEGER PRIMARY KEY, body TEXT);
CREATE INDEX by_body ON notes(body);
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 900)
    INSERT INTO notes SELECT i, printf('%d%.*c', i * 7919 % 1000, i % 500, 'x') FROM n;
{TOTALS}
DELETE FROM notes WHERE id % 3 = 0;
VACUUM;
PRAGMA wal_checkpoint(TRUNCATE);
UPDATE notes SET body = body || body WHERE id % 5 = 0;
{TOTALS}
"""
UNFINISHED = "BEGIN; UPDATE notes SET body = 'lost' || body;"
CHECK = f"PRAGMA integrity_check; {TOTALS}"


def work(machine, tools):
    def run(kind, mode, size):
        # Only a journal on the disk can undo a transaction after the program has gone.
        last = "" if mode in ("memory", "off") else f"{tools}/unfinished"
        return machine.run(f"cd /{kind}; {tools}/sqlite {mode}{size}.db {tools}/{mode}{size} "
                           f"{tools}/work {last}")
    return {case: run(*case) for case in CASES}


def check(machine, tools):
    return {(kind, mode, size): machine.run(f"{tools}/sqlite /{kind}/{mode}{size}.db {tools}/check")
            for kind, mode, size in CASES}


def on_ftfs(job, tools, volumes):
    with Machine(tools, *volumes, timeout=900) as ftfs:
        ftfs.check("mount hdb /vfat; mount hdc /exfat")
        results = job(ftfs, "")
        ftfs.poweroff()
    for volume in volumes:
        assert_clean(volume)
    return results


def on_linux(job, tools, volumes):
    with Guest(BUILD / "linux", tools, *volumes, timeout=900) as linux:
        linux.mount(0, "/tools")
        linux.mount(1, "/vfat")
        linux.mount(2, "/exfat", kind="exfat")
        results = job(linux, "/tools")
        linux.poweroff()
    return results


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sqlite")
    scripts = {"work": WORK, "unfinished": UNFINISHED, "check": CHECK}
    for _, mode, size in CASES:
        scripts[f"{mode}{size}"] = f"PRAGMA journal_mode = {mode}; PRAGMA mmap_size = {size};"
    tools = fill(mkfs(folder / "tools.img", 16 * MIB),
                 {"sqlite": (BUILD / "tests/linux/sqlite").read_bytes(),
                  **{name: text.encode() for name, text in scripts.items()}})
    ours, theirs = ([mkfs(folder / f"{name}-fat.img", 64 * MIB),
                     exfat_volume.mkfs(folder / f"{name}-exfat.img", 64 * MIB, "-c 8K")]
                    for name in ("ftfs", "linux"))
    worked = on_ftfs(work, tools, ours), on_linux(work, tools, theirs)
    copies = [shutil.copy(volume, volume.with_suffix(".copy")) for volume in ours]
    return worked, [on_ftfs(check, tools, ours), on_ftfs(check, tools, theirs),
                    on_linux(check, tools, copies)]


@pytest.mark.parametrize("case", CASES, ids=str)
def test_sqlite_gives_the_same_rows_and_they_survive_a_reboot(results, case):
    (ours, theirs), checks = results
    assert ours[case] == theirs[case]
    output, status = ours[case]
    mode, size, *_, totals = output.splitlines()
    assert (status, mode, int(size)) == (0, *case[1:]) and totals.startswith("600|")
    assert [each[case] for each in checks] == [(f"ok\n{totals}\n", 0)] * 3
