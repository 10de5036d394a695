"""One way to drive the shell, in the kernel or on the host.

    with open_shell("host", image) as shell:
        assert shell.run("ls /docs") == "readme.txt\\n"
        shell.run("cat /nope", status=1)

Both shells are at a terminal. run() returns the output with the errors in it, with LF line ends and
without escape sequences or progress. Leaving the block cuts the power, or kills ftsh.
"""

import contextlib
import fcntl
import os
import pty
import re
import signal
import subprocess
import termios

from support import BUILD, run
from support.qemu import PROMPT, Emulator, Machine

PLATFORMS = ("host", "kernel")
TOOLS = BUILD / "sanitized" / "bin"
PROGRESS = re.compile(r"(\r\w+: \d+ (MiB|entries))+\r")

# A sanitizer's report must not pass for a tool's own failure, whose status is 1.
os.environ.update(ASAN_OPTIONS="exitcode=99", UBSAN_OPTIONS="exitcode=99")


def tool(name, *arguments, **options):
    """Runs a host tool, as support.run does."""
    return run(TOOLS / name, *arguments, **options)


def ftsh(image, line, **options):
    """Runs a line on the host, away from any terminal."""
    return tool("ftsh", "-c", line, image, **options)


def _take_terminal():
    """Starts as a login does. ftsh leaves an ignored signal ignored, and tests that run under `&`
    or nohup inherit some."""
    fcntl.ioctl(0, termios.TIOCSCTTY, 0)
    for number in (signal.SIGINT, signal.SIGHUP, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL)


class HostTerminal(Emulator):
    """ftsh on a pseudo-terminal, driven as the kernel's serial console is."""

    PROMPT = PROMPT
    POWEROFF = "exit 0"

    def __init__(self, image, arguments=()):
        self.command = [TOOLS / "ftsh", *arguments, image]
        self._unread = bytearray()

    def _launch(self):
        self._input, theirs = pty.openpty()
        self._output = self._input
        self.process = subprocess.Popen(
            self.command, stdin=theirs, stdout=theirs, stderr=theirs, start_new_session=True,
            preexec_fn=_take_terminal)
        os.close(theirs)

    def __exit__(self, *_):
        super().__exit__()
        os.close(self._input)

    def kill(self):
        self.process.kill()
        self.process.wait()


class Shell:
    def __init__(self, terminal):
        self.terminal = terminal
        self.boot_log = terminal.boot_log

    def run(self, line, status=0):
        """Runs a line, which must end with `status` unless that is None. `.status` has it too."""
        output, self.status = self.terminal.run(line)
        assert status in (None, self.status), (line, self.status, output[-4000:])
        return PROGRESS.sub("", output)


@contextlib.contextmanager
def open_shell(platform, image, *other_images, **options):
    """`options` are those of Machine, or of HostTerminal. Only the kernel has other drives."""
    if platform == "kernel":
        options.setdefault("options", "selftest=off")
    terminal = {"kernel": Machine, "host": HostTerminal}[platform]
    with terminal(image, *other_images, **options) as running:
        yield Shell(running)
