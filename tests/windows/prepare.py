"""Sets up Python for Windows with our pinned packages, to be run under Wine. `make test-windows` runs it."""

import asyncio
import os
import shutil
import subprocess
import sys
from pathlib import Path

from packaging.requirements import Requirement

from service import ROOT
from tests.prerequisites import apt_install

PYTHON_VERSION = "3.11"
HOME = Path(sys.prefix, "windows")
PYTHON = HOME / "python"
PACKAGES = HOME / "packages"
COMPILER = "x86_64-w64-mingw32-gcc"
DEBIAN_PACKAGES = {"wine": "wine wine64", COMPILER: "gcc-mingw-w64-x86-64-win32"}
WINDOWS = {"sys_platform": "win32", "os_name": "nt", "python_version": PYTHON_VERSION}
RANDOM_NUMBERS = """
#include <windows.h>
BOOLEAN NTAPI SystemFunction036(PVOID, ULONG);
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size) {
    return SystemFunction036(data, size);
}
"""
"""Libraries that are written in Rust need this function of Windows 10, which Wine 8 lacks."""


def obtain_programs():
    for name, packages in DEBIAN_PACKAGES.items():
        if not shutil.which(name) and not apt_install(*packages.split()):
            sys.exit(f"{name} is missing. On Debian: sudo apt-get install {packages}")


async def obtain_python():
    import rattler

    wanted = [f"python={PYTHON_VERSION}"]
    records = await rattler.solve(["conda-forge"], wanted, platforms=["win-64", "noarch"])
    await rattler.install(records, PYTHON, platform=rattler.Platform("win-64"), show_progress=False)
    library = PYTHON / "bcryptprimitives.dll"
    command = [COMPILER, "-shared", "-o", library, "-x", "c", "-", "-ladvapi32"]
    subprocess.run(command, input=RANDOM_NUMBERS, text=True, check=True)


def pins():
    """pip would read the markers for this machine, so they are read here, for Windows."""
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    listed = [Requirement(line) for line in lines if line and not line.startswith("#")]
    wanted = [pin for pin in listed if not pin.marker or pin.marker.evaluate(WINDOWS)]
    return [f"{pin.name}{pin.specifier}" for pin in wanted]


def obtain_packages():
    installed, wanted = HOME / "pins.txt", pins()
    if installed.exists() and installed.read_text().split() == wanted:
        return
    shutil.rmtree(PACKAGES, ignore_errors=True)
    options = ["--quiet", "--no-deps", "--only-binary=:all:", "--target", PACKAGES]
    platform = ["--platform", "win_amd64", "--python-version", PYTHON_VERSION]
    subprocess.run(
        [sys.executable, "-m", "pip", "install", *options, *platform, *wanted], check=True
    )
    installed.write_text("\n".join(wanted))


def main():
    if sys.platform != "linux" or os.uname().machine != "x86_64":
        sys.exit("These tests run Windows programs under Wine, which needs Linux on x86-64.")
    obtain_programs()
    if not (PYTHON / "bcryptprimitives.dll").exists():
        asyncio.run(obtain_python())
    obtain_packages()


if __name__ == "__main__":
    main()
