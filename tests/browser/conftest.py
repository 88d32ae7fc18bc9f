import pytest

from tests.browser.tab import Tab
from tests.servers import serving


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture(scope="session")
def spare_tabs():
    """A tab that has loaded the dashboard before does so again in half the time."""
    return []


@pytest.fixture
def new_tab(browser, server, spare_tabs):
    """Opens separate browsers. The test fails on any console error or outside request."""
    borrowed = []
    own = []

    def make(width=1280, height=900, color_scheme="light", reduced_motion="no-preference", **rare):
        if rare:
            tab = Tab(browser, rare.pop("url", server.url), **rare)
            own.append(tab)
        else:
            tab = spare_tabs.pop() if spare_tabs else Tab(browser, server.url)
            borrowed.append(tab)
        tab.page.set_viewport_size({"width": width, "height": height})
        tab.page.emulate_media(color_scheme=color_scheme, reduced_motion=reduced_motion)
        return tab

    yield make
    complaints = [complaint for tab in borrowed + own for complaint in tab.complaints]
    for tab in own:
        tab.page.context.close()
    for tab in reversed(borrowed):
        tab.forget()
        spare_tabs.append(tab)
    assert not complaints


@pytest.fixture
def tab(new_tab):
    return new_tab()
