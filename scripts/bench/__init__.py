"""`make bench`: ftfs against Linux in the same QEMU, on a disk that seeks, and against mcopy."""
