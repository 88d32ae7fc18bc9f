"""Real servers on loopback, for the tests, the benchmarks and the screenshots."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil
import requests

from service import ROOT
from tests.prerequisites import program


def launch(root):
    """Returns the command `teletraffic` of the clone at `root`, from any folder."""
    return ["env", f"PYTHONPATH={root}", sys.executable, "-P", "-m", "teletraffic_lab"]


def _warming_up_after(seconds):
    """Returns the command with another pause between the server's start and its warm-up."""
    code = (
        "from service import runtime; from teletraffic_lab.__main__ import main; "
        f"assert runtime.HEAD_START_SECONDS; runtime.HEAD_START_SECONDS = {seconds}; main()"
    )
    return [*LAUNCH[:-2], "-c", code]


LAUNCH = launch(ROOT)
WARM_AT_ONCE = _warming_up_after(0)
NEVER_WARM = _warming_up_after(86_400)
"""This spares a test that needs no live answers the start of four solver processes."""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_for(condition, seconds=120):
    """Returns the first true value of `condition()`. The limit only keeps a broken run from hanging."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(requests.ConnectionError):
            if value := condition():
                return value
        time.sleep(0.05)
    raise TimeoutError(f"Gave up waiting for {condition}")


class Process:
    def __init__(self, command, log, cwd=None, variables=None, **settings):
        environment = os.environ | (variables or {})
        environment |= {
            f"TELETRAFFIC_{name.upper()}": str(value) for name, value in settings.items()
        }
        self.log_path, self.temporary = log, log.with_suffix(".tmp")
        self.temporary.mkdir(exist_ok=True)
        environment["TMPDIR"] = str(self.temporary)
        with log.open("ab") as stream:
            self.popen = subprocess.Popen(
                command, env=environment, cwd=cwd, stdout=stream, stderr=stream,
                stdin=subprocess.DEVNULL,
            )  # fmt: skip

    @property
    def log(self):
        return self.log_path.read_text(errors="replace")

    def family(self):
        with suppress(psutil.Error):
            own = psutil.Process(self.popen.pid)
            return [own, *own.children(recursive=True)]
        return []

    def solvers(self, role="jobs"):
        found = []
        for process in self.family():
            with suppress(psutil.Error):
                if " ".join(process.cmdline()).endswith(f"service.jobs.solver_main {role}"):
                    found.append(process)
        return found

    def web_processes(self):
        helpers = [
            each
            for role in ("jobs", "live", "files", "compiling", "compiling-idly")
            for each in self.solvers(role)
        ]
        return set(self.family()) - set(helpers)

    def stop(self):
        family = self.family()
        self.popen.terminate()
        with suppress(subprocess.TimeoutExpired):
            self.popen.wait(20)
        for process in family:
            with suppress(psutil.Error):
                process.kill()
        self.popen.wait()


class Server(Process):
    def __init__(self, folder, command=LAUNCH, cwd=None, port=None, arguments=None, **settings):
        port = port or free_port()
        self.port, self.url = port, f"http://127.0.0.1:{port}"
        settings = {"cache_dir": folder / "cache", "warm_up": False, "solvers": 2} | settings
        serve = [*command, *(["serve", "--port", str(port)] if arguments is None else arguments)]
        super().__init__(serve, folder / f"server-{port}.log", cwd, **settings)

    def get(self, path, **options):
        return requests.get(self.url + path, timeout=60, **options)

    def health(self):
        assert self.popen.poll() is None, self.log
        return self.get("/healthz")

    def wait_until_compiled(self):
        wait_for(lambda: self.health().json().get("compiled"), 600)

    def post(self, document, client="tester", headers=None):
        headers = ({"X-Teletraffic-Client": client} if client else {}) | (headers or {})
        return requests.post(f"{self.url}/api/v1/solve", json=document, headers=headers, timeout=60)

    def callback(self, source, target, **message):
        """Call one of the dashboard's callbacks as the browser does."""
        body = {
            "output": f"{target}.data",
            "outputs": {"id": target, "property": "data"},
            "inputs": [{"id": source, "property": "data", "value": message}],
            "changedPropIds": [f"{source}.data"],
        }
        return requests.post(f"{self.url}/_dash-update-component", json=body, timeout=60)

    def solve(self, document, client="tester"):
        """Returns the first reply that is not a 202."""

        def settled():
            reply = self.post(document, client)
            return reply.status_code != 202 and [reply]

        return wait_for(settled, 300)[0]


@contextmanager
def serving(folder, compiled=True, start_seconds=120, **options):
    if compiled:
        options.setdefault("command", WARM_AT_ONCE)
    server = Server(folder, **options)
    try:
        wait_for(lambda: server.health() is not None, start_seconds)
        if compiled:
            server.wait_until_compiled()
        yield server
    finally:
        server.stop()


class Cluster:
    """A web server and Celery workers around a real Redis. `stack` stops them all."""

    def __init__(self, folder, stack, **settings):
        self.folder, self.stack, self.port, self.workers = folder, stack, free_port(), []
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.start_redis()
        self.web = stack.enter_context(serving(folder, broker_url=self.url, **settings))

    def start(self, command, name, **settings):
        process = Process(command, self.folder / f"{name}.log", self.folder, **settings)
        self.stack.callback(process.stop)
        return process

    def start_redis(self):
        options = ["--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]
        self.broker = self.start([program("redis-server"), *options], "redis")
        wait_for(lambda: is_listening(self.port))

    def living(self):
        return [worker for worker in self.workers if worker.popen.poll() is None]

    def solvers(self):
        return [solver for worker in self.living() for solver in worker.solvers()]

    def add_worker(self, solvers=1, command=LAUNCH, **settings):
        settings = {"broker_url": self.url, "solvers": solvers} | settings
        self.workers.append(
            self.start([*command, "worker"], f"worker{len(self.workers)}", **settings)
        )
        return self.workers[-1]

    def wait_for_solvers(self, count):
        wait_for(lambda: self.web.health().json().get("solvers") == count)

    def two_workers(self):
        while len(self.living()) < 2:
            self.add_worker()
        self.wait_for_solvers(2)
        return self.living()

    def stop_workers(self):
        for worker in self.living():
            worker.stop()
        self.wait_for_solvers(0)
