"""QEMU with a shell on its serial line: what driving ftfs and driving Linux have in common.

Text that is returned has LF line ends. The output of a command also has no escape sequences.
"""

from __future__ import annotations

import os
import re
import select
import signal
import subprocess
import time
from pathlib import Path
from typing import Mapping, NamedTuple, Sequence, TypeVar, Union

ESCAPE_SEQUENCE = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
LONGEST_MATCH = 8192

# A raw image, the options of a -drive, or None for an empty position.
Disk = Union[Path, str, Mapping[str, object], None]
Self = TypeVar("Self", bound="Emulator")


class Result(NamedTuple):
    output: str
    status: int


class GuestError(AssertionError):
    """The guest did not do what was waited for."""


def quote(value: object) -> str:
    """A value for one of QEMU's comma-separated options."""
    return str(value).replace(",", ",,")


def drive_arguments(disks: Sequence[Disk]) -> list[str]:
    arguments = []
    for index, disk in enumerate(disks):
        if disk is not None:
            given = disk if isinstance(disk, Mapping) else {"file": disk, "cache": "unsafe"}
            options = {"format": "raw", "if": "ide", "index": index, **given}
            arguments += ["-drive", ",".join(f"{k}={quote(v)}" for k, v in options.items())]
    return arguments


class Emulator:
    """A context manager that boots to the prompt. Leaving it without poweroff() cuts the power.
    After `timeout` seconds QEMU is killed, which fails whatever waits for it."""

    PROMPT: str
    POWEROFF: str

    def __init__(self, system: str, memory: int, disks: Sequence[Disk],
                 arguments: Sequence[object], timeout: int) -> None:
        self.command = [str(word) for word in (
            "timeout", "--foreground", "--signal=KILL", timeout, f"qemu-system-{system}",
            "-m", memory, "-nic", "none", "-no-reboot", "-display", "none", "-monitor", "none",
            "-serial", "stdio", *drive_arguments(disks), *arguments)]
        self.passed_descriptors: list[int] = []
        self.boot_log = ""
        self._unread = bytearray()

    def _launch(self) -> None:
        self.process = subprocess.Popen(
            self.command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
            pass_fds=self.passed_descriptors)
        assert self.process.stdin and self.process.stdout
        self._input, self._output = self.process.stdin.fileno(), self.process.stdout.fileno()

    def __enter__(self: Self) -> Self:
        self._launch()
        os.set_blocking(self._input, False)
        try:
            self.boot_log = self.expect(self.PROMPT)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        with self.process:
            self.kill()

    def _receive(self) -> bool:
        select.select([self._output], [], [])
        try:
            data = os.read(self._output, 1 << 16)
        except OSError:  # how a pseudo-terminal tells that its other side is closed
            return False
        self._unread += data
        return bool(data)

    def _take(self, count: int) -> str:
        text = self._unread[:count].decode(errors="replace").replace("\r\n", "\n")
        del self._unread[:count]
        return text

    def _failure(self, message: str) -> GuestError:
        return GuestError(f"{message} after:\n{self._unread[-2000:].decode(errors='replace')}")

    def send(self, text: str | bytes) -> None:
        """Types text or bytes, all at once."""
        data = text.encode() if isinstance(text, str) else text
        while data:
            readable, writable, _ = select.select([self._output], [self._input], [])
            if readable and not self._receive():
                raise self._failure("QEMU ended")
            if writable:
                data = data[os.write(self._input, data):]

    def expect(self, pattern: str, timeout: float = 120) -> str:
        """Waits for a regular expression, and returns all up to its end. It is matched against
        the bytes as they come, in which lines end with CR LF."""
        expression = re.compile(pattern.encode())
        deadline = time.monotonic() + timeout
        start = 0
        while not (match := expression.search(self._unread, start)):
            start = max(0, len(self._unread) - LONGEST_MATCH)
            time_left = deadline - time.monotonic()
            if time_left <= 0 or not select.select([self._output], [], [], time_left)[0]:
                raise self._failure(f"no {pattern!r} in time")
            if not self._receive():
                raise self._failure(f"QEMU ended without {pattern!r}")
        return self._take(match.end())

    def start(self, line: str) -> None:
        """Types a command line, and waits only for its echo."""
        self.send(line + "\n")
        self.expect("\n")

    def finish(self, timeout: float = 120) -> Result:
        """Waits for the running command, and returns the rest of its output and its status."""
        output = re.sub(self.PROMPT + r"\Z", "", self.expect(self.PROMPT, timeout))
        self.send("echo $?\n")
        status = re.findall(r"^(\d+)$", self.expect(self.PROMPT, timeout), re.MULTILINE)
        return Result(ESCAPE_SEQUENCE.sub("", output), int(status[0]))

    def run(self, line: str, timeout: float = 120) -> Result:
        """Runs one command line, and returns its output, errors included, and its status."""
        self.start(line)
        return self.finish(timeout)

    def check(self, line: str, timeout: float = 120) -> str:
        """Runs a command line that must succeed, and returns its output."""
        output, status = self.run(line, timeout)
        if status != 0:
            raise GuestError(f"{line!r} ended with {status}:\n{output[-4000:]}")
        return output

    def poweroff(self) -> str:
        """Returns what was printed until QEMU ended by itself."""
        self.send(self.POWEROFF + "\n")
        while self._receive():
            pass
        if self.process.wait() != 0:
            raise self._failure(f"QEMU ended with {self.process.returncode}")
        return self._take(len(self._unread))

    def kill(self) -> None:
        """Cuts the power."""
        self.process.send_signal(signal.SIGALRM)  # tells `timeout` that the time is up
        self.process.wait()
