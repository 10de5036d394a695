"""An image under ftmount, for as long as a `with` block lasts."""

import contextlib
import os
import re
import select
import subprocess

from support import run
from support.shells import TOOLS


def report(image):
    """What the server has printed."""
    return (image.parent / "report.txt").read_text()


def travel(image):
    """The requests and tracks of a seeking disk, once its server has ended."""
    return tuple(map(int, re.search(r"(\d+) requests, (\d+) tracks", report(image)).groups()))


@contextlib.contextmanager
def served(image, *options, wrapper=()):
    """Gives the folder and the server's process, and leaves the unmounting to the caller. The
    server is in the foreground, so that its status tells what the sanitizers found."""
    folder = image.parent / "mount, point"
    folder.mkdir(exist_ok=True)
    with open("/proc/self/mounts") as mounts, open(image.parent / "report.txt", "w") as log, \
            subprocess.Popen([*wrapper, TOOLS / "ftmount", "-f", *options, image, folder],
                             stderr=log) as server:
        try:
            while not os.path.ismount(folder):
                assert server.poll() is None, report(image)
                select.select([], [], [mounts], 0.1)
            yield folder, server
        finally:
            server.terminate()


@contextlib.contextmanager
def mounted(image, *options, wrapper=()):
    with served(image, *options, wrapper=wrapper) as (folder, server):
        yield folder
        run("fusermount3", "-u", folder)
        assert server.wait(60) == 0, report(image)
