"""An exFAT disk goes from mkfs.exfat to Linux, to ftfs in the kernel and on the host, and back."""

import hashlib
import os

from disks.exfat_sample import empty
from disks.exfat_volume import assert_clean
from support import BUILD
from support.fuse import mounted
from support.make import make_run
from scripts.linux.guest import Guest

GIB = 1 << 30
# Appending in turn fragments the two logs, and 200 short names make sets that sectors split.
FILL = """mkdir -p docs/deep/er many old && seq 100000 > docs/numbers && echo text > docs/Привет
: > docs/deep/empty && cp /bin/busybox 'docs/deep/er/a name of more than fifteen letters'
for i in $(seq 20); do seq $i 9000 >> docs/log1; seq $i 9000 >> old/log2; done
for i in $(seq 200); do echo $i > many/$i; done"""
READ = "md5 docs/log1 docs/numbers docs/Привет docs/deep/empty docs/deep/er/* many/* old/*"
CHANGE = ("cp -R docs many old && mv old/docs/deep moved && mv many/5 docs/numbers"
          " && rm -r old/many docs/deep")
ACROSS = b"".join(b"%d\n" % number for number in range(50000))


def digests_in(output):
    return {path.removeprefix("./"): digest
            for digest, path in (line.split("  ", 1) for line in output.splitlines())}


def linux_digests(linux):
    return digests_in(linux.check("find . -type f ! -name large -exec md5sum {} +"))


def changed(digests):
    """What CHANGE makes of the files."""
    copies = {path.replace("docs/deep/", "moved/") if "/deep/" in path else f"old/{path}": digest
              for path, digest in digests.items() if path.startswith("docs/")}
    kept = {path: digest for path, digest in digests.items()
            if path != "many/5" and not path.startswith("docs/deep/")}
    return {**kept, **copies, "docs/numbers": digests["many/5"]}


def test_each_reads_what_the_other_wrote_and_a_file_crosses_4_gib(tmp_path):
    image, start = tmp_path / "disk.img", 4 * GIB - 100000
    empty(image, 5 * GIB, 32768).fill({"large": b"start"}).lengthen("large", start)
    with Guest(BUILD / "linux", image) as linux:
        linux.mount(0, "/mnt", kind="exfat")
        for line in ["cd /mnt", *FILL.splitlines()]:
            linux.check(line)
        before = linux_digests(linux)
        linux.poweroff()
    assert len(before) == 206

    assert digests_in(make_run(image, f"CMD={READ} && {CHANGE}").stdout) == before
    with mounted(image) as folder, open(folder / "large", "r+b") as file:
        os.pwrite(file.fileno(), ACROSS, start)
    assert_clean(image)

    with Guest(BUILD / "linux", image) as linux:
        linux.mount(0, "/mnt", "ro", "exfat")
        linux.check("cd /mnt")
        assert linux_digests(linux) == changed(before)
        assert int(linux.check("stat -c %s large")) == start + len(ACROSS) > 4 * GIB
        tail = linux.check(f"dd if=large skip={start} iflag=skip_bytes status=none | md5sum")
    assert tail.split()[0] == hashlib.md5(ACROSS).hexdigest()
