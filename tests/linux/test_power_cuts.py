"""The same program, disk and judge of power cuts, on ftfs and on Linux's vfat.

Linux does not promise ftfs's guarantees, so its count is no fault of its own. It shows what the
order of writes buys, and that the judge can tell the difference on a real log.
"""

from crash import Recording, record_ftfs
from support import BUILD
from scripts.linux.guest import Guest

FAT_BITS = 16


def record_linux(folder):
    recording = Recording(folder, FAT_BITS)
    with Guest(BUILD / "linux", *recording.disks) as linux:
        linux.mount(0, "/system")
        linux.mount(1, "/mnt")
        linux.check("/system/guest /mnt")
        linux.poweroff()
    return recording


def test_power_cuts_harm_vfat_and_not_ftfs(tmp_path, capsys):
    _, ftfs_harmed, ftfs = record_ftfs(tmp_path / "ftfs", FAT_BITS).judge("--count")
    linux_cuts, linux_harmed, linux = record_linux(tmp_path / "linux").judge("--count")
    with capsys.disabled():
        print(f"\nftfs:  {ftfs.split(';')[0]}\nLinux: {linux.split(';')[0]}")
    assert ftfs_harmed == 0
    assert 0 < linux_harmed < linux_cuts
