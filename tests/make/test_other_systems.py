"""Building on systems that lack some of our tools, or have them under other names."""

import os
import re
import shutil
from pathlib import Path

import pytest

from support import BUILD, ROOT, run
from support.disks import MIB, fill, mkfs


def make(path, *words, **options):
    """With nothing of the make, or the CI, that runs the tests."""
    return run("make", "--no-print-directory", "-C", ROOT, *words, env={"PATH": str(path)},
               **options)


def programs(folder, names):
    """A folder for PATH that has only these of the system's programs."""
    folder.mkdir(parents=True)
    for name in names:
        (folder / name).symlink_to(shutil.which(name))
    return folder


def programs_without(folder, pattern):
    """Never with apt-get, so that what seems to be missing is named and not installed."""
    return programs(folder, [name for name in os.listdir("/usr/bin") if shutil.which(name)
                             and not re.fullmatch(f"apt-get|{pattern}", name)])


def write_script(path, line):
    path.write_text(f"#!/bin/sh\n{line}\n")
    path.chmod(0o755)


@pytest.mark.parametrize("setting, is_fatal", [("", False), ("WERROR=-Werror", True)])
def test_warnings_are_errors_only_when_asked(tmp_path, setting, is_fatal):
    plan = make(os.environ["PATH"], "--dry-run", f"BUILD={tmp_path}", *setting.split(),
                "all", "test-programs", "install", f"PREFIX={tmp_path}").stdout
    compilations = [line for line in plan.splitlines() if "-Wall" in line]
    assert {"-Werror" in line for line in compilations} == {is_fatal}


def test_the_drop_in_files_need_only_make_and_awk(tmp_path):
    path = programs(tmp_path / "bin", "make awk sh cp find mkdir sed".split())
    assert make(path, "dropin", f"BUILD={tmp_path}").stderr == ""
    for name in "dropin/ftfs.c", "dropin/ftfs.h":
        assert (tmp_path / name).read_text() == (BUILD / name).read_text()


def test_another_cross_compiler_and_a_disk_of_ones_own_need_no_other_compiler(tmp_path):
    path = programs_without(tmp_path / "bin", "i686-linux-gnu-.*|cc|gcc")
    disk = fill(mkfs(tmp_path / "my.img", 32 * MIB), {"mine": b"my own"})
    words = ("run", "CROSS=i686-elf-", f"DISK={disk}", "CMD=cat mine", f"BUILD={BUILD}",
             f"MAKE=make --assume-old={BUILD}/ftfs.iso",  # building it again would take long
             "QEMU=timeout --foreground 120 qemu-system-i386")
    refusal = make(path, *words, status=2).stderr
    assert "there is no i686-elf-gcc" in refusal and "i686-linux-gnu" not in refusal

    (path / "i686-elf-gcc").symlink_to(shutil.which("i686-linux-gnu-gcc"))
    assert make(path, *words).stdout == "my own"


@pytest.mark.parametrize("modules", ["lib/grub", "share/grub2"], ids=["Fedora", "openSUSE"])
def test_grub2_mkrescue_and_its_modules_are_found(tmp_path, modules):
    path = programs_without(tmp_path / "usr/bin", "grub-.*")
    real = Path(shutil.which("grub-mkrescue")).resolve()
    write_script(path / "grub2-mkrescue", f'echo "$1" >> {tmp_path}/asked; exec {real} "$@"')
    shutil.copy(BUILD / "kernel.elf", tmp_path)
    words = f"BUILD={tmp_path}", f"--assume-old={tmp_path}/kernel.elf", tmp_path / "ftfs.iso"
    assert "grub-pc-bin" in make(path, *words, status=2).stderr

    folder = tmp_path / "usr" / modules / "i386-pc"
    folder.parent.mkdir(parents=True)
    folder.symlink_to(real.parents[1] / "lib/grub/i386-pc")
    make(path, *words)
    assert set((tmp_path / "asked").read_text().splitlines()) == {f"--directory={folder}"}
    listing = run("xorriso", "-indev", tmp_path / "ftfs.iso", "-find").stdout
    assert "/boot/kernel.elf" in listing and "/i386-pc/multiboot.mod" in listing


def test_the_iso_takes_nothing_from_the_hosts_grub_for_uefi(tmp_path):
    def uefi_parts(image):
        report = run("xorriso", "-indev", image, "-report_system_area", "plain",
                     "-report_el_torito", "plain", "-find").stdout
        return set(re.findall(r"efi\.img|x86_64-efi|UEFI|GPT", report))

    run("grub-mkrescue", "--install-modules=normal", "--fonts=", "--locales=", "--themes=",
        "-o", tmp_path / "plain.iso", BUILD / "iso")
    assert len(uefi_parts(tmp_path / "plain.iso")) == 4
    assert not uefi_parts(BUILD / "ftfs.iso")


def test_the_newest_compilers_say_that_they_need_micromamba(tmp_path):
    path = programs_without(tmp_path / "bin", "micromamba")
    assert "micromamba is missing" in make(path, "lint-compilers", f"BUILD={tmp_path}",
                                           status=2).stderr
