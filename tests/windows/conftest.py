"""A Windows under Wine, with a copy of the product and a virtual environment as the README makes them."""

import os
import shutil
import subprocess
from contextlib import contextmanager, suppress

import psutil
import pytest

from service import ROOT
from tests.servers import free_port, serving
from tests.windows.prepare import PACKAGES, PYTHON

PRODUCT = [
    "assets",
    "docs",
    "examples",
    "models",
    "pages",
    "service",
    "solvers",
    "teletraffic_lab",
    "traffic",
    "ui",
]
WAIT_SECONDS = 900


def windows_path(path):
    return "Z:" + str(path).replace("/", "\\")


class Windows:
    def __init__(self, folder):
        self.folder = folder
        self.home = folder / "wine" / "drive_c" / "Zoë's Dokumente"
        self.clone = self.home / "lab"
        self.temporary = self.home / "temporary"
        self.variables = {
            "WINEPREFIX": str(folder / "wine"),
            "WINEDEBUG": "-all",
            # NumPy needs Microsoft's own C library. Wine is not to offer its Mono or its Gecko.
            "WINEDLLOVERRIDES": "ucrtbase=n,b;mscoree=;mshtml=",
            "WINEPATH": windows_path(PYTHON / "Library" / "bin"),
            "LC_ALL": "C.UTF-8",
            "PYTHONPATH": "",
            "PYTHONDONTWRITEBYTECODE": "",
        }
        self.python = ["wine", r"C:\Zoë's Dokumente\lab\.venv\Scripts\python.exe"]

    def run(self, *command, input=b"", check=True):
        done = subprocess.run(
            command,
            input=input,
            cwd=self.clone if self.clone.exists() else self.folder,
            env=os.environ | self.variables,
            capture_output=True,
            timeout=WAIT_SECONDS,
        )
        assert not (check and done.returncode), done.stderr.decode(errors="replace")
        return done

    def command(self, *arguments, **options):
        return self.run(*self.python, "-m", "teletraffic_lab", *arguments, **options)

    def set_registry(self, key, name, value):
        self.run("wine", "reg", "add", key, "/v", name, "/d", value, "/f")

    def install(self):
        self.run("wine", "winecfg", "-v", "win10")
        self.temporary.mkdir(parents=True)
        for name in "TEMP", "TMP":
            self.set_registry(r"HKCU\Environment", name, r"C:\Zoë's Dokumente\temporary")
        # Some installers leave this behind, and Python believes it.
        for extension in ".js", ".css", ".svg":
            self.set_registry(rf"HKCR\{extension}", "Content Type", "text/plain")
        for name in PRODUCT:
            shutil.copytree(
                ROOT / name, self.clone / name, ignore=shutil.ignore_patterns("__pycache__")
            )
        shutil.copy(ROOT / "app.py", self.clone)
        # Git on Windows checks text out with its own line ends.
        for path in self.clone.rglob("*"):
            if path.suffix in (".py", ".md", ".html", ".js", ".css"):
                path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
        self.run("wine", PYTHON / "python.exe", "-m", "venv", "--without-pip", ".venv")
        packages = self.clone / ".venv" / "Lib" / "site-packages"
        packages.rmdir()
        packages.symlink_to(PACKAGES)

    def processes(self, words):
        """Wine's processes are not their starter's children, so they are found by their Windows."""
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                is_ours = process.environ().get("WINEPREFIX") == self.variables["WINEPREFIX"]
                if is_ours and words in " ".join(process.cmdline()):
                    found.append(process)
        return found

    def kill(self, words):
        for process in self.processes(words):
            with suppress(psutil.Error):
                process.kill()

    @contextmanager
    def serving(self, folder):
        """Wine's Python cannot write to a file of Linux, so the log goes through a pipe."""
        piped = ["sh", "-c", ': | "$@" 2>&1 | cat', "sh", *self.python, "app.py"]
        settings = {"cache_dir": r"C:\Zoë's Dokumente\cache", "variables": self.variables}
        # Wine holds up the server while it starts a process, for many seconds on a busy machine.
        settings["abandon_seconds"] = 120
        port = free_port()
        place = {"port": port, "arguments": ["--port", str(port)], "cwd": self.clone}
        # Under Wine, Python's first imports take several times as long.
        waiting = {"compiled": False, "start_seconds": WAIT_SECONDS}
        try:
            with serving(folder, command=piped, **waiting, **place, **settings) as server:
                yield server
        finally:
            self.kill(f"app.py --port {port}")


@pytest.fixture(scope="session")
def windows(tmp_path_factory):
    if not PACKAGES.exists():
        pytest.fail("Python for Windows is missing. `make test-windows` obtains it.")
    made = Windows(tmp_path_factory.mktemp("windows"))
    try:
        made.install()
        yield made
    finally:
        made.kill("")
        shutil.rmtree(made.folder, ignore_errors=True)


@pytest.fixture(scope="module")
def server(windows, tmp_path_factory):
    with windows.serving(tmp_path_factory.mktemp("server")) as started:
        yield started


@pytest.fixture(autouse=True)
def private_cache():
    """The cache lies within the Windows, in the user's own folder unless a test names another."""
