"""Finds the browser and the programs that the tests need. Run as a module, it obtains missing ones."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

TOOLS = Path(sys.prefix, "tools")
UNWANTED_FEATURES = (
    # Each new window would spend over a second on the pages behind its address bar.
    "WebUIOmniboxPopup",
    "WebUIOmniboxAimPopup",
    # This list replaces Playwright's, so it repeats those that call out or delay a page.
    "AimEnabled",
    "DestroyProfileOnBrowserClose",
    "HttpsFirstBalancedModeAutoEnable",
    "HttpsUpgrades",
    "LensOverlay",
    "MediaRouter",
    "NetworkTimeServiceQuerying",
    "OptimizationHints",
    "PaintHolding",
    "PreconnectToSearch",
    "Translate",
)
QUIET_BROWSER = [
    f"--disable-features={','.join(UNWANTED_FEATURES)}",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


def find_chromium(playwright):
    on_path = shutil.which("chromium") or shutil.which("chromium-browser")
    own = playwright.chromium.executable_path
    return on_path or (own if Path(own).exists() else None)


def missing(what):
    if os.environ.get("CI") == "true":
        pytest.fail(f"{what} is missing. `make test` obtains it.")
    pytest.skip(f"{what} is missing")


def _find(name):
    places = (
        os.environ["PATH"],
        "/usr/sbin",
        str(TOOLS / "bin"),
        str(TOOLS / "lib/docker/cli-plugins"),
    )
    return shutil.which(name, path=os.pathsep.join(places))


def program(name):
    return _find(name) or missing(name)


def launch_browser(playwright):
    path = find_chromium(playwright) or missing("Chromium")
    return playwright.chromium.launch(executable_path=path, args=QUIET_BROWSER)


def _succeeds(*command, seconds=900):
    try:
        return subprocess.run(command, timeout=seconds, check=False).returncode == 0
    except (OSError, subprocess.TimeoutExpired):
        return False


def apt_install(*packages):
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    os.environ["DEBIAN_FRONTEND"] = "noninteractive"
    return (
        is_root
        and _succeeds("apt-get", "update", "-qq")
        and _succeeds("apt-get", "install", "-y", "-qq", *packages)
    )


def _conda(package):
    verb = "install" if (TOOLS / "conda-meta").exists() else "create"
    return _succeeds("micromamba", verb, "-y", "-q", "-p", str(TOOLS), "-c", "conda-forge", package)


def _chromium():
    with sync_playwright() as playwright:
        browser = find_chromium(playwright)
    download = sys.executable, "-m", "playwright", "install", "chromium"
    return browser or _succeeds(*download, seconds=240) or apt_install("chromium")


WAYS = {
    "Chromium": _chromium,
    "redis-server": lambda: apt_install("redis-server"),
    "nginx": lambda: apt_install("nginx-light"),
    "openssl": lambda: apt_install("openssl"),
    "docker-compose": lambda: _conda("docker-compose") or apt_install("docker-compose"),
    "npm": lambda: _conda("nodejs") or apt_install("npm"),
}


def main():
    """Obtains the programs that are named on the command line, or else all."""
    absent = [name for name in sys.argv[1:] or WAYS if not (_find(name) or WAYS[name]())]
    for name in absent:
        print(f"{name} could not be obtained. Install it to run all tests.", file=sys.stderr)
    sys.exit(bool(absent) and os.environ.get("CI") == "true")


if __name__ == "__main__":
    main()
