"""Builds the Dash app. `python app.py` serves it, and so does `gunicorn app:server`."""

import mimetypes
import os
import sys
from contextlib import redirect_stdout
from functools import cache

from service import ONE_BLAS_THREAD, ROOT

os.environ.update(ONE_BLAS_THREAD)
# Mantine needs React 19. Dash reads this as it is imported, and announces it on standard output.
os.environ["REACT_VERSION"] = "19.2.4"
with redirect_stdout(None):
    import dash
from dash.exceptions import DependencyException
from flask import Flask, Response, request

from pages import PAGES
from service.runtime import Runtime
from service.web.api import api_routes
from service.web.compression import install_compression
from service.web.guards import error_reply, install_guards
from service.web.server import runtime_for_another_server
from service.web.upload import Uploads
from ui.files.plan.routes import plan_routes
from ui.files.reading import traffic_routes
from ui.frame.addresses import PRODUCT, register_pages
from ui.frame.callbacks import register_callbacks
from ui.frame.shell import shell
from ui.page import Site
from ui.result.grid import grid_routes
from ui.result.report import manual_page

INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title>{%css%}
<link rel="icon" href="PREFIX/assets/logo.svg">
<script src="PREFIX/assets/early/theme.js"></script></head>
<body><noscript>Teletraffic Lab needs JavaScript.</noscript>
{%app_entry%}<footer>{%config%}{%scripts%}{%renderer%}</footer></body>
</html>"""

MEDIA_TYPES = {
    ".css": "text/css",
    ".html": "text/html",
    ".js": "text/javascript",
    ".json": "application/json",
    ".map": "application/json",
    ".mjs": "text/javascript",
    ".png": "image/png",
    ".svg": "image/svg+xml",
    ".woff": "font/woff",
    ".woff2": "font/woff2",
}
"""Python takes these from the system. Windows often has wrong ones, which a browser then refuses."""


def create_app(runtime: Runtime) -> dash.Dash:
    for extension, media_type in MEDIA_TYPES.items():
        mimetypes.add_type(media_type, extension)
    site = Site(PAGES, runtime.settings.path_prefix.rstrip("/"))
    app = dash.Dash(
        "teletraffic",
        server=Flask("teletraffic", static_folder=None),  # type: ignore[arg-type]
        title=PRODUCT,
        update_title=None,
        index_string=INDEX.replace("PREFIX", site.prefix),
        assets_folder=str(ROOT / "assets"),
        assets_path_ignore=["early"],
        requests_pathname_prefix=f"{site.prefix}/",
        use_pages=True,
        pages_folder="",
        suppress_callback_exceptions=True,
        add_log_handler=False,
        shared_storage=None,
        enable_mcp=False,
    )
    register_pages(site)
    app.layout = shell(site)
    register_callbacks(app, site, runtime.jobs, runtime.settings)
    uploads = Uploads(runtime)
    app.server.register_blueprint(api_routes(runtime, uploads))
    app.server.register_blueprint(plan_routes(site, uploads))
    app.server.register_blueprint(traffic_routes(uploads))
    app.server.register_blueprint(grid_routes)

    @app.server.get("/manual/<name>")
    def manual(name: str) -> str | Response:
        entry = site.entry(name)
        return manual_page(entry) if entry else error_reply(404, "No such model.")

    install_compression(app.server)
    install_guards(app.server, runtime.settings, app.csp_hashes)

    @app.server.after_request
    def mark_missing_page(reply: Response) -> Response:
        """Dash answers every address with the app, which then explains a wrong one."""
        name = (request.view_args or {}).get("path", "").strip("/")
        is_app = reply.status_code == 200 and request.endpoint == "/<path:path>"
        if is_app and not site.entry(name):
            reply.status_code = 404
        return reply

    @app.server.errorhandler(DependencyException)
    def refuse_unknown_bundle(_: DependencyException) -> Response:
        return error_reply(404, "No such file.")

    return app


def create_server(runtime: Runtime) -> Flask:
    server: Flask = create_app(runtime).server
    runtime.examples = (page.views[0].opening for page in PAGES)
    return server


@cache
def _own_server() -> Flask:
    runtime = runtime_for_another_server()
    server = create_server(runtime)
    server.before_request_funcs[None].insert(0, runtime.start)
    return server


def __getattr__(name: str) -> Flask:
    """`server` is built when a WSGI server asks for it, so that importing this starts nothing."""
    if name != "server":
        raise AttributeError(name)
    return _own_server()


if __name__ == "__main__":
    from service.cli import app as command_line

    command_line(["serve", *sys.argv[1:]])
