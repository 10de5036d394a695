"""Images from ftformat boot: under SeaBIOS from a floppy and through an MBR, and under OVMF."""

from pathlib import Path

import pytest

from support import run
from support.qemu import Emulator, quote
from support.shells import tool

OVMF = "/usr/share/ovmf/OVMF.fd"


class Firmware(Emulator):
    PROMPT = r"booted: \w+\r?\n"


def boot(system, *arguments):
    """What the program that was booted has to say."""
    with Firmware(system, 128, [], arguments, timeout=120) as machine:
        return machine.boot_log.rpartition("booted: ")[2].strip()


def drive(image, interface):
    return "-drive", f"file={quote(image)},format=raw,if={interface}"


def assemble(name, output, mode, *link_options):
    output.parent.mkdir(parents=True, exist_ok=True)
    run("i686-linux-gnu-gcc", mode, "-c", Path(__file__).with_name(name), "-o", f"{output}.o")
    run("i686-linux-gnu-ld", *link_options, f"{output}.o", "-o", output)
    Path(f"{output}.o").unlink()
    return output


@pytest.mark.parametrize("interface, options", [
    ("floppy", "--size 1.44M"), ("ide", "--size 32M --table mbr")])
def test_a_boot_sector_loads_a_large_file_as_consecutive_sectors(tmp_path, interface, options):
    code = assemble("boot_sector.S", tmp_path / "boot.bin", "-m32", "--oformat=binary",
                    "-Ttext=0x7C00")
    assemble("payload.S", tmp_path / "root/KERNEL.BIN", "-m32", "--oformat=binary", "-Ttext=0")
    image = tmp_path / "os.img"
    tool("ftformat", *options.split(), "--boot-sector", code, "--from", tmp_path / "root", image)
    assert boot("i386", *drive(image, interface)) == "whole"


def test_uefi_starts_a_program_from_a_gpt_image(tmp_path):
    assemble("efi_program.S", tmp_path / "root/EFI/BOOT/BOOTX64.EFI", "-Wa,--64", "-m", "i386pep",
             "--subsystem", "10", "-e", "_start")
    image = tmp_path / "os.img"
    tool("ftformat", "--size=64M", "--table=gpt", "-F32", "--from", tmp_path / "root", image)
    assert boot("x86_64", "-bios", OVMF, *drive(image, "ide")) == "EFI"
