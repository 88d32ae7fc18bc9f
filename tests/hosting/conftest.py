import pytest

from tests.browser.tab import Tab


@pytest.fixture
def open_tab(browser):
    """Faults leave errors in the console, so each test judges a tab's complaints itself."""
    tabs = []

    def make(url, **options):
        tabs.append(Tab(browser, url, **options))
        return tabs[-1]

    yield make
    for tab in tabs:
        tab.page.context.close()
