"""A start with nothing compiled, on a machine whose media types are wrong, as on many a Windows."""

import re
import sys
from collections import Counter

import pytest

from service import ROOT
from tests.hosting.jobs import alive
from tests.servers import serving, wait_for
from tests.support import scenario

WRONG_TYPES = (
    "import mimetypes, teletraffic_lab.__main__ as command; "
    "[mimetypes.add_type('text/plain', extension) for extension in ('.js', '.css', '.svg')]; "
    "command.main()"
)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    variables = {"NUMBA_CACHE_DIR": str(folder / "code"), "NUMBA_DEBUG_CACHE": "1"}
    variables["PYTHONUNBUFFERED"] = "1"
    command = [sys.executable, "-c", WRONG_TYPES]
    with serving(folder, compiled=False, command=command, cwd=ROOT, variables=variables) as started:
        yield started


def test_the_page_says_that_it_compiles_and_does_not_count_that_as_solving(server, open_tab):
    tab = open_tab(server.url)
    tab.page.goto(f"{server.url}/flexi-grid?channels=8&policies=random&loads=3")
    tab.says("First start: compiling", "#status")
    tab.settled().says("on 8 channels")
    assert not tab.complaints
    document = scenario("flexi-grid/blocking", channels=8, policies=["random"], loads=[3])
    provenance = server.solve(document).json()["provenance"]
    assert provenance["cached"]
    assert provenance["seconds"] < 1


def test_what_is_compiled_ahead_is_what_the_page_needs_and_nothing_is_compiled_twice(server):
    saved = Counter(re.findall(r"data saved to .*/(\w+\.\w+)-\d+\.py", server.log))
    first = "elimination._factor", "elimination._substitute", "dissection._borders"
    assert [saved[name] for name in first] == [1, 1, 1]


def test_the_media_types_do_not_depend_on_the_machine(server):
    addresses = re.findall(r'(?:src|href)="(/[^"]+\.(js|css|svg))[?"]', server.get("/").text)
    expected = {"js": "text/javascript", "css": "text/css", "svg": "image/svg+xml"}
    assert {extension for _, extension in addresses} == set(expected)
    for address, extension in addresses:
        assert server.get(address).headers["Content-Type"].startswith(expected[extension]), address


def test_stopping_the_server_ends_the_compiling(server):
    family = server.family()
    server.popen.terminate()
    wait_for(lambda: not alive(family), 60)
    assert "Traceback" not in server.log
