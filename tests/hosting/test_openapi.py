"""The API keeps to its OpenAPI document."""

import pytest
import schemathesis
from hypothesis import Phase, given, settings
from schemathesis import GenerationMode
from schemathesis.checks import CHECKS, load_all_checks

from models.catalogue import all_studies
from service import ROOT
from tests.servers import serving
from tests.support import scenario

PROMISES = [
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """Generated jobs are never asked for again, so they soon end as abandoned."""
    with serving(tmp_path_factory.mktemp("openapi"), solvers=1, abandon_seconds=2) as running:
        yield running


@pytest.fixture(scope="module")
def api(server):
    schema = schemathesis.openapi.from_url(f"{server.url}/api/v1/openapi.json")
    schema.validate()
    return schema


def check(case):
    load_all_checks()
    return case.call_and_validate(checks=CHECKS.get_by_names(PROMISES), timeout=120)


def test_the_result_of_every_study_and_of_an_upload_fits_the_document(server, api):
    for study in all_studies():
        document = scenario(f"{study.model}/{study.name}", **study.warm_up)
        assert server.solve(document).status_code == 200
        assert check(api["/api/v1/solve"]["POST"].Case(body=document)).status_code == 200
    calls = (ROOT / "examples" / "traffic" / "generated-calls.csv").read_bytes()
    for route in ("/api/v1/traffic", "/api/v1/plan"):
        upload = api[route]["POST"].Case(body=calls, media_type="application/octet-stream")
        assert check(upload).status_code == 200
    assert check(api["/healthz"]["GET"].Case()).json()["status"] == "ok"


@pytest.mark.parametrize("mode", GenerationMode)
@pytest.mark.parametrize(
    ("path", "examples"), [("/api/v1/traffic", 4), ("/api/v1/plan", 4), ("/api/v1/solve", 40)]
)
def test_generated_requests_get_documented_replies(api, path, examples, mode):
    @settings(max_examples=examples, phases=[Phase.generate])
    @given(api[path]["POST"].as_strategy(generation_mode=mode))
    def run(case):
        check(case)

    run()
