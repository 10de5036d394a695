"""The kernel in Debian's Bochs, driven through its serial line as a Machine is."""

import contextlib
import os
import pty
import re
import shutil
import subprocess
import threading
import tty

from support import BUILD, ROOT, run
from support.qemu import PROMPT, Emulator

CONFIGURATION = """\
megs: 32
cpu: ips={ips}, reset_on_triple_fault=0
clock: sync=none, time0=utc
display_library: term
ata0-master: type=disk, path="{disk}", mode=flat
ata1-master: type=cdrom, path="{iso}", status=inserted
boot: cdrom
com1: enabled=1, mode=term, dev={serial}
speaker: enabled=0
sound: driver=dummy
log: bochs.log
panic: action=fatal
"""


def iso_with(options, folder):
    """Bochs cannot pass options to the kernel, so they go into the grub.cfg of a copy."""
    if not options:
        return BUILD / "ftfs.iso"
    menu = shutil.copytree(BUILD / "iso", folder / "iso") / "boot/grub/grub.cfg"
    menu.write_text(menu.read_text().replace("kernel.elf", f"kernel.elf {options}"))
    run(ROOT / "scripts/mkrescue.sh", "-o", folder / "ftfs.iso", folder / "iso")
    return folder / "ftfs.iso"


def discard_screen(messages):
    """Bochs draws its screen on a pseudo-terminal that it names, and stops if nobody reads it."""
    for line in messages:
        if named := re.search(rb'connected to screen "(.*)"', line):
            with contextlib.suppress(OSError), open(os.open(named[1], os.O_NOCTTY), "rb") as screen:
                tty.setraw(screen)
                while screen.read1():
                    pass


class Bochs(Emulator):
    """Its files, bochs.log among them, go beside `disk`. `ips` is the instructions in one of its
    seconds, which is also the rate of the cycle counter."""

    PROMPT = PROMPT

    def __init__(self, disk, options="", ips=50_000_000, timeout=180):
        self._folder = disk.parent
        self._settings = {"disk": disk, "iso": iso_with(options, self._folder), "ips": ips}
        self.command = ["timeout", "--foreground", "--signal=KILL", str(timeout),
                        "bochs", "-q", "-f", "bochsrc", "-rc", "debugger"]
        self._unread = bytearray()

    def _launch(self):
        ours, theirs = pty.openpty()
        self._input = self._output = ours
        tty.setraw(theirs)
        (self._folder / "bochsrc").write_text(
            CONFIGURATION.format(serial=os.ttyname(theirs), **self._settings))
        (self._folder / "debugger").write_text("continue\nquit\n")  # Debian's starts in one
        self.process = subprocess.Popen(
            self.command, cwd=self._folder, env={**os.environ, "TERM": "vt100"}, pass_fds=[theirs],
            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        os.close(theirs)
        threading.Thread(target=discard_screen, args=[self.process.stdout], daemon=True).start()

    def __exit__(self, *_):
        super().__exit__()
        os.close(self._input)

    def poweroff(self):
        """Bochs ends with status 1 whatever the cause, so its log is the judge."""
        self.send("poweroff\n")
        while self._receive():
            pass
        self.process.wait()
        assert "soft power off" in (self._folder / "bochs.log").read_text()
