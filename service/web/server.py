"""The production server: gunicorn, or waitress where there is no fork."""

import logging
import os
import pkgutil
import shutil
import socket
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from flask import Flask

from service.runtime import Runtime, open_cluster
from service.settings import Settings

log = logging.getLogger("teletraffic")

THREADS = 8
MOST_URL_BYTES = 8190


def _check_port(host: str, port: int) -> None:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port), family=family).close()
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "unknown host"
        sys.exit(f"Cannot listen on {host}, port {port}: {cause}. Choose another with --port.")


def run_server(factory: str, settings: Settings, host: str, port: int) -> None:
    """Serve what `factory`, a "module:function" that takes a `Runtime`, returns."""
    if settings.broker_url:
        open_cluster(settings)
    _check_port(host, port)
    run_folder = Path(tempfile.mkdtemp(prefix="teletraffic-"))
    runtimes: list[Runtime] = []

    def load() -> Flask:
        runtimes.append(Runtime(settings, run_folder))
        server: Flask = pkgutil.resolve_name(factory)(runtimes[-1])
        return server

    def stop() -> None:
        while runtimes:
            runtimes.pop().stop()

    address = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    log.info("Teletraffic Lab is at http://%s%s/", address, settings.path_prefix.rstrip("/"))
    master = os.getpid()
    try:
        if hasattr(os, "fork"):
            _run_gunicorn(load, stop, address, settings)
        else:
            import waitress

            waitress.serve(load(), host=host, port=port, threads=THREADS, ident=None)
    finally:
        stop()
        if os.getpid() == master:
            shutil.rmtree(run_folder, ignore_errors=True)


def _run_gunicorn(
    load: Callable[[], Flask], stop: Callable[[], None], address: str, settings: Settings
) -> None:
    from gunicorn.app.base import BaseApplication

    options = {
        "bind": address,
        "workers": settings.web_workers,
        "worker_class": "gthread",
        "threads": THREADS,
        "timeout": 120,
        "graceful_timeout": 5,
        "limit_request_line": MOST_URL_BYTES,
        "loglevel": "warning",
        "control_socket_disable": True,
        "worker_exit": lambda _server, _worker: stop(),
    }

    class Application(BaseApplication):
        def load_config(self) -> None:
            for name, value in options.items():
                self.cfg.set(name, value)

        def load(self) -> Flask:
            return load()

    # macOS ends a forked child that touches its system frameworks, unless told otherwise.
    os.environ.setdefault("OBJC_DISABLE_INITIALIZE_FORK_SAFETY", "YES")
    Application().run()
