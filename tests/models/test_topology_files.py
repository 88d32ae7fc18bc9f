"""One triangle in every format of topology file."""

import json
import re
from contextlib import suppress
from itertools import pairwise
from random import Random

import networkx as nx
import pytest
from typer.testing import CliRunner

from models.declaration import InputError
from models.optical_network.files import parameters_of, read_topology
from models.parsing import read_lines, write_lines
from service.cli import app
from service.encoding import to_json
from service.scenario import Scenario
from tests.bounds import bounded_work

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


def gnpy_yang(prefix):
    """As GNPy's converter writes it: decimals as texts, null as [null], and maybe prefixed names."""
    topology = json.loads(gnpy())
    for element in topology["elements"]:
        element["type"] = prefix + element["type"]
        element["metadata"] = {"location": {"latitude": [None], "longitude": [None]}}
        if span := element.get("params"):
            span["length"] = f"{span['length']:.3f}"
            span["length_units"] = prefix + span.get("length_units", "km")
    return {"gnpy-network-topology:topology": topology}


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


@pytest.mark.parametrize("prefix", ["", "gnpy-network-topology:"])
def test_the_yang_form_of_gnpy_gives_the_same_network(prefix):
    for document in gnpy_yang(prefix), {"gnpy-api:api": gnpy_yang(prefix)}:
        assert read_topology(json.dumps(document).encode()).links == LINKS


def graphml(key):
    """B to C has a distance of its own, and B has only the default latitude."""
    return f"""<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{key}
    <key id="d" for="edge" attr.name="distance" attr.type="double"><default/></key>
    <key id="x" for="node" attr.name="lon" attr.type="double"/>
    <key id="y" for="node" attr.name="lat" attr.type="double"><default>0</default></key>
    <graph><node id="A"><data key="x">1</data><data key="y">1</data></node>
    <node id="B"><data key="x">1</data></node><node id="C"/><edge source="A" target="B"/>
    <edge source="B" target="C"><data key="d">5</data></edge></graph></graphml>""".encode()


@pytest.mark.parametrize(
    ("scope", "default", "km"),
    [('for="edge"', 900, 900), ("", 900, 900), ('for="node"', 900, 111.2), ('for="all"', 0, 111.2)],
)
def test_graphml_defaults_apply_where_nothing_is_stated(scope, default, km):
    key = (
        f'<key id="k" {scope} attr.name="km" attr.type="double"><default>{default}</default></key>'
    )
    assert read_topology(graphml(key)).links == [("A", "B", km), ("B", "C", 5)]


def drawing(*lengths):
    nodes = [{"id": name, "pos": place} for name, place in PLACES.items()]
    pairs = zip(LINKS, lengths, strict=True)
    links = [{"source": a, "target": b, "km": km} for (a, b, _), km in pairs]
    return json.dumps({"nodes": nodes, "links": links})


@pytest.mark.parametrize(
    ("lengths", "is_on_the_map"), [((120, 130, 160), True), ((40_000, 20, 900), False)]
)
def test_pos_is_taken_for_degrees_only_where_the_lengths_agree(lengths, is_on_the_map):
    found = read_topology(drawing(*lengths).encode())
    assert tuple(km for _, _, km in found.links) == lengths
    assert bool(found.positions) == is_on_the_map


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
        ("A B 5\n" * 10**6, "limit of 1,000 links"),
        (drawing(None, None, None), "pos may be a drawing's"),
        (drawing(120, 130, None), "pos may be a drawing's"),
        (drawing(120_000, 130_000, 160_000), "Give them in km"),
        ("<nodes>" * 10**5 + "</nodes>" * 10**5, "nests more than"),
        (" " * 11 * 2**20, "limit of 10 MB"),
    ],
    ids=lambda each: each[:20],
)
def test_a_file_that_cannot_be_used_is_refused_with_the_cause(text, words):
    with pytest.raises(InputError, match=words):
        read_topology(text.encode())


def merging_chains(count):
    """Every ROADM's fibre runs into the same long chain."""
    chain = [{"uid": f"e{n}", "type": "Edfa"} for n in range(40 * count)]
    roadms = [{"uid": f"r{n}", "type": "Roadm"} for n in range(count)]
    pairs = [*pairwise(element["uid"] for element in [*chain, roadms[0]])]
    pairs += [(roadm["uid"], "e0") for roadm in roadms]
    connections = [{"from_node": a, "to_node": b} for a, b in pairs]
    return json.dumps({"elements": chain + roadms, "connections": connections})


@pytest.mark.parametrize("filler", ["\n", " \n", " ", "\r", "NODES\n", "graph ", '"', "a,", "1"])
def test_long_runs_of_one_thing_take_linear_time(filler):
    run = filler * (200_000 // len(filler))
    for text in FILES.values():
        first, _, rest = text.partition("\n")
        with bounded_work(), suppress(InputError):
            read_topology(f"{first}\n{run}{rest}".encode())


def test_chains_that_merge_are_followed_once():
    text = merging_chains(1500)
    with bounded_work(), pytest.raises(InputError, match="has no length"):
        read_topology(text.encode())


ODD = [
    *"[]{}()<>,;:\"'\n\r\0 #&-.0",
    "null",
    "true",
    "NaN",
    "1e999",
    "-1",
    "9" * 400,
    "[null]",
    "{}",
]
ODD += ['"\\ud800"', "id", "node", "graph [", "NODES (", "LINKS", "<data/>", "\u2028", "٣"]
CASES = 300
SAMPLES = [*FILES.values(), json.dumps(gnpy_yang("")), graphml("").decode(), drawing(1, 2, 3)]


def spoilt(text, random):
    """Replace, repeat, swap or drop a few of its words and signs."""
    pieces = re.findall(r'"[^"]*"|[\w.]+|\W', text)
    for _ in range(random.randint(1, 3)):
        place = random.randrange(len(pieces))
        ways = [
            random.choice(ODD),
            random.choice(ODD),
            random.choice(pieces),
            pieces[place] * 2,
            "",
        ]
        pieces[place] = random.choice(ways)
    return "".join(pieces)


@pytest.mark.filterwarnings("ignore:No key type")
@pytest.mark.parametrize("seed", range(len(SAMPLES)))
def test_a_spoilt_file_gives_a_usable_network_or_a_clear_refusal(seed):
    random, refusals = Random(seed), []
    for _ in range(CASES):
        try:
            with bounded_work():
                found = read_topology(spoilt(SAMPLES[seed], random).encode())
        except InputError as error:
            refusals.append(error)
        else:
            document = {"model": "optical-network", "parameters": parameters_of(found)}
            Scenario.from_document(json.loads(to_json(document)))
    assert 0 < len(refusals) < CASES
    for error in refusals:
        assert error.field == "file"
        assert len(to_json(str(error))) < 600


def test_an_accent_names_the_same_node_however_it_is_encoded():
    assert read_topology("K\xf6ln B 1\nKo\u0308ln C 2".encode()).nodes == ["Köln", "B", "C"]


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
