"""The same program, disk and judge of power cuts, on ftfs and on Linux's vfat and exfat.

Linux does not promise ftfs's guarantees, so its count is no fault of its own. It shows what the
order of writes buys, and that the judge can tell the difference on a real log.
"""

import pytest

from crash import Recording, record_ftfs
from support import BUILD
from scripts.linux.guest import Guest


def record_linux(folder, fat_type, driver):
    recording = Recording(folder, fat_type)
    with Guest(BUILD / "linux", *recording.disks) as linux:
        linux.mount(0, "/system")
        linux.mount(1, "/mnt", kind=driver)
        linux.check("/system/guest /mnt")
        linux.poweroff()
    return recording


@pytest.mark.parametrize("fat_type, driver", [(16, "vfat"), ("exfat", "exfat")])
def test_power_cuts_harm_linux_and_not_ftfs(tmp_path, capsys, fat_type, driver):
    _, ftfs_harmed, ftfs = record_ftfs(tmp_path / "ftfs", fat_type).judge("--count")
    recording = record_linux(tmp_path / "linux", fat_type, driver)
    linux_cuts, linux_harmed, linux = recording.judge("--count")
    with capsys.disabled():
        print(f"\nftfs: {ftfs.split(';')[0]}\nLinux {driver}: {linux.split(';')[0]}")
    assert ftfs_harmed == 0
    assert 0 < linux_harmed < linux_cuts
