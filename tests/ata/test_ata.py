"""The ATA driver on the host, against the simulated devices of simulator.c."""

import pytest

from support import BUILD, run


@pytest.mark.parametrize("program", ["driver", "driver_dma"])
def test_driver_copes_with_simulated_devices(program):
    assert "[  PASSED  ]" in run(BUILD / "tests/ata" / program).stderr
