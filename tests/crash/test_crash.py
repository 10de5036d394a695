"""Power cuts and failing disks: the module on the host, and the kernel with its ATA driver."""

import pytest

from crash import record_ftfs
from module import cases_in, run_case


@cases_in("tests/crash")
def test_module(program, case):
    run_case(program, case)


@pytest.mark.parametrize("fat_type, options",
                         [(12, "cache=32K"), (16, ""), (32, ""), ("exfat", "cache=32K"),
                          (16, "ata=dma"), ("exfat", "ata=dma")])
def test_the_kernel_survives_every_cut(tmp_path, fat_type, options):
    cuts, harmed, tally = record_ftfs(tmp_path / "ftfs", fat_type, options).judge("--strict")
    print(tally)
    assert cuts > 0 and harmed == 0
