"""The Linux guest, which `make linux-guest` prepares.

    with Guest(Path("build/linux"), image) as linux:
        linux.mount(0, "/mnt")
        output, status = linux.run("/mnt/bin/program")
        linux.poweroff()
"""

from __future__ import annotations

from pathlib import Path
from typing import Sequence

from .emulator import Disk, Emulator

UTF8_AND_UTC = {"vfat": "utf8,tz=UTC", "exfat": "iocharset=utf8,time_offset=0"}


class Guest(Emulator):
    """`disks` are on the IDE controller, in PIO mode unless `dma` is set. `memory` is in MiB, and
    `arguments` go to QEMU as they are."""

    PROMPT = r"linux\$ "
    POWEROFF = "cd /; umount -a -t vfat,exfat; poweroff -f"

    def __init__(self, folder: Path, *disks: Disk, dma: bool = False, memory: int = 256,
                 arguments: Sequence[object] = (), timeout: int = 600) -> None:
        # The kernel hands a word that it does not know to init, as an environment variable.
        options = f"console=ttyS0 quiet loglevel=1 panic=-1 mitigations=off ata_dma={int(dma)}"
        boot = ["-kernel", folder / "vmlinuz", "-initrd", folder / "initramfs", "-append", options]
        super().__init__("x86_64", memory, disks, [*boot, *arguments], timeout)

    def mount(self, position: int, path: str, options: str = "noatime", kind: str = "vfat") -> None:
        """Mounts a drive's bare volume, by its position in `disks`, as vfat or exfat."""
        # sda, sdb and so on are handed out in no fixed order.
        drive = f"/sys/class/scsi_disk/{position // 2}:0:{position % 2}:0/device/block"
        self.check(f"mkdir -p {path}; mount -t {kind} -o {UTF8_AND_UTC[kind]},{options} "
                   f"/dev/$(ls -1 {drive}) {path}")

    def drop_caches(self) -> None:
        self.check("sync; echo 3 >/proc/sys/vm/drop_caches")
