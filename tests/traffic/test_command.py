import json
import runpy
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from service.cli import app
from tests.traffic.files import EXAMPLES, estimate
from traffic.options import MOST_FILE_BYTES, TrafficOptions

COUNTS = EXAMPLES / "generated-counts.csv"
LOADS = {
    "generated-calls.csv": 8.5,
    "generated-flows.csv": 12,
    "generated-asterisk-Master.csv": 2,
    "generated-counts.csv": 30,
    "generated-calls.xlsx": 6,
}


def run(*arguments, data=None):
    return CliRunner().invoke(app, ["traffic", *map(str, arguments)], input=data)


@pytest.mark.parametrize("name", LOADS)
def test_an_example_gives_the_load_that_it_was_generated_with(name):
    result = json.loads(
        run("-", "--holding-seconds", 180, data=(EXAMPLES / name).read_bytes()).stdout
    )
    assert list(result) == ["format", "scenario", "values", "tables", "notes", "provenance"]
    assert (result["format"], result["scenario"]) == (1, None)
    assert result["values"]["busy_hour_start"] == "10:15"
    assert result["values"]["load_lower"] < LOADS[name] < result["values"]["load_upper"]


def test_the_script_remakes_the_examples(tmp_path):
    runpy.run_path(str(EXAMPLES / "generate.py"))["generate"](tmp_path)
    for name in LOADS:
        made, kept = (
            estimate(tmp_path, (folder / name).read_bytes(), holding_seconds=180).values
            for folder in (tmp_path, EXAMPLES)
        )
        assert made == kept


def test_csv_prints_one_table():
    lines = run(COUNTS, "--holding-seconds", 180, "--csv", "profile").stdout.splitlines()
    assert (lines[0], len(lines)) == ("time,load,lower,upper", 97)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([COUNTS], "--holding-seconds VALUE"),
        (["-"], "--date-order month-first"),
        ([COUNTS, "--date-order", "dayfirst"], "--date-order: 'dayfirst' is not a known"),
        ([EXAMPLES / "missing.csv"], "Cannot read"),
    ],
)
def test_a_refusal_names_the_flag_and_its_choices(arguments, words):
    result = run(*arguments, data="start,duration\n03/04/2025 10:00,60\n")
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr


def test_too_large_a_file_is_refused(tmp_path):
    with (tmp_path / "large").open("wb") as stream:
        stream.truncate(MOST_FILE_BYTES + 1)
    assert "limit of 300 MB" in run(tmp_path / "large").stderr


@pytest.mark.parametrize("field", TrafficOptions.model_fields)
def test_every_option_is_a_flag(field):
    assert "requires an argument" in run("-", "--" + field.replace("_", "-")).stderr


def test_reading_a_file_loads_neither_the_solvers_nor_pandas():
    script = (
        "import sys, service.cli, traffic.analysis; print({'numba', 'pandas'} & set(sys.modules))"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=EXAMPLES.parents[1])
    assert printed.strip() == b"set()"


def test_several_files_are_read_as_one(tmp_path):
    header, *lines = COUNTS.read_text().splitlines(keepends=True)
    for name, part in (("a", lines[:600]), ("b", lines[600:])):
        (tmp_path / name).write_text("".join([header, *part]))
    whole, parts = (
        json.loads(run(*files, "--holding-seconds", 180).stdout)["values"]
        for files in ([COUNTS], [tmp_path / "b", tmp_path / "a"])
    )
    assert whole == pytest.approx(parts)
