"""The command line and the library on Windows, whose pipes have the code page 1252."""

import csv
import io
import json

import pytest

from tests.hosting.jobs import job
from tests.windows.exports import GROUPS, assert_close, packed_export, plan_here

SCRIPT = """
import json, sys
import teletraffic_lab as lab

assert sys.platform == "win32"
quick = lab.solve("loss-link", "erlang", channels=2, load=1)
long = lab.solve(
    "flexi-grid", channels=8, loads=[3, 4], policies=["random"], methods=["simulation"], arrivals=3 * 10**7
)
plan = lab.plan("Gespräche März.zip")
blocking = long.tables["blocking"]["value"]
print(json.dumps([quick.values["blocking"], blocking.tolist(), sorted(plan.tables["groups"]["group"])]))
"""


def test_a_scenario_from_notepad_is_solved(windows):
    document = {"model": "loss-link", "parameters": {"channels": 2, "load": 1}}
    done = windows.command("solve", "-", input=json.dumps(document, indent=1).encode("utf-16"))
    assert json.loads(done.stdout)["values"]["blocking"] == pytest.approx(0.2)
    assert windows.command("solve", "-", input=json.dumps(job(1, loads=(3, 4))).encode()).stdout


def test_a_plan_is_printed_as_utf_8_with_single_line_ends(windows):
    export = packed_export(windows.clone)
    assert_close(json.loads(windows.command("plan", export.name).stdout), plan_here(export))
    piped = {"input": export.read_bytes()}
    table = windows.command("plan", "-", "--csv", "groups", "--xlsx", "Größe.xlsx", **piped).stdout
    assert b"\r" not in table
    assert {row["group"] for row in csv.DictReader(io.StringIO(table.decode()))} == set(GROUPS)
    assert (windows.clone / "Größe.xlsx").exists()
    assert not list(windows.temporary.iterdir())


def test_a_question_can_be_answered_as_it_is_printed(windows):
    """cmd.exe knows no single quotes."""
    export = packed_export(windows.clone)
    done = windows.command("traffic", export.name, "--group", "Tokyo", check=False)
    assert done.returncode == 2
    assert "--group Besançon".encode("cp1252") in done.stderr


@pytest.mark.parametrize("command", ["", "solve", "traffic", "plan", "agents"])
def test_the_help_is_printed(windows, command):
    assert b"Usage" in windows.command(*command.split(), "--help").stdout


def test_the_library_solves_here_and_in_processes_and_plans(windows):
    packed_export(windows.clone)
    (windows.clone / "script.py").write_text(SCRIPT, encoding="utf-8")
    blocking, simulated, groups = json.loads(windows.run(*windows.python, "script.py").stdout)
    assert blocking == pytest.approx(0.2)
    assert all(0 < value < 1 for value in simulated)
    assert groups == sorted(GROUPS)
    assert not list(windows.temporary.iterdir())
