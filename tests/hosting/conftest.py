import pytest
from playwright.sync_api import sync_playwright

from tests.browser.tab import Tab
from tests.prerequisites import launch_browser


@pytest.fixture
def open_tab():
    """Faults leave errors in the console, so each test judges a tab's complaints itself."""
    with sync_playwright() as playwright:
        browser = launch_browser(playwright)
        yield lambda url: Tab(browser, url)
