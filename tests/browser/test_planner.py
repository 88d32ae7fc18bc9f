import json

from playwright.sync_api import expect

from service import ROOT
from tests.browser.tab import PLOT

CALLS = ROOT / "examples" / "traffic" / "generated-calls.csv"


def test_from_upload_to_report(tab, new_tab, tmp_path):
    tab.open("/loss-link").choose_file("Use measured traffic", CALLS)
    tab.says("The busy hour starts at 10:15, and its load is 8.41 E", "#traffic")
    tab.click("Find the channels needed", "link")
    tab.says("you need 16 channels")
    tab.says("With 106% of the traffic")
    tab.click("Pin to compare")
    tab.field("Blocking").fill("0.1%")
    tab.says("Blocking: 0.01 pinned, 0.1% now", "#pinned")
    assert tab.traces("Pinned: The answer")[0]["x"] == [16]
    assert tab.traces("The answer")[0]["x"] == [19]
    expect(new_tab().open("/loss-link").page.locator("#traffic")).to_be_hidden()
    saved = tmp_path / "report.html"
    saved.write_bytes(tab.download("Report").read_bytes())
    offline = new_tab(url=saved.as_uri(), offline=True)
    offline.page.goto(saved.as_uri())
    offline.says("you need 19 channels", ".answer")
    expect(offline.page.locator(".plot .scatterlayer")).to_have_count(2)


def test_an_ambiguous_file_asks_and_its_text_stays_text(tab, tmp_path):
    rows = [
        f"03/04/2025 {h}:{m:02}:00;{60 + m};<b>{m % 2}</b>" for h in range(9, 13) for m in range(60)
    ]
    path = tmp_path / "<i>calls.csv"
    path.write_text("\n".join(["Start;Duration;Cell", *rows]), encoding="utf-16")
    tab.open("/two-cell").choose_file("Use measured traffic", path)
    tab.page.locator("#traffic-choices button", has_text="Day first").click()
    tab.says("Cell 1 gets '<b>1</b>'", "#traffic")
    tab.says("2025-04-03", "#traffic")
    expect(tab.page.locator("#traffic :is(b, i)")).to_have_count(0)


def test_a_saved_result_opens_on_its_own_page(tab, tmp_path):
    saved = tmp_path / "result.json"
    saved.write_bytes(tab.open("/geo-queue?capacity=3&slots=900").download("Result").read_bytes())
    tab.open("/tandem").choose_file("Open saved", saved)
    expect(tab.field("Slots")).to_have_value("900")
    tab.until(f"{PLOT}.layout.xaxis.title.text === 'Slot'")
    saved.write_text(json.dumps({"model": "tandem", "parameters": {"arival": 1}}))
    tab.choose_file("Open saved", saved)
    tab.says("Did you mean 'arrival'", "#status")
