"""Limits and headers, on the API and on Dash's own routes."""

import http.client
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import requests

from service.web.guards import BURST_SECONDS, COOKIE, MOST_BODY_BYTES, RateLimit
from service.web.server import MOST_URL_BYTES
from tests.hosting.jobs import job, page
from tests.servers import NEVER_WARM, serving

ROUTES = ["/api/v1/solve", "/_dash-update-component"]
PREFIX = "/courses/lab"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder, rates = tmp_path_factory.mktemp("guards"), {"client_rate": 0.1, "address_rate": 1}
    with serving(
        folder, compiled=False, command=NEVER_WARM, abandon_seconds=2, proxies=1, **rates
    ) as running:
        yield running


@pytest.fixture
def send(server, request):
    """Each test comes from an address of its own, so that none uses up another's rate."""

    def send(path, body=None, method=None, **headers):
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        usual = {"X-Forwarded-For": request.node.name[:99], "Content-Type": "application/json"}
        method = method or ("GET" if body is None else "POST")
        url = server.url + path
        return requests.request(method, url, data=body, headers=usual | headers, timeout=60)

    return send


@pytest.mark.parametrize("path", ["/", "/nowhere", "/healthz", "/api/none", "/assets/form/run.js"])
def test_every_reply_has_the_headers(send, path):
    headers = send(path).headers
    policy = dict(each.split(" ", 1) for each in headers["Content-Security-Policy"].split("; "))
    assert policy["default-src"] == policy["frame-ancestors"] == "'self'"
    assert re.fullmatch(r"'self'( 'sha256-\S+')*", policy["script-src"])
    assert headers["X-Content-Type-Options"] == "nosniff"
    assert headers["Referrer-Policy"] == "no-referrer"


def test_the_cookie_is_private_and_secure_behind_https(send):
    assert re.match(rf"{COOKIE}=\S+; HttpOnly; .*SameSite=Lax", send("/").headers["Set-Cookie"])
    assert "; Secure" in send("/", X_Forwarded_Proto="https").headers["Set-Cookie"]


@pytest.mark.parametrize("route", ROUTES)
def test_bodies_are_limited(send, route):
    for body in (b" " * (MOST_BODY_BYTES + 1), iter([b" " * MOST_BODY_BYTES, b"  "])):
        reply = send(route, body)
        assert reply.status_code == 413
        assert "limit of 1 MB" in reply.json()["error"]
    assert send(route, b"{}", Content_Encoding="gzip").status_code == 415
    deep = send(route, b"[" * 100_000)
    assert deep.status_code == 422
    assert "levels deep" in deep.json()["error"]


@pytest.mark.parametrize("route", [*ROUTES, "/flexi-grid"])
def test_addresses_are_limited(send, route):
    assert send(f"{route}?{'a' * MOST_URL_BYTES}", b"{}").status_code == 414


@pytest.mark.parametrize("route", ROUTES)
def test_a_client_over_its_rate_does_not_hold_up_its_neighbour(send, route):
    name = f"hasty{len(route)}"
    replies = [send(route, b"{}", X_Teletraffic_Client=name) for _ in range(5)]
    assert replies[0].status_code != 429
    assert (replies[-1].status_code, replies[-1].headers["Retry-After"]) == (429, "2")
    assert send(route, b"{}", Cookie=f"{COOKIE}=calm{len(route)}").status_code != 429


def test_new_names_do_not_lift_the_rate_of_an_address(send):
    replies = (send("/api/none", X_Teletraffic_Client=f"name{n}") for n in range(200))
    assert any(reply.status_code == 429 for reply in replies)
    assert send("/api/none", X_Forwarded_For="192.0.2.9").status_code == 404


def test_a_rate_allows_a_burst_and_then_its_pace():
    now = 0.0
    limit = RateLimit(4, lambda: now)
    assert sum(limit.allows("one") for _ in range(100)) == 4 * BURST_SECONDS
    now += 2
    assert sum(limit.allows("one") for _ in range(100)) == 8


def test_a_stalled_body_gives_its_thread_back(server):
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)
    connection.request("POST", ROUTES[0], b"{", {"Content-Length": "100"})
    assert connection.getresponse().status == 400
    connection.close()


@pytest.mark.parametrize(
    ("path", "body", "status"),
    [
        (ROUTES[0], b"\xff{", 422),
        (ROUTES[0], None, 405),
        ("/api/v1/traffic", None, 405),
        ("/api/v1/openapi.json", b"{}", 405),
        ("/api/v2/solve", b"{}", 404),
        (ROUTES[1], b"{", 400),
        (ROUTES[1], b"[]", 400),
        (ROUTES[1], b'{"output": "nothing.data"}', 400),
        (ROUTES[1], b'{"output": "reply.data", "inputs": [{"value": 7}]}', 400),
        ("/_dash-component-suites/os/path.js", None, 404),
        ("/_dash-component-suites/dash/dash.py", None, 404),
        ("/assets/%2e%2e%2fapp.py", None, 404),
        ("/console", None, 404),
    ],
)
def test_a_wrong_request_shows_no_internals_and_logs_no_traceback(server, send, path, body, status):
    logged = len(server.log)
    reply = send(path, body)
    assert reply.status_code == status
    assert not re.search(r"Traceback|site-packages|Werkzeug|\.js\.map", reply.text)
    assert "Traceback" not in server.log[logged:]


def proxy_to(server, strip):
    """A reverse proxy that knows only the prefix."""

    class Forward(BaseHTTPRequestHandler):
        def forward(self):
            if not self.path.startswith(PREFIX):
                return self.send_error(404)
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            upstream = http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)
            path = self.path.removeprefix(PREFIX) if strip else self.path
            upstream.request(self.command, path, body, dict(self.headers))
            with upstream.getresponse() as reply:
                self.send_response_only(reply.status)
                for name, value in reply.getheaders():
                    if name not in ("Connection", "Transfer-Encoding"):
                        self.send_header(name, value)
                self.end_headers()
                self.wfile.write(reply.read())
            return upstream.close()

        do_GET = do_POST = forward

    class Proxy(ThreadingHTTPServer):
        request_queue_size = 128

    return Proxy(("127.0.0.1", 0), Forward)


@pytest.fixture(scope="module")
def prefixed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefix")
    with serving(folder, compiled=False, command=NEVER_WARM, path_prefix=PREFIX) as running:
        yield running


@pytest.mark.parametrize("strip", [False, True])
def test_the_dashboard_works_under_a_path_prefix(prefixed, open_tab, strip):
    with proxy_to(prefixed, strip) as proxy:
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        try:
            url = f"http://127.0.0.1:{proxy.server_port}{PREFIX}"
            tab = open_tab(url).open(page(job(int(strip))))
            tab.says("on 8 channels")
            assert tab.page.locator("#graph .scatterlayer .point").count()
            tab.page.get_by_text("Method", exact=True).click()
            tab.page.wait_for_selector("#method mjx-container")
            tab.page.goto(url + "/")
            tab.page.locator(".cards a", has_text="Loss link").click()
            assert tab.settled().page.url.startswith(f"{url}/loss-link")
            assert [cookie["path"] for cookie in tab.page.context.cookies()] == [PREFIX]
            assert not tab.complaints
            api = requests.get(f"{url}/api/v1/openapi.json", timeout=60).json()
            assert api["servers"] == [{"url": PREFIX}]
        finally:
            proxy.shutdown()
