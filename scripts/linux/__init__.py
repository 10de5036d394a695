"""Debian's Linux kernel in QEMU, as the judge of ftfs's system calls and the rival in benchmarks.

prepare.py builds the guest, guest.py runs it, and emulator.py drives it or ftfs in the same way.
"""
