"""Debian's i386 busybox does the same on ftfs as on Linux: the same output, status and files.

Each kernel boots once, and runs every line in order, in /test. A line means the same to both
shells, and needs no fork, exec or pipe.
"""

import bz2
import gzip
import lzma
import shutil
from collections import namedtuple

import pytest

from support import BUILD
from support.disks import MIB, assert_clean, extract, fill, mkfs
from support.qemu import Machine
from scripts.linux.guest import Guest

BUSYBOX = BUILD / "linux/i386/busybox-static/bin/busybox"
TEXT = b"pear 3\napple 10\nfig 2\napple 10\n\tquince 7\n"
FILES = {
    "a.txt": TEXT, "b.txt": TEXT.replace(b"fig", b"date"), "big": bytes(range(251)) * 1200,
    "tree/one": b"1\n", "tree/sub/A long name.txt": b"2\n", "edited.txt": b"one\ntwo\nthree\n",
    "g.gz": gzip.compress(TEXT), "z.bz2": bz2.compress(TEXT), "x.xz": lzma.compress(TEXT),
    "l.lzma": lzma.compress(TEXT, lzma.FORMAT_ALONE, preset=0), "names": b"a.txt\ntree/one\n",
    "ed.in": b"1d\nw ed.out\nq\n",
    "script.sh": b"count() { n=0; while read -r l; do n=$((n + 1)); done < $1; echo $n; }\n"
                 b"for f in *.txt; do case $f in a*) count $f;; *) echo $f;; esac; done\n",
}

SUCCEEDING = [
    "cat a.txt b.txt", "cat big > big2", "cat -n < a.txt", "tac a.txt", "rev a.txt", "nl a.txt",
    "head -n 2 a.txt", "tail -n 2 a.txt", "tail -c 9 big > end", "wc a.txt big", "sort -k2n a.txt",
    "sort -o sorted a.txt", "uniq -c sorted", "cut -c 2-4 a.txt", "paste a.txt b.txt",
    "tr a-z A-Z < a.txt", "fold -w 4 a.txt", "expand a.txt", "unexpand -a a.txt", "strings a.txt",
    "od -x a.txt", "hexdump -C a.txt", "xxd a.txt", "tee t1 t2 < a.txt", "more a.txt > paged",
    "grep -n apple a.txt b.txt", "grep -r 2 tree", "egrep 'fig|pear' a.txt", "fgrep -c 10 a.txt",
    "sed -i s/apple/plum/ t1", "sed -n '2w line' a.txt", "ed a.txt < ed.in",
    "awk '{ sum += $2; print $1 > \"words\" } END { print sum }' a.txt", "unix2dos t2",
    "dos2unix t2", "cmp big big2", "md5sum big > sums", "md5sum -c sums", "sha1sum big",
    "sha256sum big", "sha512sum big", "sha3sum big", "crc32 big", "base64 a.txt",
    "uuencode a.txt decoded > coded", "uudecode coded", "shuf -i 1-1 -o shuffled",
    "cp a.txt c", "cp -p big big3", "cp -a tree copy", "cp a.txt /dev/null", "cp /dev/null empty",
    "mv c tree/moved", "mv copy/sub copy/Other", "mkdir -p d/e/f", "rmdir -p d/e/f", "rm big3",
    "unlink big2", "diff -r tree tree", "find tree -name '*.txt'", "du -s tree", "ls tree",
    "touch -d '2020-02-03 04:05:06' a.txt", "touch -r a.txt b.txt", "ls -ln a.txt b.txt",
    "date -r a.txt", "stat -c '%n %s %b %a %u %g %h %F %Y' a.txt", "stat -f -c '%T %S %b' .",
    "chmod a-w t1", "stat -c %A t1", "chmod u+w t1", "chown 0:0 t1", "chgrp 0 t1",
    "fatattr +h t1", "fatattr t1 tree", "fatattr -h t1", "truncate -s 5000 long",
    "fallocate -l 9000 room", "dd if=big of=part bs=1000 skip=3 seek=1 count=5 conv=fsync",
    "dd if=/dev/zero of=zeros bs=4k count=3", "dd if=/dev/urandom of=/dev/null count=9",
    "shred -u long", "sync", "sync -f a.txt", "realpath tree/../a.txt", "readlink -f tree/.",
    "realpath /dev/null", "readlink -f /dev/zero", "stat -c '%F %a %t %T' /dev/null /dev/tty",
    "touch /dev/null",
    "pwd", "basename tree/one", "dirname tree/one", "test -w a.txt", "mktemp -u > /dev/null",
    "tar cf t.tar tree/sub", "tar tf t.tar", "mkdir out", "tar xf t.tar -C out", "rm t.tar",
    "cpio -o -H newc -F c.cpio < names", "cpio -t -F c.cpio", "rm c.cpio", "rm -r copy",
    "gzip t2", "gunzip t2.gz", "gunzip -c g.gz",
    "bzip2 part", "bunzip2 z.bz2", "bzcat part.bz2 > part",
    "xzcat x.xz", "unxz x.xz", "unlzma l.lzma", "lzop sorted", "lzop -dc sorted.lzo",
    "id -u", "id -G", "nproc", "usleep 1000", "seq 3", "expr 6 '*' 7", "dc -e '2 3 + p'",
    "sh -c 'while read l; do echo $l; done < a.txt'", "sh script.sh",
    "sh -c 'exec 3> three 4< a.txt; read a b <&4; echo $b >&3; echo more >> three'",
    "sh -c 'cd tree; echo *; pwd; umask; test -d sub && echo yes 2> /dev/null'",
    "sh -c 'trap \"echo bye\" EXIT; trap \"\" INT; kill -INT $$; . ./script.sh'",
    "sh -c 'read -t 0.1 l; echo $?; read -n 3 l < a.txt; echo $l; times > /dev/null'",
]
FAILING = [
    "diff -u a.txt b.txt > change", "ln a.txt hard", "ln -s a.txt soft", "link a.txt hard",
    "mkfifo fifo", "mknod node c 1 3", "chown 1 a.txt", "cat missing", "rmdir tree", "mkdir tree",
    "cmp a.txt b.txt", "readlink a.txt", "sh -c 'set -C; echo lost > a.txt'",
]
LINES = [*SUCCEEDING, *FAILING, "patch a.txt change"]

Run = namedtuple("Run", "results volume")


def edit_with_vi(machine, busybox):
    machine.start(f"{busybox} vi edited.txt")
    machine.expect("three")
    machine.send("jddGofour\x1b")
    machine.expect(r"- edited.txt \[Modified\] 3/3")  # it has taken Escape for a key of its own
    machine.send(":wq\r")
    return machine.finish().status


def exercise(machine, busybox):
    machine.check("cd /test")
    results = {line: machine.run(f"{busybox} {line}") for line in LINES}
    results["vi"] = edit_with_vi(machine, busybox)
    machine.poweroff()
    return results


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("busybox")
    tools = fill(mkfs(folder / "tools.img"), {"busybox": BUSYBOX.read_bytes()})
    volumes = [fill(mkfs(folder / "ftfs.img", 32 * MIB), FILES), folder / "linux.img"]
    shutil.copy(*volumes)
    with Machine(tools, volumes[0], timeout=600) as ftfs:
        ftfs.check("mount hdb /test")
        ours = exercise(ftfs, "/busybox")
    with Guest(BUILD / "linux", tools, volumes[1]) as linux:
        linux.mount(0, "/tools")
        linux.mount(1, "/test")
        linux.check("stty rows 25 cols 80")
        theirs = exercise(linux, "/tools/busybox")
    return Run(ours, volumes[0]), Run(theirs, volumes[1])


@pytest.mark.parametrize("line", LINES)
def test_an_applet_gives_the_same_output_and_status(runs, line):
    ours, theirs = (run.results[line] for run in runs)
    assert ours == theirs
    assert (theirs.status != 0) == (line in FAILING), theirs.output


def test_vi_saves_what_was_typed(runs):
    for run in runs:
        assert run.results["vi"] == 0
        assert extract(run.volume)["edited.txt"] == b"one\nthree\nfour\n"


def test_the_same_files_are_left(runs):
    ours, theirs = runs
    assert_clean(ours.volume)
    assert extract(ours.volume) == extract(theirs.volume)
