"""The option ata=dma on QEMU's controllers. tests/ata has the hardware that QEMU lacks."""

import random
import re

import pytest

from support.disks import MIB, assert_clean, extract, fill, mkfs
from support.qemu import Machine


def method_of(machine, drive="hda"):
    line = re.search(rf"^{drive}: .*", machine.boot_log, re.MULTILINE).group()
    return re.findall("DMA|PIO", line)


@pytest.mark.parametrize("options", ["", "ata=dma ata=pio", "ata=fast"])
def test_pio_is_the_default(disk, options):
    with Machine(disk, options=f"selftest=off {options}") as machine:
        assert method_of(machine) == ["PIO"] and "falls back" not in machine.boot_log
        assert ("ata takes pio or dma" in machine.boot_log) == (options == "ata=fast")


def test_a_program_reads_and_writes_with_awkward_buffers_on_the_second_bus(disk, tmp_path):
    content = random.Random(1).randbytes(9 * MIB + 123)
    image = fill(mkfs(tmp_path / "data.img", 32 * MIB, "-F 16"), {"source": content})
    with Machine(disk, None, None, image, options="ata=dma cache=64K") as machine:
        assert method_of(machine) == method_of(machine, "hdd") == ["DMA"]
        assert " 0 failed" in machine.boot_log and "falls back" not in machine.boot_log
        assert machine.check("mount hdd /D; subject copy_awkwardly /D/source /D/copy") == ""
        counts = {drive["device"]: drive["stats"] for drive in machine.monitor("query-blockstats")}
        machine.poweroff()
    assert extract(image) == {"source": content, "copy": content}
    assert_clean(image)
    # QEMU counts each DMA command, and each block of 16 sectors of PIO. A quarter of it is odd.
    assert counts["ide1-hd1"]["wr_operations"] < len(content) / (16 * 512) / 2


def test_a_machine_without_a_bus_master_falls_back(disk):
    with Machine(disk, options="ata=dma", arguments=["-M", "isapc", "-cpu", "qemu32"]) as machine:
        assert method_of(machine) == ["PIO"]
        assert "hda falls back to PIO: the machine has no PCI bus" in machine.boot_log
        machine.check("cp hello.txt copy")
    assert extract(disk)["copy"] == b"hello, world\n"
