"""The kernel in QEMU.

    with Machine(image, options="cache=32K") as machine:
        output, status = machine.run("ls /")
        machine.poweroff()

scripts/linux/emulator.py has the calls for the serial console: run, check, start, finish, send,
expect, poweroff and kill. Here are the keyboard and the screen.
"""

import json
import socket
import sys
import tempfile
from pathlib import Path

from support import BUILD, ROOT

sys.path.append(str(ROOT))
from scripts.linux.emulator import Emulator, quote  # noqa: E402

PROMPT = r"ftfs:/[^\n]*\$ "


class Machine(Emulator):
    """`disks` are hda to hdd: each a raw image, a dict of -drive options, or None for no drive.
    The ISO takes the place of hdc. `memory` is in MiB, and `arguments` go to QEMU as they are."""

    PROMPT = PROMPT
    POWEROFF = "poweroff"

    def __init__(self, *disks, options="", memory=128, iso=False, system="i386", arguments=(),
                 timeout=180):
        boot = ["-kernel", BUILD / "kernel.elf", "-append", options]
        if iso:
            boot = ["-cdrom", BUILD / "ftfs.iso", "-boot", "d"]
            if options:
                boot += ["-fw_cfg", f"opt/ftfs/options,string={quote(options)}"]
        super().__init__(system, memory, disks, [*boot, *arguments], timeout)

    def __enter__(self):
        ours, theirs = socket.socketpair()
        with ours, theirs:
            self._monitor = ours.makefile("rw")
            self.passed_descriptors.append(theirs.fileno())
            self.command += ["-chardev", f"socket,id=qmp,fd={theirs.fileno()}",
                             "-mon", "qmp,mode=control"]
            super().__enter__()
        self.monitor("qmp_capabilities")
        return self

    def __exit__(self, *_):
        super().__exit__()
        self._monitor.close()

    def monitor(self, command, **arguments):
        """Runs a QMP command, and returns its result."""
        print(json.dumps({"execute": command, "arguments": arguments}), file=self._monitor,
              flush=True)
        while True:
            reply = json.loads(self._monitor.readline())
            assert "error" not in reply, reply
            if "return" in reply:
                return reply["return"]

    def press(self, *chords):
        """Presses keys of the PS/2 keyboard, by QEMU's names: "a", "ret", "shift-dot"."""
        for chord in chords:
            keys = [{"type": "qcode", "data": name} for name in chord.split("-")]
            self.monitor("send-key", keys=keys, **{"hold-time": 5})

    def screen(self):
        """The 25 lines of the VGA screen."""
        with tempfile.TemporaryDirectory() as folder:
            dump = Path(folder, "screen")
            self.monitor("pmemsave", val=0xB8000, size=80 * 25 * 2, filename=str(dump))
            text = dump.read_bytes()[::2].decode("cp437")
        return [text[start:start + 80].rstrip() for start in range(0, len(text), 80)]
