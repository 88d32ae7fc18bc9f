"""The names that `teletraffic_lab` promises."""

import doctest
import html
import inspect
import json
import pickle
import subprocess
import sys
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import teletraffic_lab as lab
from models.catalogue import all_studies
from service import ROOT
from service.cli import app
from teletraffic_lab import _studies
from tests.ui.test_pages import opened

CALLS = ROOT / "examples/traffic/generated-calls.csv"
GROUPS = ROOT / "examples/traffic/generated-groups.csv.gz"


def printed(*arguments, **options):
    return json.loads(CliRunner().invoke(app, list(map(str, arguments)), **options).stdout)


def test_the_contracts_example_agrees_with_the_command_line():
    given = {"channels": [20, 25], "flexible": 10}
    result = lab.solve("two-cell", "policies", **given)
    document = {"model": "two-cell", "study": "policies", "parameters": given}
    expected = printed("solve", "-", input=json.dumps(document))
    assert result.values == expected["values"]
    pd.testing.assert_frame_equal(
        result.tables["policies"], pd.DataFrame(expected["tables"]["policies"])
    )
    assert opened(result.link("")).document == expected["scenario"]
    assert result.link("https://example.org/lab/").startswith("https://example.org/lab/two-cell?")


@pytest.mark.slow
@pytest.mark.parametrize("study", all_studies(), ids=lambda each: f"{each.model}/{each.name}")
def test_every_study_gives_frames_and_valid_figures(study):
    result = lab.solve(study.model, study.name, **study.warm_up)
    assert {type(table) for table in result.tables.values()} == {pd.DataFrame}
    assert result.figures
    for figure in result.figures.values():
        assert figure.data
        assert '"@' not in figure.to_json()
    assert result.answer in repr(result)
    assert list(lab.parameters(study.model, study.name).index) == list(study.inputs)
    own = inspect.signature(lab.sweep).parameters.values()
    assert not study.inputs.keys() & {
        each.name for each in own if each.kind != each.POSITIONAL_ONLY
    }


def test_the_names_are_documented_and_their_examples_hold():
    assert all(getattr(lab, name).__doc__ for name in dir(lab))
    assert doctest.testmod(_studies) == (0, 2)
    assert len(lab.studies()) == len(all_studies())


def test_numpys_and_pandas_values_are_taken():
    plain = lab.solve("loss-link", "multirate", capacity=9, sizes=[1, 2], loads=[3, 1])
    arrays = {"capacity": np.int64(9), "sizes": range(1, 3), "loads": pd.Series([3.0, 1.0])}
    assert lab.solve("loss-link", "multirate", **arrays).values == plain.values


@pytest.mark.parametrize(
    ("call", "field"),
    [
        (lambda: lab.solve("two-cel"), "model"),
        (lambda: lab.solve("two-cell", "policy"), "study"),
        (lambda: lab.solve("two-cell", chanels=[1, 2]), "chanels"),
        (lambda: lab.solve("two-cell", flexible=float("nan")), "flexible"),
        (lambda: lab.solve("flexi-grid", loads=range(1, 10**12)), "loads"),
        (lambda: lab.sweep("loss-link", "erlang", "load", [1, -1], channels=3), "load"),
        (lambda: lab.sweep("loss-link", "erlang", "load", [1], load=3), "load"),
        (lambda: lab.sweep("loss-link", "erlang", "load", []), "points"),
        (lambda: lab.sweep("loss-link", "erlang", "load", 5), "points"),
        (lambda: lab.sweep("loss-link", "erlang", "load", iter(int, 1)), "points"),
        (lambda: lab.sweep("two-cell", None, "flexible", [1], table="policy"), "table"),
        (lambda: lab.traffic("no such file.csv"), "file"),
        (lambda: lab.traffic(5), "file"),
        (lambda: lab.traffic([]), "file"),
        (lambda: lab.traffic(CALLS, day="all"), "day"),
        (lambda: lab.plan(CALLS, target=2), "target"),
        (lambda: lab.plan(CALLS, installed="no such file.csv"), "installed"),
    ],
)
def test_a_refusal_is_a_value_error_that_names_the_field(call, field):
    with pytest.raises(ValueError, match=f"^{field}") as refused:
        call()
    assert isinstance(refused.value, lab.InputError)
    assert pickle.loads(pickle.dumps(refused.value)).field == field


def test_a_sweep_follows_erlangs_recursion():
    found = lab.sweep("loss-link", "erlang", "channels", np.arange(1, 30), load=7.5)
    expected = [1.0]
    for channels in range(1, 30):
        expected.append(7.5 * expected[-1] / (channels + 7.5 * expected[-1]))
    assert found["blocking"].tolist() == pytest.approx(expected[1:], rel=1e-12)
    assert found.columns[0] == "channels"
    assert found.columns.is_unique


def test_a_sweep_keeps_the_target_apart_from_what_is_reached():
    found = lab.sweep("loss-link", "erlang", "blocking", [0.1, 0.01], load=10)
    assert found[["blocking", "channels"]].to_numpy().tolist() == [[0.1, 13], [0.01, 18]]
    assert (found["result_blocking"] < found["blocking"]).all()


def test_a_sweep_of_pairs_stacks_a_table():
    found = lab.sweep("two-cell", "policies", "channels", [[3, 4], [5, 6]], table="policies")
    alone = lab.solve("two-cell", "policies", channels=(5, 6)).tables["policies"]
    own = found.groupby("channels").get_group((5, 6))
    assert own["blocking"].tolist() == alone["blocking"].tolist()


def test_traffic_and_plan_agree_with_the_command_line():
    estimate = lab.traffic(str(CALLS))
    assert estimate.values == printed("traffic", CALLS)["values"]
    assert estimate.link("") == "/plan"
    south = lab.traffic(CALLS, group="South")
    assert opened(south.link("")).parameters.load == pytest.approx(south.values["load"], 1e-5)
    plan, expected = (
        lab.plan(GROUPS, "2%", growth=20),
        printed("plan", GROUPS, "--target", "0.02", "--growth", 20),
    )
    assert plan.values == expected["values"]
    assert plan.tables["groups"]["channels"].tolist() == [
        row["channels"] for row in expected["tables"]["groups"]
    ]
    assert [list(each.figures) for each in (estimate, plan)] == [["profile"], ["hours"]]


def test_a_data_frame_is_read_like_its_file():
    calls = pd.read_csv(CALLS)
    indexed = calls.set_index(pd.to_datetime(calls.pop(calls.columns[0])))
    assert lab.traffic(indexed).values["load"] == lab.traffic(CALLS).values["load"]


def test_a_question_says_what_to_write_and_names_stay_text():
    name = "<img src=x>"
    times = [
        f"0{day}/03/2025 10:{minute:02}:{minute * 7 % 60:02}"
        for day in (1, 9)
        for minute in range(60)
    ]
    calls = pd.DataFrame({"start": times, "duration_seconds": np.arange(120) + 40, "group": name})
    with pytest.raises(lab.InputError, match="date_order='") as asked:
        lab.plan(calls)
    plan = lab.plan(calls, date_order=next(iter(asked.value.choices)))
    assert plan.tables["groups"]["group"].tolist() == [name]
    plan.notes.append(f"A note on {name}.")
    page = plan._repr_html_()
    assert name not in page
    assert html.escape(name) in page


def test_a_long_link_stays_out_of_the_request():
    links = [[f"Town {k}", f"Town {k + step}", 10] for k in range(60) for step in (1, 2, 3)]
    given = {
        "links": links,
        "paths": 1,
        "policies": ["first-fit"],
        "loads": [50],
        "requests": 10_000,
    }
    link = urlsplit(lab.solve("optical-network", **given).link())
    assert not link.query
    assert len(opened(f"{link.path}?{link.fragment}").parameters.links) == len(links)


def test_it_loads_no_dash_and_leaves_the_process_as_it_was():
    code = """
import os, sys
os.environ.pop("OPENBLAS_NUM_THREADS")
before = list(sys.path), dict(os.environ)
import teletraffic_lab as lab
assert lab.solve("loss-link", "erlang", channels=1, load=1).figures
assert not {"dash", "flask"} & set(sys.modules)
assert before == (sys.path, os.environ)
"""
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)


def test_a_number_may_be_typed_as_on_the_page():
    assert lab.solve("loss-link", "erlang", load="20", blocking="1%").values["channels"] == 30
