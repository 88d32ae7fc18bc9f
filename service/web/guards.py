"""What every request passes first, and every reply last: limits, identity and headers."""

import logging
import math
import re
import secrets
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any

from cachetools import TLRUCache
from flask import Flask, Response, g, request
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge
from werkzeug.middleware.proxy_fix import ProxyFix

from models.declaration import Problem
from service.encoding import to_json
from service.jobs.failure import Failure
from service.jobs.registry import Client
from service.scenario import nests_too_deep
from service.settings import MEGABYTE, Settings
from service.web.server import MOST_URL_BYTES

log = logging.getLogger("teletraffic")

MOST_BODY_BYTES = MEGABYTE
MOST_CALLBACK_NESTING = 24
BURST_SECONDS = 10
RETRY_SECONDS = {202: 1, 429: 2, 503: 2}
COOKIE = "teletraffic_client"
_COOKIE_BYTES = 12
_LONGEST_LOGGED_PATH = 200
CLIENT_HEADER = "X-Teletraffic-Client"
_CLIENT_ID = re.compile(r"[\w-]{1,64}", re.ASCII)
_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "SAMEORIGIN",
    "Referrer-Policy": "no-referrer",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Permissions-Policy": "camera=(), geolocation=(), microphone=()",
}


def json_reply(document: Any, status: int = 200) -> Response:
    reply = Response(to_json(document), status, mimetype="application/json")
    reply.headers["Cache-Control"] = "no-store"
    if status in RETRY_SECONDS:
        reply.headers["Retry-After"] = str(RETRY_SECONDS[status])
    return reply


def error_document(message: str, problems: Sequence[Problem] = ()) -> dict[str, Any]:
    return {"error": message, "problems": list(problems)}


def failure_document(failure: Failure) -> dict[str, Any]:
    document = error_document(failure.message, failure.problems)
    return document if failure.choices is None else document | {"choices": failure.choices}


def too_large(most: int) -> HTTPException:
    return RequestEntityTooLarge(f"The body is larger than the limit of {most // MEGABYTE} MB.")


def error_reply(status: int, message: str, problems: Sequence[Problem] = ()) -> Response:
    return json_reply(error_document(message, problems), status)


def current_client() -> Client:
    """A browser is known by its cookie, a script by its header, and anything else by its address."""
    address = request.remote_addr or "local"
    name = request.headers.get(CLIENT_HEADER) or request.cookies.get(COOKIE) or ""
    return Client(name if _CLIENT_ID.fullmatch(name) else f"@{address}", address)


class RateLimit:
    """Each name has a token bucket, which holds `BURST_SECONDS` of requests and refills steadily.

    The package `limits` has only windows of time, which give a whole burst back at once.
    """

    def __init__(self, per_second: float, clock: Callable[[], float] = time.monotonic) -> None:
        self._cost = 1 / per_second
        self._clock = clock
        self._lock = threading.Lock()
        # A bucket is the time at which it will be full again, and is then forgotten.
        self._paid_until: TLRUCache[str, float] = TLRUCache(
            math.inf, ttu=lambda _name, until, _now: until, timer=clock
        )

    def allows(self, name: str) -> bool:
        with self._lock:
            now = self._clock()
            paid_until = max(self._paid_until.get(name, now), now)
            if paid_until >= now + BURST_SECONDS:
                return False
            self._paid_until[name] = paid_until + self._cost
            return True


def _content_security_policy(script_hashes: Sequence[str]) -> str:
    """Mantine, Plotly and MathJax write their styles inline. No script is."""
    return "; ".join(
        (
            "default-src 'self'",
            " ".join(("script-src 'self'", *script_hashes)),
            "style-src 'self' 'unsafe-inline'",
            "img-src 'self' data: blob:",
            "font-src 'self' data:",
            "object-src 'none'",
            "base-uri 'self'",
            "form-action 'self'",
            "frame-ancestors 'self'",
        )
    )


def _allow_silence(seconds: float | None) -> None:
    """A stalled body must not hold a thread for ever. A large reply may take as long as it needs."""
    if connection := request.environ.get("gunicorn.socket"):
        connection.settimeout(seconds)


def _refusal(settings: Settings, clients: RateLimit, addresses: RateLimit) -> Response | None:
    if len(request.path) + len(request.query_string) > MOST_URL_BYTES:
        return error_reply(414, f"The address is longer than the limit of {MOST_URL_BYTES} bytes.")
    client = current_client()
    if not addresses.allows(client.address) or (client.is_named and not clients.allows(client.id)):
        return error_reply(429, "Too many requests. Slow down, then try again.")
    _allow_silence(settings.abandon_seconds)
    is_upload = (request.endpoint or "").rpartition(".")[2].startswith("upload_")
    most = settings.upload_megabytes * MEGABYTE if is_upload else MOST_BODY_BYTES
    # One byte more shows that a body of no stated length is too large.
    request.max_content_length = most + 1
    if (request.content_length or 0) > most:
        raise too_large(most)
    if not is_upload and len(request.get_data()) > most:
        raise too_large(most)
    if request.headers.get("Content-Encoding", "identity") != "identity":
        return error_reply(415, "A compressed body is not accepted.")
    is_callback = request.path.endswith("_dash-update-component")
    if is_callback and nests_too_deep(request.get_data(as_text=True), MOST_CALLBACK_NESTING):
        return error_reply(422, f"The body nests more than {MOST_CALLBACK_NESTING} levels deep.")
    return None


def _under_prefix(application: Any, prefix: str) -> Any:
    """Answer with or without the prefix, since proxies differ in whether they strip it."""

    def strip(environ: dict[str, Any], start_response: Any) -> Any:
        path = environ.get("PATH_INFO", "")
        if path == prefix or path.startswith(prefix + "/"):
            environ["PATH_INFO"] = path.removeprefix(prefix) or "/"
        environ["SCRIPT_NAME"] = prefix
        return application(environ, start_response)

    return strip


def install_guards(
    server: Flask, settings: Settings, script_hashes: Callable[[], Sequence[str]]
) -> None:
    clients = RateLimit(settings.client_rate)
    addresses = RateLimit(settings.address_rate)
    prefix = settings.path_prefix.rstrip("/")
    application: Any = _under_prefix(server.wsgi_app, prefix) if prefix else server.wsgi_app
    proxies = settings.proxies
    server.wsgi_app = ProxyFix(application, x_for=proxies, x_proto=proxies)  # type: ignore[method-assign]
    server.before_request_funcs.setdefault(None, []).insert(
        0, lambda: _refusal(settings, clients, addresses)
    )

    @server.after_request
    def add_headers(reply: Response) -> Response:
        _allow_silence(None)
        is_page = reply.mimetype == "text/html"
        reply.headers.update(_HEADERS)
        reply.headers["Content-Security-Policy"] = _content_security_policy(
            script_hashes() if is_page else ()
        )
        if is_page and COOKIE not in request.cookies:
            reply.set_cookie(
                COOKIE,
                secrets.token_urlsafe(_COOKIE_BYTES),
                path=prefix or "/",
                httponly=True,
                samesite="Lax",
                secure=request.is_secure,
            )
        return reply

    @server.errorhandler(Exception)
    def hide_internals(error: Exception) -> Response:
        if isinstance(error, HTTPException):
            reply = error_reply(error.code or 500, error.description or error.name)
            reply.headers.extend(header for header in error.get_headers() if header[0] == "Allow")
            return reply
        if request.path.endswith("_dash-update-component") and not g.get("reached_callback"):
            return error_reply(400, "This is not a request that the dashboard makes.")
        log.error("A request to %r failed.", request.path[:_LONGEST_LOGGED_PATH], exc_info=error)
        return error_reply(500, "The server met an internal error, which has been logged.")
