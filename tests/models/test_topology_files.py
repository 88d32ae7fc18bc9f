"""One triangle in every format of topology file."""

import json

import networkx as nx
import pytest
from typer.testing import CliRunner

from models.declaration import InputError
from models.optical_network.files import read_topology
from models.parsing import read_lines, write_lines
from service.cli import app

PLACES = {"Köln": (0, 0), "B": (1, 0), "C": (0, 1)}
LINKS = [("Köln", "B", 111.2), ("Köln", "C", 111.2), ("B", "C", 157.2)]
"""A degree on the equator or a meridian is 111.2 km."""


def graph(with_lengths):
    made = nx.Graph()
    made.add_nodes_from(
        (name, {"Longitude": float(x), "Latitude": float(y)}) for name, (x, y) in PLACES.items()
    )
    made.add_edges_from((a, b, {"length": km} if with_lengths else {}) for a, b, km in LINKS)
    return made


def gnpy():
    elements, chains = [{"uid": f"roadm {name}", "type": "Roadm"} for name in PLACES], []
    for a, b, km in LINKS:
        for start, end in ((a, b), (b, a)):
            spans = [{"length": 11.2}, {"length": 1000 * (km - 11.2), "length_units": "m"}]
            own = [
                {"uid": f"{start}{end}{n}", "type": "Fiber", "params": span}
                for n, span in enumerate(spans)
            ]
            own.insert(1, {"uid": f"{start}{end} amplifier", "type": "Edfa"})
            elements += own
            chains += nx.utils.pairwise(
                [f"roadm {start}", *(each["uid"] for each in own), f"roadm {end}"]
            )
    return json.dumps(
        {"elements": elements, "connections": [{"from_node": a, "to_node": b} for a, b in chains]}
    )


SNDLIB = "NODES (\n{}\n)\nLINKS (\n{}\n)\nDEMANDS (\n D ( B C ) 1 7.0 UNLIMITED\n)\n".format(
    "\n".join(f" {name} ( {x} {y} )" for name, (x, y) in PLACES.items()),
    "\n".join(f" L ( {a} {b} ) 0 0 0 9 ( 40 9 )" for a, b, _ in LINKS),
)
XML = '<network xmlns="urn:x"><nodes>{}</nodes><links>{}</links></network>'.format(
    "".join(
        f'<node id="{name}"><coordinates><x>{x}</x><y>{y}</y></coordinates></node>'
        for name, (x, y) in PLACES.items()
    ),
    "".join(f"<link><source>{a}</source><target>{b}</target></link>" for a, b, _ in LINKS),
)
FILES = {
    "GNPy JSON": gnpy(),
    "SNDlib text": SNDLIB,
    "SNDlib XML": XML,
    "GML": "\n".join(nx.generate_gml(graph(True))),
    "GraphML": "\n".join(nx.generate_graphml(graph(False))),
    "node-link JSON": json.dumps(nx.node_link_data(graph(True).to_directed())),
    "an edge list": "from;to;km\r\n"
    + "".join(f"{a};{b};{km}\r\n".replace(".", ",") for a, b, km in LINKS),
}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("kind", FILES)
def test_every_format_gives_the_same_network(kind, encoding):
    found = read_topology(FILES[kind].encode(encoding))
    assert (found.links, found.notes[0]) == (LINKS, f"It was read as {kind}.")
    assert any("great-circle" in note for note in found.notes) == (
        kind.startswith(("SNDlib", "GraphML"))
    )
    assert found.demands == [("B", "C", 7), ("C", "B", 7)] * (kind == "SNDlib text")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "holds no link"),
        ("A B 3\nB C\n", "Line 2, 'B C', has no length"),
        ("A B 3\nC D 4\n", "disconnected"),
        ("A;B;460,5\nB;C;1.200\n", "Line 2: '1.200' is ambiguous. Write 1200 or 1.2000"),
        ("1 2 3 4\n", "is not from, to and km"),
        (SNDLIB.replace("( B C ) 1", "( B X ) 1"), "'X', which is not a declared node"),
        (SNDLIB[:-4], "not closed"),
        (XML.replace("<nodes>", '<nodes coordinatesType="pixel">'), "has no length"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "not allowed"),
        (FILES["GNPy JSON"][:-9], "damaged"),
        ('{"nodes": 3, "links": [4]}', "not laid out"),
        (FILES["GML"].replace("111.2", "111200"), "Give them in km"),
        ("".join(f"{n} {n + 1} 5\n" for n in range(300)), "The limits are 200"),
        (" " * 11 * 2**20, "limit of 10 MB"),
    ],
    ids=lambda each: each[:20],
)
def test_a_file_that_cannot_be_used_is_refused_with_the_cause(text, words):
    with pytest.raises(InputError, match=words):
        read_topology(text.encode())


def test_names_with_separators_survive_the_form():
    lines = [["Washington, DC", 'the "Hub"; 2', 1.5], ["007", "New York", 1200]]
    assert read_lines(write_lines(lines), [False, False, True]) == lines


def test_the_command_line_solves_a_file_and_keeps_names_as_text(tmp_path):
    (tmp_path / "net").write_text("=1+1, 007, 80\n")
    arguments = ["solve", "-", "--topology", str(tmp_path / "net"), "--csv", "links"]
    done = CliRunner().invoke(
        app, arguments, '{"model": "optical-network", "parameters": {"requests": 3000}}'
    )
    assert done.stdout.splitlines()[1].startswith("171.74,first-fit,'=1+1,007,80")
    scenario = CliRunner().invoke(app, ["topology", str(tmp_path / "net")]).stdout
    assert json.loads(scenario)["parameters"]["links"] == [["=1+1", "007", 80]]
