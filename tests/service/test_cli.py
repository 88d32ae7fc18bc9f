import json

import pytest
from typer.testing import CliRunner

from service.cli import app
from tests.support import scenario

SMALL = scenario("flexi-grid/blocking", channels=8, loads=[2, 3], policies=["random"])


def run(*arguments, data=SMALL):
    text = data if isinstance(data, str | bytes) else json.dumps(data)
    return CliRunner().invoke(app, ["solve", "-", *arguments], input=text)


def test_a_result_has_the_promised_shape_and_loads_as_a_scenario():
    first = json.loads(run().stdout)
    assert list(first) == ["format", "scenario", "values", "tables", "notes", "provenance"]
    assert first["scenario"]["parameters"]["superchannel_size"] == 4
    assert first["tables"]["blocking"][0]["value"] is None
    second = json.loads(run(data=first).stdout)
    assert (first["provenance"]["cached"], second["provenance"]["cached"]) == (False, True)
    assert second["tables"] == first["tables"]
    assert not json.loads(run("--no-cache").stdout)["provenance"]["cached"]


def test_csv_prints_one_table():
    lines = run("--csv", "blocking").stdout.splitlines()
    assert lines[0].startswith("load,policy,method,flow,value,lower,upper")
    assert len(lines) == 5
    wrong = run("--csv", "blockin")
    assert (wrong.exit_code, wrong.stdout) == (2, "")
    assert "Did you mean 'blocking'" in wrong.stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_any_unicode_encoding_reads(encoding):
    assert run(data=json.dumps(SMALL).encode(encoding)).exit_code == 0


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ('{"model": "flexi-grid",\n}', "line 2"),
        ("", "not valid JSON"),
        ("[]", "JSON object"),
        ("[" * 10**5, "levels deep"),
        (b'{"model": "\xe9"}', "UTF-8"),
        ('{"model": "flexi-grid", "model": "tandem"}', "twice"),
        ('{"model": "flexigrid"}', "Did you mean 'flexi-grid'"),
        ('{"model": "flexi-grid", "study": "bloking"}', "Did you mean 'blocking'"),
        ('{"model": "flexi-grid", "parameter": {}}', "Did you mean 'parameters'"),
        ('{"model": "flexi-grid", "format": 2}', "reads format 1"),
        ('{"model": "flexi-grid", "parameters": {"wide_ratio": NaN}}', "wide_ratio: Must be a fin"),
        ('{"model": "flexi-grid", "parameters": {"channels": 1%s}}' % ("0" * 5000), "channels: "),
        ('{"model": "flexi-grid", "parameters": {"\\ud800": 1}}', ""),
    ],
    ids=range(13),
)
def test_refused_input_exits_with_2(data, words):
    result = run(data=data)
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr


def test_a_missing_file_and_a_wrong_setting_are_refused(monkeypatch):
    assert CliRunner().invoke(app, ["solve", "absent.json"]).exit_code == 2
    monkeypatch.setenv("TELETRAFFIC_SOLVERS", "many")
    assert "TELETRAFFIC_SOLVERS" in run().stderr


def test_no_convergence_exits_with_1():
    result = run(
        data=scenario("flexi-grid/blocking", loads=[9], methods=["limit-bounds"], most_steps=2)
    )
    assert (result.exit_code, result.stdout) == (1, "")
    assert "did not reach" in result.stderr
