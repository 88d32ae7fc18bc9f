"""The manual's examples run, and its links lead somewhere."""

import doctest
import json
import os
import re
import shlex
import shutil
import subprocess
import sys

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
SAY_THE_EXAMPLE = """
from models import catalogue, single_server
catalogue.STUDIES["single-server"] = {study.name: study for study in single_server.STUDIES}
from pages.single_server import PAGE
from service.solve import solve
for view in PAGE.views:
    result = solve(view.opening)
    assert view.figures(result.scenario.parameters, result.outcome)[0].plots.figure()["data"]
    print(view.answer(result.scenario.parameters, result.outcome).sentence)
"""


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
    done = CliRunner().invoke(app, shlex.split(command)[2:])
    assert done.exit_code == 0
    printed = done.stdout.splitlines()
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


def test_the_example_model_works(tmp_path):
    """Its files are added to a copy of the source, as the manual says."""
    for folder in ("models", "pages"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("*.pyc"))
    manual = ROOT / "docs" / "architecture.md"
    for block in blocks("python", [manual]):
        path = tmp_path / block.splitlines()[0].removeprefix("# ")
        path.parent.mkdir(exist_ok=True)
        path.write_text(block)
    run = subprocess.run(
        [sys.executable, "-c", SAY_THE_EXAMPLE],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    law, places, load = run.stdout.splitlines()
    # The loss is (1 - ρ) ρ^K / (1 - ρ^(K + 1)). With 10 places it reaches 1% at ρ = 0.71312.
    assert law == "The queue loses 2.35% of its jobs."
    assert places.startswith("You need a buffer of 14. With 13, the loss would be 1.15%.")
    assert places in " ".join(manual.read_text().split())
    assert load.startswith("The queue takes up to 0.7131 E.")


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
