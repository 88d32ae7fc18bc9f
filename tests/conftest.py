import os

import pytest
from hypothesis import HealthCheck, settings
from playwright.sync_api import sync_playwright

from service import ONE_BLAS_THREAD
from tests.prerequisites import launch_browser

# These need Wine. `make test-windows` names them.
collect_ignore = ["windows"]

os.environ.update(ONE_BLAS_THREAD)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

for name in [name for name in os.environ if name.startswith("TELETRAFFIC_")]:
    del os.environ[name]


@pytest.fixture(autouse=True)
def private_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("TELETRAFFIC_CACHE_DIR", str(tmp_path / "cache"))


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        yield launch_browser(playwright)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share a server or another fixture form a group, which stays on one worker.

    The browser's group is the longest and comes first. The many small tests of `ui/` come last
    and belong to no group, so they fill whichever worker is free.
    """
    for item in items:
        folder = item.path.parent.name
        if folder in ("browser", "hosting"):
            item.add_marker("slow")
        if folder == "browser":
            item.add_marker(pytest.mark.xdist_group(folder))
        elif folder not in ("models", "ui"):
            item.add_marker(pytest.mark.xdist_group(f"{folder}-{item.path.stem}"))
