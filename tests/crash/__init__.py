"""Records the mixed workload in a guest, with QEMU's blklogwrites, and judges its power cuts."""

import re

from support import BUILD, run
from support.disks import fill, mkfs
from support.qemu import Machine

PROGRAMS = BUILD / "tests/crash/kernel"


class Recording:
    """`disks` are hda, which holds the workload as /guest, and hdb, which is logged."""

    def __init__(self, folder, fat_type):
        folder.mkdir()
        self.fat_type = fat_type
        self.log = folder / "writes.log"
        self.log.touch()
        system = fill(mkfs(folder / "system.img"), {"guest": (PROGRAMS / "guest").read_bytes()})
        run(PROGRAMS / "judge_log", fat_type, "--blank", folder / "logged.img")
        self.disks = system, {
            "file.driver": "blklogwrites",
            "file.log-super-update-interval": 1,
            "file.file.filename": folder / "logged.img",
            "file.file.cache.no-flush": "on",
            "file.log.filename": self.log,
            "file.log.cache.no-flush": "on",
        }

    def judge(self, mode):
        """Returns the numbers of cuts and of harmed ones, and the judge's line about them."""
        tally = run(PROGRAMS / "judge_log", self.fat_type, mode, self.log, timeout=600).stdout
        cuts, harmed = re.match(r"(\d+) cuts, (\d+) harmed", tally).groups()
        return int(cuts), int(harmed), tally.strip()


def record_ftfs(folder, fat_type, options=""):
    recording = Recording(folder, fat_type)
    with Machine(*recording.disks, options=f"selftest=off {options}") as machine:
        machine.check("mkdir /mnt")
        machine.check("mount hdb /mnt")
        machine.check("/guest /mnt")
        machine.poweroff()
    return recording
