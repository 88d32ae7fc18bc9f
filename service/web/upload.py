"""Working on uploaded files, which are kept only for as long as that takes."""

import logging
import queue
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

import orjson
from flask import Response, request
from werkzeug.exceptions import ClientDisconnected

from models.declaration import quoted, refusal
from service.encoding import to_json
from service.file_tasks import Files
from service.jobs.failure import Failure
from service.jobs.registry import Client
from service.jobs.solver_process import SolverProcess
from service.runtime import Runtime
from service.web.guards import current_client, failure_document, json_reply, too_large
from service.web.server import THREADS

log = logging.getLogger("teletraffic")

READERS = 2
MOST_WAITING = 3 * THREADS // 4
NDJSON = "application/x-ndjson"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
REPORT_SECONDS = 0.25


def query() -> dict[str, Any]:
    """The request's query. What is empty is left out."""
    for name, values in request.args.lists():
        if len(values) > 1:
            raise refusal(quoted(name).strip("'"), "Is given twice. Keep one of the two.")
    return {name: value for name, value in request.args.items() if value}


def attachment(content: bytes | str, name: str, kind: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"', "Cache-Control": "no-store"}
    return Response(content, mimetype=kind, headers=headers)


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

    def answer(
        self, task: str, options: Any, finish: Callable[[Any], Any] = lambda result: result
    ) -> Response:
        """Run one of `service.file_tasks` on the request's files.

        `finish` turns its result into the JSON to send, or into a whole reply such as a download.
        """
        held = ExitStack()
        try:
            held.enter_context(self._place_in_line(current_client()))
            files = held.enter_context(self._received())
            events = self._analyse({"task": task, "files": files, "options": options}, held, finish)
            if (
                "format" in request.args
                or request.accept_mimetypes.best_match(["application/json", NDJSON]) != NDJSON
            ):
                *_, last = events
                return (
                    last["result"]
                    if isinstance(last["result"], Response)
                    else json_reply(last["result"])
                )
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
    def _received(self) -> Iterator[Files]:
        """The body itself, or the parts of a form."""
        most, files = self._settings.upload_megabytes * 2**20, Files()
        with ExitStack() as held:
            try:
                folder = held.enter_context(
                    tempfile.TemporaryDirectory(prefix="upload-", dir=self._folder)
                )
                is_form = request.mimetype == "multipart/form-data"
                parts = (
                    [
                        (key, each.stream, each.filename)
                        for key, each in request.files.items(multi=True)
                    ]
                    if is_form
                    else [("file", request.stream, "")]
                )
                size = 0
                for place, (key, stream, name) in enumerate(parts):
                    path = str(Path(folder, str(place)))
                    own = files.setdefault(key if key == "installed" else "file", [])
                    own.append([path, (name or "upload")[:200]])
                    with open(path, "wb") as file:
                        while chunk := stream.read(2**16):
                            size += file.write(chunk)
                            if size > most:
                                raise too_large(most)
            except OSError as error:
                log.warning("An upload could not be stored: %s", error)
                raise Failure("unavailable", "The server has no room for the file.") from None
            if "file" not in files:
                raise refusal("file", "This form holds no file.")
            if not is_form and size < (request.content_length or 0):
                raise ClientDisconnected("The body ended before its stated length.")
            yield files

    def _analyse(
        self, task: dict[str, Any], held: ExitStack, finish: Callable[[Any], Any]
    ) -> Iterator[dict[str, Any]]:
        """Yields progress, then the result. The client is free to send again by the last line."""
        started, size, outcome, reported = (
            time.monotonic(),
            sum(Path(path).stat().st_size for path, _ in task["files"]["file"]),
            "cancelled",
            0.0,
        )
        try:
            for event in self._read(task, held):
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
        yield {"result": finish(document)}
