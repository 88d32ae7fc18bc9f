"""Estimating traffic from an uploaded file, which is kept only for as long as that takes."""

import logging
import queue
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

import orjson
from flask import Response, request
from werkzeug.exceptions import ClientDisconnected

from models.declaration import inputs, quoted, refusal
from service.encoding import to_json
from service.jobs.failure import Failure
from service.jobs.ledger import Client
from service.jobs.solver_process import SolverProcess
from service.runtime import Runtime
from service.web.guards import current_client, failure_document, json_reply, too_large
from service.web.server import THREADS
from traffic.options import TrafficOptions

log = logging.getLogger("teletraffic")

READERS = 2
MOST_WAITING = 3 * THREADS // 4
NDJSON = "application/x-ndjson"
REPORT_SECONDS = 0.25


def _options() -> TrafficOptions:
    given: dict[str, Any] = {}
    for name, values in request.args.lists():
        if len(values) > 1:
            raise refusal(quoted(name).strip("'"), "Is given twice. Keep one of the two.")
        given[name] = values[0] or None
    for name, declared in inputs(TrafficOptions).items():
        if declared.is_number and (text := given.get(name)):
            try:
                given[name] = float(text)
            except ValueError:
                raise refusal(name, f"{quoted(text)} is not a number.") from None
    return TrafficOptions.parse(given)


def _lines(events: Iterator[dict[str, Any]]) -> Iterator[bytes]:
    try:
        for event in events:
            yield to_json(event) + b"\n"
    except Failure as failure:
        yield to_json(failure_document(failure)) + b"\n"


class Uploads:
    def __init__(self, runtime: Runtime) -> None:
        self._settings, self._folder = runtime.settings, runtime.run_folder
        self._clients: list[str] = []
        self._readers: queue.Queue[SolverProcess] = queue.Queue()
        for _ in range(READERS):
            self._readers.put(SolverProcess(self._settings, "files"))
        self._lock = threading.Lock()

    def answer(self) -> Response:
        options, held = _options(), ExitStack()
        try:
            held.enter_context(self._place_in_line(current_client()))
            files = held.enter_context(self._received())
            events = self._analyse(files, options, held)
            if request.accept_mimetypes.best_match(["application/json", NDJSON]) != NDJSON:
                *_, last = events
                return json_reply(last["result"])
        except BaseException:
            held.close()
            raise
        reply = Response(_lines(events), mimetype=NDJSON)
        reply.headers.update({"Cache-Control": "no-store", "X-Accel-Buffering": "no"})
        # The stream outlives this call. It is closed also when the client goes away.
        reply.call_on_close(held.close)
        return reply

    @contextmanager
    def _place_in_line(self, client: Client) -> Iterator[None]:
        with self._lock:
            if self._clients.count(client.id) >= client.most_jobs(self._settings):
                raise Failure(
                    "busy", "Your other files are still being read. Let them finish first."
                )
            if len(self._clients) >= MOST_WAITING:
                raise Failure(
                    "busy", "Too many files are waiting to be read. Try again in a moment."
                )
            self._clients.append(client.id)
        try:
            yield
        finally:
            with self._lock:
                self._clients.remove(client.id)
                # A reader may hold the memory of a large file, so it stays only while others wait.
                for reader in () if self._clients else self._readers.queue:
                    reader.stop()

    def _read(self, request: dict[str, Any], held: ExitStack) -> Iterator[float | bytes]:
        """The share is 0 while the file waits for its turn."""
        while True:
            try:
                reader = self._readers.get(timeout=4 * REPORT_SECONDS)
                break
            except queue.Empty:
                yield 0.0
        held.callback(self._readers.put, reader)
        yield from held.enter_context(closing(reader.run(request)))

    @contextmanager
    def _received(self) -> Iterator[list[tuple[str, str]]]:
        """The path and the name of each file: the body itself, or the parts of a form."""
        most, files = self._settings.upload_megabytes * 2**20, list[tuple[str, str]]()
        with ExitStack() as held:
            try:
                folder = held.enter_context(
                    tempfile.TemporaryDirectory(prefix="upload-", dir=self._folder)
                )
                is_form = request.mimetype == "multipart/form-data"
                parts = (
                    [(each.stream, each.filename) for _, each in request.files.items(multi=True)]
                    if is_form
                    else []
                )
                size = 0
                for stream, name in parts if is_form else [(request.stream, "")]:
                    files.append((str(Path(folder, str(len(files)))), (name or "upload")[:200]))
                    with open(files[-1][0], "wb") as file:
                        while chunk := stream.read(2**16):
                            size += file.write(chunk)
                            if size > most:
                                raise too_large(most)
            except OSError as error:
                log.warning("An upload could not be stored: %s", error)
                raise Failure("unavailable", "The server has no room for the file.") from None
            if not files:
                raise refusal("file", "This form holds no file.")
            if not is_form and size < (request.content_length or 0):
                raise ClientDisconnected("The body ended before its stated length.")
            yield files

    def _analyse(
        self, files: list[tuple[str, str]], options: TrafficOptions, held: ExitStack
    ) -> Iterator[dict[str, Any]]:
        """Yields progress, then the result. The client is free to send again by the last line."""
        started, size, outcome, reported = (
            time.monotonic(),
            sum(Path(path).stat().st_size for path, _ in files),
            "cancelled",
            0.0,
        )
        try:
            for event in self._read({"task": "traffic", "files": files, "options": options}, held):
                if isinstance(event, bytes):
                    outcome, document = "solved", orjson.loads(event)
                elif time.monotonic() > reported + REPORT_SECONDS:
                    reported = time.monotonic()
                    yield {"progress": event}
        except Failure as failure:
            outcome = failure.kind
            raise
        finally:
            held.close()
            seconds = time.monotonic() - started
            log.info("upload bytes=%d outcome=%s seconds=%.2f", size, outcome, seconds)
        yield {"result": document}
