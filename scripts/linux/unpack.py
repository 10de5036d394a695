"""unpack.py FOLDER PACKAGE...: unpacks Debian's i386 packages into FOLDER, which it replaces.

The system's packages and architectures are left alone: apt gets package lists of its own, in a
temporary folder, from the system's sources. Dependencies are not followed.
"""

from __future__ import annotations

import shutil
import sys
import tempfile
from pathlib import Path

from .prepare import output_of


def download(packages: list[str], folder: Path) -> None:
    (folder / "lists" / "partial").mkdir(parents=True)
    (folder / "status").touch()
    settings = {"APT::Architecture": "i386", "APT::Architectures": "i386",
                "Acquire::Languages": "none", "Dir::Cache": folder,
                "Dir::State::Lists": folder / "lists", "Dir::State::Status": folder / "status"}
    options = [f"--option={name}={value}" for name, value in settings.items()]
    output_of("apt-get", *options, "update", "--error-on=any")
    output_of("apt-get", *options, "download", *packages, folder=folder)


def unpack(target: Path, packages: list[str]) -> None:
    print(f"ftfs: downloading {' '.join(packages)} for i386", file=sys.stderr)
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.parent.resolve()) as name:
        folder = Path(name)
        download(packages, folder)
        for package in folder.glob("*.deb"):
            output_of("dpkg-deb", "-x", package, folder / "files")
        if target.exists():
            shutil.rmtree(target)
        (folder / "files").rename(target)
    target.touch()  # for make: dpkg-deb gave it the package's date


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    unpack(Path(sys.argv[1]), sys.argv[2:])
