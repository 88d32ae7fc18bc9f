"""The production server: gunicorn, or waitress where there is no fork."""

import atexit
import ctypes
import gc
import logging
import os
import pkgutil
import signal
import socket
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from service.machine import allow_open_files
from service.settings import Settings
from solvers.machine_code import private_folder
from traffic.scratch import clear_abandoned, scratch_folder

if TYPE_CHECKING:
    from service.runtime import Runtime

log = logging.getLogger("teletraffic")

THREADS = 64
"""Uploads that wait for their turn may hold three quarters of them."""
MOST_URL_BYTES = 8190
_MOST_CONNECTIONS = 1000
_MOST_WAITRESS_CONNECTIONS = 480
"""Windows watches at most 512 sockets at once. Waitress's own limit of 100 is less than a class needs."""
_WANTED_OPEN_FILES = 4096
_OTHER_OPEN_FILES = 128
"""This many are kept for the stores, the solvers' pipes, uploads and the files that are served."""
_MALLOC_ARENA_OPTION = -8
_MOST_ARENAS = 2
_FORK_SAFETY = "OBJC_DISABLE_INITIALIZE_FORK_SAFETY"


def set_up_logging() -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    log.setLevel(logging.INFO)


def _most_connections() -> int:
    """Raise the limit on open files. If it stays low, fewer connections are taken at once."""
    allowed = allow_open_files(_WANTED_OPEN_FILES)
    return max(min(allowed - _OTHER_OPEN_FILES, _MOST_CONNECTIONS), THREADS + 1)


def gunicorn_options(settings: Settings) -> dict[str, Any]:
    return {
        "workers": settings.web_workers,
        "worker_class": "gthread",
        "threads": THREADS,
        "worker_connections": _most_connections(),
        "timeout": 120,
        "graceful_timeout": 5,
        "keepalive": 30,
        "limit_request_line": MOST_URL_BYTES,
        "control_socket_disable": True,
    }


def runtime_for_another_server() -> "Runtime":
    """Serve under `gunicorn app:server` or the like. Its workers find their folder by their common parent."""
    from service.runtime import Runtime

    set_up_logging()
    allow_open_files(_WANTED_OPEN_FILES)
    clear_abandoned(Path(tempfile.gettempdir()))
    runtime = Runtime(Settings.from_environment(), private_folder(f"run-{os.getppid()}"))
    atexit.register(runtime.remove_folder)
    atexit.register(runtime.stop)
    return runtime


def _share_heaps() -> None:
    """glibc gives threads heaps of their own, and each keeps the most that it has ever held."""
    with suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).mallopt(_MALLOC_ARENA_OPTION, _MOST_ARENAS)


def _check_port(host: str, port: int) -> None:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port), family=family).close()
    except OSError as error:
        reason = (error.strerror or "").partition(" (while")[0].rstrip(".")
        cause = "unknown host" if isinstance(error, socket.gaierror) or not reason else reason
        sys.exit(f"Cannot listen on {host}, port {port}: {cause}. Choose another with --port.")


def _new_run_folder(settings: Settings, held: ExitStack) -> Path:
    """Making it also removes the folders that crashed servers left in the same place."""
    for place in (None, settings.cache_dir, Path("/dev/shm")):
        try:
            folder = held.enter_context(scratch_folder(place))
        except OSError:
            continue
        if place:
            tempfile.tempdir = os.environ["TMPDIR"] = str(folder)
        return folder
    sys.exit("The server needs a folder that it can write to. Set TMPDIR to one.")


def run_server(factory: str, settings: Settings, host: str, port: int) -> None:
    """Serve what `factory`, a "module:function" that takes a `Runtime`, returns."""
    if sys.platform == "darwin" and _FORK_SAFETY not in os.environ:
        # macOS ends a forked child that touches its frameworks, unless this is set at launch.
        os.execve(
            sys.executable, [sys.executable, *sys.orig_argv[1:]], os.environ | {_FORK_SAFETY: "YES"}
        )
    _share_heaps()
    _check_port(host, port)
    held = ExitStack()
    run_folder = _new_run_folder(settings, held)
    runtimes: list[Runtime] = []

    def load() -> Any:
        gc.disable()  # Importing makes many objects that last, and searching them only takes time.
        from service.warm_up import Compilation

        # Loading the rest takes seconds, in which the other cores can compile.
        compilation = Compilation(settings)
        compilation.start_if_needed()
        from service.runtime import Runtime

        runtime = Runtime(settings, run_folder, compilation)
        runtimes.append(runtime)
        server = pkgutil.resolve_name(factory)(runtime)
        gc.freeze()
        gc.enable()
        runtime.start()
        return server

    def stop() -> None:
        while runtimes:
            runtimes.pop().stop()

    try:
        if settings.broker_url:
            from service.runtime import open_cluster

            open_cluster(settings)
        address = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
        log.info("Teletraffic Lab is at http://%s%s/", address, settings.path_prefix.rstrip("/"))
        if hasattr(os, "fork"):
            _run_gunicorn(load, stop, address, settings)
        else:
            _run_waitress(load(), host, port)
    finally:
        stop()
        held.close()


def _run_waitress(server: Any, host: str, port: int) -> None:
    import waitress

    # Ctrl-Break then ends it in good order, as Ctrl-C does.
    for name in ("SIGTERM", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.default_int_handler)
    waitress.serve(
        server,
        host=host,
        port=port,
        threads=THREADS,
        connection_limit=min(_most_connections(), _MOST_WAITRESS_CONNECTIONS),
        ident=None,
        # The app decides which forwarded headers to trust, so waitress must leave them.
        clear_untrusted_proxy_headers=False,
    )


def _run_gunicorn(
    load: Callable[[], Any], stop: Callable[[], None], address: str, settings: Settings
) -> None:
    from gunicorn.app.base import BaseApplication
    from gunicorn.arbiter import Arbiter

    own = {"bind": address, "loglevel": "warning", "worker_exit": lambda _server, _worker: stop()}
    is_detached = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN

    class Application(BaseApplication):
        def load_config(self) -> None:
            for name, value in (gunicorn_options(settings) | own).items():
                self.cfg.set(name, value)

        def load(self) -> Any:
            if is_detached:
                signal.signal(signal.SIGHUP, signal.SIG_IGN)
            return load()

    class Master(Arbiter):
        def handle_hup(self) -> None:
            """Gunicorn would reload. A closed terminal means stop, unless `nohup` said otherwise."""
            if not is_detached:
                self.handle_term()

    Master(Application()).run()
