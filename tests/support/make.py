"""`make run`, on what has already been built."""

from support import BUILD, ROOT, run

# Everything is built, and other tests are using it.
MAKE = ["make", "-C", ROOT, "--no-print-directory", "-o", "bootable", f"BUILD={BUILD}",
        "QEMU=timeout --foreground 120 qemu-system-i386"]


def make_run(disk, *settings, **options):
    return run(*MAKE, "run", f"DISK={disk}", *settings, **options)
