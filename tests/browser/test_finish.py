"""Accessibility and layout, on every study of every page."""

import pytest
from axe_playwright_python.sync_playwright import Axe

from pages import PAGES
from tests.browser.tab import PLOT
from tests.browser.test_planner import CALLS

CLIPPED_OR_COVERED = """() => {
  const box = (node) => node.getBoundingClientRect();
  const frame = box(document.querySelector('#graph'));
  const texts = '#graph :is(.legendtext, .annotation-text, text[class$=title], [class$=tick] text)';
  const labels = [...document.querySelectorAll(texts)];
  const outside = ({left, right, top, bottom, width}) => width &&
    (left < frame.left - 1 || right > frame.right + 1 || top < frame.top - 1 || bottom > frame.bottom + 1);
  const faults = labels.filter((label) => outside(box(label))).map((label) => `clipped: ${label.textContent}`);
  const legend = document.querySelector('#graph .legend');
  const titles = [...document.querySelectorAll('#graph :is(.xtitle, .x2title)')];
  if (legend && titles.some((title) => box(title).bottom > box(legend).top + 2)) faults.push('legend over data');
  if (document.documentElement.scrollWidth > innerWidth) faults.push('the page scrolls sideways');
  return faults;
}"""


def serious_violations(page):
    found = Axe().run(page).response["violations"]
    return [
        (each["id"], each["nodes"][0]["html"][:200])
        for each in found
        if each["impact"] in ("serious", "critical")
    ]


@pytest.mark.parametrize(("theme", "width"), [("light", 390), ("dark", 1280)])
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.model)
def test_every_figure_fits_and_every_study_passes_axe(new_tab, page, theme, width):
    tab, faults = new_tab(width=width, color_scheme=theme, reduced_motion="reduce"), {}
    for view in page.views:
        tab.open(f"/{page.model}?study={view.study.name}")
        faults[view.label] = serious_violations(tab.page)
        for place, figure in enumerate(tab.page.get_by_role("tab").all()):
            figure.click()
            tab.until(
                f"lab.shown.figures[{place}].variants.some(({{ plot }}) =>"
                f" plot.data.length === {PLOT}.data.length"
                f" && plot.layout.yaxis.title.text === {PLOT}.layout.yaxis.title.text)"
            )
            faults[view.label, figure.inner_text()] = tab.when_steady(CLIPPED_OR_COVERED)
    assert not {place: found for place, found in faults.items() if found}


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_home_and_the_open_tools_pass_axe(new_tab, theme):
    tab = new_tab(width=1920, color_scheme=theme, reduced_motion="reduce")
    tab.page.goto(tab.url)
    tab.page.wait_for_selector(".cards")
    assert not serious_violations(tab.page)
    tab.open("/downgrading?lesson=2")
    tab.click("Pin to compare")
    tab.page.get_by_text("Method", exact=True).click()
    tab.page.wait_for_selector("#method mjx-container")
    tab.click("Share")
    tab.page.locator("#table").scroll_into_view_if_needed()
    tab.page.wait_for_selector("#table .ag-row")
    tab.field("Threshold").fill("2")
    tab.says("Correct the marked input", "#status")
    assert not serious_violations(tab.page)
    tab.open("/loss-link").choose_file("Use measured traffic", CALLS)
    tab.page.get_by_role("button", name="Only North").click()
    tab.says("you need 11 channels")
    assert not serious_violations(tab.settled().page)
    tab.page.goto(f"{tab.url}/plan")
    tab.page.wait_for_selector("#plan-groups .ag-row")
    tab.page.wait_for_selector("#plan-graph .heatmaplayer image")
    assert not serious_violations(tab.page)
    tab.page.goto(f"{tab.url}/manual/two-cell")
    assert not serious_violations(tab.page)
