"""Programs in ring 3: how they start, how they end, and what they cannot do."""

import errno
import struct
import time

import pytest

from support import BUILD, run
from support.disks import MIB, assert_clean, extract, fill, mkfs
from support.qemu import Machine

GOOD = (BUILD / "user/hello").read_bytes()
FIRST_SEGMENT = 52


def patched(offset, value):
    return GOOD[:offset] + struct.pack("<I", value) + GOOD[offset + 4:]


REFUSED = {
    "empty": (b"", "not an ELF"),
    "script": (b"#!/bin/sh\n", "not an ELF"),
    "wide": (GOOD[:4] + b"\2" + GOOD[5:], "64-bit"),
    "arm": (patched(16, 2 | 40 << 16), "not an i386"),
    "object": (patched(16, 1 | 3 << 16), "not an executable"),
    "stump": (GOOD[:30], "truncated"),
    "half": (GOOD[:len(GOOD) // 2], "truncated"),
    "lost": (patched(24, 0xC0100000), "entry point"),
    "high": (patched(FIRST_SEGMENT + 8, 0xC0100000), "outside"),
    "low": (patched(FIRST_SEGMENT + 8, 0), "outside"),
    "wraps": (patched(FIRST_SEGMENT + 20, 0xFFFFF000), "outside"),
    "overlap": (patched(FIRST_SEGMENT + 20, 0x10000), "overlap"),
    "greedy": (patched(FIRST_SEGMENT + 3 * 32 + 20, 1 << 30), "Cannot allocate memory"),
}


@pytest.fixture(scope="module")
def machine(new_disk):
    disk = fill(new_disk(), {f"bad/{name}": content for name, (content, _) in REFUSED.items()})
    with Machine(disk, memory=32, timeout=900) as shared:
        yield shared


@pytest.mark.parametrize("program", ["subject", "movable"])
def test_a_program_gets_arguments_environment_and_floating_point(machine, program):
    assert machine.run(f"{program} describe_start 'two words' ''") == (
        f"[{program}][describe_start][two words][]\n/bin 4096 /bin/{program} 42 4.0 1.414214\n", 42)


def test_the_examples_run_with_redirection(machine):
    machine.check("wc < hello.txt > out; ./bin/wc hello.txt >> out; find /bin 'h*' >> out")
    assert machine.check("cat out").split() == "1 2 13 1 2 13 hello.txt /bin/hello".split()
    assert machine.check("hello you").startswith("Hello, you!\nIt is ")
    assert machine.run("wc nope") == ("wc: nope: No such file or directory\n", 1)


def test_a_file_that_cannot_run_is_refused_with_the_reason(machine):
    reasons = {f"/bad/{name}": reason for name, (_, reason) in REFUSED.items()}
    for path, reason in {**reasons, "dynamic": "dynamically linked", "/bin": "directory"}.items():
        output, status = machine.run(path)
        assert reason in output and status == 126, path


@pytest.mark.parametrize("act, message, signal", [
    ("poke 0", "page fault at address 00000000", 11),
    ("peek c0100000", "page fault at address c0100000", 11),
    ("poke c00b8000", "page fault at address c00b8000", 11),
    ("change_own_code", "page fault", 11),
    ("overflow_stack", "page fault at address bf7ffffc", 11),
    ("disable_interrupts", "general protection fault", 11),
    ("use_port", "general protection fault", 11),
    ("fake_interrupt", "general protection fault", 11),
    ("divide_by_zero", "divide error", 8),
    ("run_nonsense", "invalid opcode", 4),
    ("single_step", "debug trap", 5),
    ("sysenter_without_a_stack", "page fault at address c0100000", 11),
    ("single_step_into_sysenter", "page fault at address 00000000", 11),
    ("poke c0101000", "page fault at address c0101000", 11),
    ("peek c0102000", "page fault at address c0102000", 11),
    ("give_up", "aborted", 6),
])
def test_a_fault_ends_only_the_program(machine, act, message, signal):
    output, status = machine.run(f"subject {act}")
    assert output.startswith(f"subject: {message}") and status == 128 + signal


def test_the_kernel_does_not_trust_the_registers(machine):
    assert machine.run("subject wreck_registers") == ("", 7)
    assert machine.run("subject wreck_registers_for_sysenter") == ("", 7)


@pytest.mark.parametrize("cpu, way", [("qemu32", "sysenter"), ("qemu32,-sep", "int 0x80"),
                                      ("qemu32,family=6,model=1", "int 0x80")])
def test_the_c_library_calls_by_the_quickest_way_that_the_processor_has(disk, cpu, way):
    with Machine(disk, arguments=["-cpu", cpu]) as machine:
        assert machine.check("subject describe_calls; movable describe_calls") == f"{way}\n" * 2
        machine.check("subject call_at_random")


def test_a_program_does_not_wait_for_its_own_lock_and_leaves_none_behind(machine):
    for _ in range(2):
        assert machine.run("subject wait_for_own_lock") == ("", errno.EDEADLK)


def test_the_kernel_does_not_touch_its_own_memory_for_a_program(machine):
    assert machine.check("subject pass_kernel_addresses").split() == (
        ["EFAULT"] * 8 + ["EINVAL", "ENOMEM", "EPERM", "ENOMEM"])


@pytest.mark.parametrize("how", ["spin", "read", "sleep", "print"])
def test_ctrl_c_ends_a_program(disk, how):
    with Machine(disk) as machine:
        machine.start(f"subject work_then_wait {how}; echo carried on")
        machine.expect("working")
        machine.send("\x03")
        output, status = machine.finish()
        assert output.rstrip().endswith("subject: interrupted") and status == 130
    assert extract(disk)["work.txt"] == b"unsynced"
    assert_clean(disk)


def test_data_is_committed_while_a_program_goes_on(new_disk):
    """The machines run side by side, because each takes a few seconds of doing nothing."""
    disks = [new_disk() for _ in range(3)]
    with Machine(disks[0]) as first, Machine(disks[1]) as second, Machine(disks[2]) as third:
        for each, how in (first, "read"), (second, "sleep"), (third, "spin"):
            each.start(f"subject work_then_wait {how}")
        second.expect("5 seconds on")  # by its own clock, however busy the host is
        second.kill()
        deadline = time.monotonic() + 60
        for disk in disks:
            while run("mtype", "-i", disk, "::/work.txt", status=None).stdout != "unsynced":
                assert time.monotonic() < deadline
                time.sleep(0.2)


def test_a_thousand_runs_leak_nothing(disk):
    fill(disk, {"script": (b"untidy\n" * 9 + b"untidy crash\n") * 100})
    with Machine(disk, memory=16) as machine:
        before = machine.check("subject exhaust")
        assert before.endswith("pages ENOMEM, 256 descriptors EMFILE\n")
        output = machine.run("source script").output
        assert output.count("untidy:") == output.count("invalid opcode") == 100
        after = machine.check("subject exhaust")
    # The shell's history has grown by a page at most.
    assert 0 <= int(before.split()[0]) - int(after.split()[0]) <= 1
    assert_clean(disk)


def test_calls_with_random_arguments_hurt_neither_kernel_nor_disk(disk):
    with Machine(disk) as machine:
        machine.check("subject call_at_random")
        machine.check("selftest")
    assert_clean(disk)


def test_a_program_with_32_bit_offsets_cannot_grow_a_file_past_them(disk, tmp_path):
    volume = fill(mkfs(tmp_path / "large.img", 3072 * MIB, "-F 32 -s 64"), {"A": b"a", "B": b"b"})
    with open(volume, "r+b") as image:  # the size alone, because the data would take minutes
        image.seek(image.read(2 * MIB).index(b"B" + b" " * 10) + 28)
        image.write(struct.pack("<I", 2**31 - 1))
    with Machine(disk, volume) as machine:
        machine.check("mount hdb /large; subject append_byte /large/A")
        assert machine.run("subject append_byte /large/B").status == errno.EFBIG


def test_each_call_gives_the_results_that_linux_gives(disk, tmp_path):
    """`make test-linux` shows that those results are Linux's."""
    fill(disk, {"directed": (BUILD / "tests/linux/directed").read_bytes()})
    volume = mkfs(tmp_path / "volume.img", 16 * MIB, "-F 16 -s 4 -r 512")
    with Machine(disk, volume) as machine:
        assert machine.check("mount hdb /test; cd /test; /directed > /log").endswith(" 0 failed\n")
        machine.check("cd /; umount /test")  # no call has left the volume busy
    assert_clean(volume)
