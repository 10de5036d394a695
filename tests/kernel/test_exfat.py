"""The system calls on exFAT."""

import errno

from support import BUILD
from support.formats import assert_clean, bytes_at, exfat_with_a_large_file, fill
from support.qemu import Machine

LINE = 1 << 32


def test_a_program_works_across_4_gib(tmp_path):
    image = exfat_with_a_large_file(tmp_path / "disk.img", "big", LINE + 9)
    fill(image, {"bin/subject": (BUILD / "tests/kernel/subject").read_bytes()})
    with Machine(image, options="selftest=off") as machine:
        contents, times, end, *errors = machine.check("subject cross_4_gib big").splitlines()
        assert machine.run("subject append_byte big") == ("", errno.EFBIG)
        machine.poweroff()
    assert contents == f"acros {LINE + 2} {LINE + 2} {4097 * 2048} 2011bab0"
    assert (times, int(end)) == ("1600000001.230000000 230000000", LINE + 1)
    assert [errno.errorcode[int(error)] for error in errors] == [
        "EOVERFLOW", "EOVERFLOW", "EINVAL", "EFBIG", "EFBIG", "EFBIG"]
    assert bytes_at(image, "big", LINE - 3, 5) == b"acros"
    assert_clean(image)
