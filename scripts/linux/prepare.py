"""prepare.py FOLDER: puts Debian's kernel, and an initramfs for it, into FOLDER.

The kernel's package is downloaded and unpacked, not installed. Which modules to load, and in what
order, is read from the modules themselves, so any version will do.
"""

from __future__ import annotations

import lzma
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

WANTED_MODULES = ["sd_mod", "ata_piix", "vfat", "exfat", "nls_cp437", "nls_ascii", "nls_utf8"]


def output_of(*command: str | Path, folder: Path | None = None, text: bytes = b"") -> bytes:
    result = subprocess.run(command, cwd=folder, input=text, capture_output=True, check=False)
    if result.returncode != 0:
        sys.exit(f"ftfs: {command[0]} failed:\n{result.stderr.decode(errors='replace')}")
    return result.stdout


def unpack_kernel(folder: Path) -> None:
    dependencies = subprocess.run(["apt-cache", "depends", "linux-image-amd64"], text=True,
                                  capture_output=True, check=False).stdout
    package = re.search(r"linux-image-\d\S+", dependencies)
    if not package:
        sys.exit("ftfs: apt does not know linux-image-amd64. The Linux guest needs Debian on "
                 "amd64, after `apt-get update`.")
    print(f"ftfs: downloading {package[0]} for the Linux guest", file=sys.stderr)
    output_of("apt-get", "download", package[0], folder=folder)
    output_of("dpkg-deb", "-x", next(folder.glob("*.deb")), folder)


class Modules:
    """The modules of an unpacked kernel. `chosen` has each after all that it depends on."""

    def __init__(self, folder: Path) -> None:
        self.files = {self.name_of(file.name): file for file in folder.rglob("*.ko*")}
        built_in = next(folder.rglob("modules.builtin")).read_text().split()
        self.built_in = {self.name_of(Path(path).name) for path in built_in}
        self.chosen: dict[str, bytes] = {}

    @staticmethod
    def name_of(text: str) -> str:
        return text.split(".")[0].replace("-", "_")

    def choose(self, name: str) -> None:
        if name in self.chosen or name in self.built_in:
            return
        if name not in self.files:
            sys.exit(f"ftfs: the kernel's package has no module {name}")
        code = self.files[name].read_bytes()
        if self.files[name].suffix == ".xz":
            code = lzma.decompress(code)

        # A soft dependency names an algorithm, which the module NAME_generic provides.
        for names in re.findall(rb"softdep=pre:([^\0]*)", code):
            for algorithm in names.decode().split():
                provider = self.name_of(algorithm) + "_generic"
                if provider in self.files:
                    self.choose(provider)
        for names in re.findall(rb"depends=([^\0]+)", code):
            for dependency in names.decode().split(","):
                self.choose(self.name_of(dependency))
        self.chosen[name] = code


def build_initramfs(modules: Modules, root: Path) -> bytes:
    (root / "bin").mkdir(parents=True)
    (root / "modules").mkdir()
    shutil.copy("/bin/busybox", root / "bin")
    shutil.copy(Path(__file__).with_name("init.sh"), root / "init")
    (root / "init").chmod(0o755)
    for number, (name, code) in enumerate(modules.chosen.items()):
        (root / "modules" / f"{number:02}-{name}.ko").write_bytes(code)
    paths = "".join(f"{path.relative_to(root)}\n" for path in sorted(root.rglob("*")))
    return output_of("cpio", "-o", "-H", "newc", folder=root, text=paths.encode())


def prepare(target: Path) -> None:
    if not shutil.which("apt-cache"):
        sys.exit("ftfs: the Linux guest is Debian's own kernel, so this target needs Debian.")
    target.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.resolve()) as name:
        folder = Path(name)
        unpack_kernel(folder)
        modules = Modules(folder)
        for module in WANTED_MODULES:
            modules.choose(module)
        shutil.copy(next(folder.rglob("vmlinuz*")), target / "vmlinuz")
        (target / "initramfs").write_bytes(build_initramfs(modules, folder / "initramfs"))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    prepare(Path(sys.argv[1]))
