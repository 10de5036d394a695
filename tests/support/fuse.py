"""An image under ftmount, for as long as a `with` block lasts."""

import contextlib
import os
import select
import subprocess

from support import run
from support.shells import TOOLS


@contextlib.contextmanager
def mounted(image, *options):
    """In the foreground, so that the server's status tells what the sanitizers found. What it
    prints goes to report.txt beside the image."""
    folder = image.parent / "mount, point"
    folder.mkdir(exist_ok=True)
    with open("/proc/self/mounts") as mounts, open(image.parent / "report.txt", "w") as report, \
            subprocess.Popen([TOOLS / "ftmount", "-f", *options, image, folder],
                             stderr=report) as server:
        try:
            while not os.path.ismount(folder):
                assert server.poll() is None
                select.select([], [], [mounts], 0.1)
            yield folder
            run("fusermount3", "-u", folder)
            assert server.wait(60) == 0, (image.parent / "report.txt").read_text()
        finally:
            server.terminate()
