"""The ISO on a second emulator: `make test-bochs`."""

import hashlib
import random
import re

import pytest

from support import BUILD
from support.bochs import Bochs
from support.disks import MIB, assert_clean, extract, fill, mkfs

DISK_SIZE = 64 * 16 * 63 * 512  # whole cylinders, from which Bochs works out a geometry


def disk_with(folder, tree):
    subject = (BUILD / "tests/kernel/subject").read_bytes()
    return fill(mkfs(folder / "disk.img", DISK_SIZE), {"bin/subject": subject, **tree})


@pytest.mark.parametrize("options, method", [("", "PIO"), ("ata=dma cache=64K", "DMA")])
def test_the_iso_boots_and_reads_and_writes_a_disk(tmp_path, options, method):
    content = random.Random(1).randbytes(3 * MIB + 123)
    image = disk_with(tmp_path, {"source": content, "old": b"to be removed"})
    expected = extract(image)
    with Bochs(image, options) as machine:
        assert re.search(rf"^hda: Generic 1234, .*{method}", machine.boot_log, re.MULTILINE)
        assert re.search(r"selftest: \d\d passed, 0 failed", machine.boot_log)
        assert "cannot" not in machine.boot_log and "falls back" not in machine.boot_log
        assert machine.check("md5 source") == f"{hashlib.md5(content).hexdigest()}  source\n"
        # The driver would print a line if a request failed, or if it gave up on DMA.
        assert machine.check("mkdir new; cp source 'new/A long name'; rm old") == ""
        assert machine.check("subject copy_awkwardly source copy") == ""
        machine.poweroff()
    del expected["old"]
    assert extract(image) == {**expected, "new": None, "new/A long name": content, "copy": content}
    assert_clean(image)


def test_the_clock_keeps_time_when_the_cycle_counter_runs_at_1_mhz(tmp_path):
    """Bochs's timer follows its count of cycles, so two seconds are two million of them."""
    with Bochs(disk_with(tmp_path, {}), "selftest=off", ips=1_000_000) as machine:
        output = machine.check("subject count_cycles_of_a_pause")
    assert 1.98e6 < int(output) < 2.1e6
