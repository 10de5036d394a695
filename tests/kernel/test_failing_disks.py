"""The real driver on a disk that fails, through QEMU's blkdebug."""

import pytest

from support import run
from support.disks import assert_clean, extract
from support.qemu import Machine


@pytest.fixture(params=["ata=pio", "ata=dma"])
def options(request):
    return request.param


def failing(image, operation, once=False, sector=None, rule_count=1):
    """The -drive options for an image where an operation fails, for good or once a rule."""
    event = {"read": "read_aio", "write": "write_aio", "flush": "flush_to_disk"}[operation]
    rule = {"event": event, "iotype": operation, "errno": 5, "once": "on" if once else "off"}
    if sector is not None:
        rule["sector"] = sector
    rules = {f"file.inject-error.{number}.{name}": value
             for number in range(rule_count) for name, value in rule.items()}
    return {"file.driver": "blkdebug", "file.image.filename": image, "rerror": "report",
            "werror": "report", **rules}


def sector_of(image, content):
    return image.read_bytes().index(content) // 512


def test_one_failed_read_is_retried(disk, options):
    sector = sector_of(disk, b"hello, world\n")
    with Machine(failing(disk, "read", True, sector), options=options) as machine:
        assert machine.check("cat hello.txt") == "hello, world\n"


def test_one_failed_write_is_retried(disk, options):
    with Machine(failing(disk, "write", once=True), options=options) as machine:
        assert machine.check("echo kept > new") == ""
    assert extract(disk)["new"] == b"kept\n"
    assert_clean(disk)


def test_dma_that_fails_three_times_gives_way_to_pio(disk):
    with Machine(failing(disk, "write", once=True, rule_count=3), options="ata=dma") as machine:
        output = machine.check("echo kept > new")
        assert output == "ftfs: hda falls back to PIO: DMA keeps failing\n"
        assert machine.check("echo more >> new") == ""
    assert extract(disk)["new"] == b"kept\nmore\n"
    assert_clean(disk)


def test_a_bad_sector_spoils_only_its_file(disk, options):
    sector = sector_of(disk, b"hello, world\n")
    with Machine(failing(disk, "read", sector=sector), options=options) as machine:
        for command in "cat hello.txt", "wc hello.txt":
            output, status = machine.run(command)
            assert "hda: cannot read" in output and "hello.txt: Input/output error" in output
            assert status == 1 and "falls back" not in output
        assert machine.check("hello").startswith("Hello")


def test_a_disk_that_cannot_be_read_still_gives_a_prompt(disk, options):
    with Machine(failing(disk, "read"), options=options) as machine:
        assert "cannot mount hda at /: Input/output error" in machine.boot_log
        assert "1 failed" in machine.boot_log
        machine.poweroff()


@pytest.mark.parametrize("operation", ["write", "flush"])
@pytest.mark.parametrize("command", ["echo lost > new", "subject write_and_fsync"])
def test_success_is_never_reported_for_data_that_did_not_land(disk, options, operation, command):
    tree = extract(disk)
    with Machine(failing(disk, operation), options=options) as machine:
        machine.start(command + "; echo status $?")
        output = machine.expect(r"status \d+")
        assert f"hda: cannot {operation}" in output and "Input/output error" in output
        assert not output.endswith("status 0")
        machine.poweroff()
    assert extract(disk) == tree
    run("fsck.fat", "-a", disk, status=None)
    assert extract(disk) == tree


def test_poweroff_says_what_could_not_be_written(disk, options):
    sector = sector_of(disk, b"hello, world\n")
    with Machine(failing(disk, "write", sector=sector), options=options) as machine:
        machine.send("echo more >> hello.txt\n")
        assert "poweroff: some changes are not on the disk" in machine.poweroff()
    assert extract(disk)["hello.txt"] == b"hello, world\n"
