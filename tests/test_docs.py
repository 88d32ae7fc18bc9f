"""The manual's examples run, and its links lead somewhere."""

import doctest
import json
import re
import shlex

import pytest
from typer.testing import CliRunner

from docs.make_reference import PATH, reference
from models.catalogue import STUDIES
from service import ROOT
from service.cli import app
from service.scenario import Scenario
from service.solve import solve
from tests.ui.test_pages import opened

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
OWN = [page for page in PAGES if page.name not in ("hosting.md", "traffic-files.md")]


def blocks(language, pages=OWN):
    return [
        block
        for page in pages
        for block in re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)
    ]


@pytest.mark.parametrize("block", blocks("console"))
def test_a_command_prints_what_is_shown(block, monkeypatch):
    monkeypatch.chdir(ROOT)
    command, *shown = block.splitlines()
    printed = CliRunner().invoke(app, shlex.split(command)[2:]).stdout.splitlines()
    for line in shown:
        assert any(each.startswith(line) for each in printed), line


@pytest.mark.parametrize("block", blocks("pycon"))
def test_a_python_session_prints_what_is_shown(block, monkeypatch):
    monkeypatch.chdir(ROOT)
    session = doctest.DocTestParser().get_doctest(block, {}, "manual", None, 0)
    failed, tried = doctest.DocTestRunner().run(session)
    assert tried > 0
    assert failed == 0


@pytest.mark.parametrize("block", blocks("json"))
def test_a_scenario_solves(block):
    assert solve(Scenario.from_document(json.loads(block))).outcome.tables


@pytest.mark.parametrize("block", [block for block in blocks("text") if block.startswith("/")])
def test_an_address_opens(block):
    assert solve(opened(block.strip())).outcome.tables


def test_the_example_model_works():
    names = {"__name__": "example"}
    exec("\n".join(blocks("python", [ROOT / "docs" / "architecture.md"])), names)
    (view,) = names["PAGE"].views
    result = solve(Scenario.of(view.declared, {"load": 0.5}))
    assert (
        view.answer(result.scenario.parameters, result.outcome).sentence
        == "The queue holds 1 jobs on average."
    )
    assert view.figures(result.scenario.parameters, result.outcome)[0].plots.figure()["data"]


def test_the_reference_is_current():
    assert PATH.read_text() == reference(), "Run `make docs`."


def test_each_model_page_lists_its_studies():
    for model, studies in STUDIES.items():
        text = (ROOT / "docs" / "models" / f"{model}.md").read_text()
        assert all(f"| `{name}` |" in text for name in studies), model


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
