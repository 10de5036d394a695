"""Machines that lack something: the instructions of an i686, or a timer."""

import re
import time

import pytest

from support.disks import assert_clean, extract
from support.make import make_run
from support.qemu import Machine

TOO_OLD = "ftfs: this processor is too old: an i686 with FPU, PSE, TSC and CMOV is needed"
NO_TIMER = ["-M", "pc,pit=off"]


@pytest.mark.parametrize("cpu, iso", [
    ("486", False), ("pentium", True), ("pentium2,-cmov", False), ("pentium2,-tsc", False),
    ("pentium2,-pse", False), ("pentium2,-fpu", False)])
def test_an_old_processor_gets_a_message(cpu, iso):
    machine = Machine(iso=iso, arguments=["-cpu", cpu], timeout=60)
    machine.PROMPT = TOO_OLD + "\r\n"
    with machine:
        assert machine.screen() == [TOO_OLD] + [""] * 24


def test_make_run_fails_on_an_old_processor(disk):
    result = make_run(disk, "CMD=pwd", "QEMU=timeout 60 qemu-system-i386 -cpu pentium", status=2)
    assert TOO_OLD in result.stdout and "Error 125" in result.stderr


def test_a_pentium_2_will_do(disk):
    with Machine(disk, arguments=["-cpu", "pentium2"]) as machine:
        assert " 0 failed" in machine.boot_log and "no timer" not in machine.boot_log
        assert machine.check("wc hello.txt").split()[:3] == ["1", "2", "13"]


def test_without_a_timer_its_selftest_fails_and_the_rest_works(disk):
    with Machine(disk, options="ata=dma", arguments=NO_TIMER, timeout=60) as machine:
        assert "found no timer" in machine.boot_log and ", 1 failed" in machine.boot_log
        assert re.search("FAIL.*the timer ticks", machine.boot_log)
        start = time.monotonic()
        machine.check("subject pause_briefly")
        assert time.monotonic() - start > 1
        assert machine.check("cp hello.txt copy; echo seen") == "seen\n"
        while "seen" not in machine.screen():  # drawn at the next wait, after the prompt is sent
            assert time.monotonic() - start < 40
            time.sleep(0.05)
        machine.poweroff()
    assert extract(disk)["copy"] == b"hello, world\n"
    assert_clean(disk)


def test_without_a_timer_or_a_power_switch_poweroff_stops_waiting():
    with Machine(options="selftest=off", arguments=["-M", "pc,pit=off,acpi=off"]) as machine:
        machine.start("poweroff")
        machine.expect("you can turn the machine off", timeout=60)
