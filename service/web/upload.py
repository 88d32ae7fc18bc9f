"""Working on uploaded files, which are kept only for as long as that takes."""

import logging
import queue
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import IO, Any, NamedTuple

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
from service.settings import MEGABYTE
from service.web.guards import current_client, failure_document, json_reply, too_large
from service.web.server import THREADS
from traffic.scratch import UPLOAD_PREFIX, clear_abandoned, is_shortage, scratch_folder

log = logging.getLogger("teletraffic")

READERS = 2
MOST_WAITING = 3 * THREADS // 4
NDJSON = "application/x-ndjson"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
REPORT_SECONDS = 0.25
WAITING_REPORT_SECONDS = 1.0
CHUNK_BYTES = 2**16
MOST_NAME_LENGTH = 200


def query() -> dict[str, Any]:
    """Return the request's query, without what is empty."""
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


class Upload(NamedTuple):
    folder: Path
    """It holds the files and all that is made from them, and is removed with the upload."""
    files: Files

    @property
    def size(self) -> int:
        return sum(Path(path).stat().st_size for path, _ in self.files["file"])


def _store_body(folder: Path, most_bytes: int) -> Files:
    path = folder / "body"
    size = 0
    with path.open("wb") as file:
        while chunk := request.stream.read(CHUNK_BYTES):
            size += file.write(chunk)
            if size > most_bytes:
                raise too_large(most_bytes)
    if size < (request.content_length or 0):
        raise ClientDisconnected("The body ended before its stated length.")
    return {"file": [[str(path), "upload"]]}


def _store_form(folder: Path, most_bytes: int) -> Files:
    """Write each part straight into `folder`. Flask would spool it somewhere else first."""
    parts: list[IO[bytes]] = []
    with ExitStack() as held:

        def open_part(*_arguments: Any, **_keywords: Any) -> IO[bytes]:
            # The part before is complete. A form may have more parts than a process may have files.
            held.close()
            parts.append(held.enter_context((folder / f"part-{len(parts)}").open("wb")))
            return parts[-1]

        parser = request.make_form_data_parser()
        parser.stream_factory = open_part
        _, _, stored = parser.parse(
            request.stream, request.mimetype, request.content_length, request.mimetype_params
        )
    if sum(Path(part.name).stat().st_size for part in parts) > most_bytes:
        raise too_large(most_bytes)
    files = Files()
    for key, part in stored.items(multi=True):
        field = key if key in ("installed", "layout") else "file"
        name = (part.filename or "upload")[:MOST_NAME_LENGTH]
        files.setdefault(field, []).append([part.stream.name, name])
    if "file" not in files:
        raise refusal("file", "This form holds no file.")
    return files


def _wants_progress() -> bool:
    wanted = request.accept_mimetypes.best_match(["application/json", NDJSON])
    return wanted == NDJSON and "format" not in request.args


class Uploads:
    def __init__(self, runtime: Runtime) -> None:
        self._settings = runtime.settings
        self._folder = runtime.run_folder
        self._clients: list[str] = []
        self._readers: queue.Queue[SolverProcess] = queue.Queue()
        for _ in range(READERS):
            self._readers.put(SolverProcess(self._settings, "files"))
        self._lock = threading.Lock()
        # A web process that was killed may have left some.
        clear_abandoned(self._folder, UPLOAD_PREFIX)

    def answer(
        self, task: str, options: Any, finish: Callable[[Any], Any] = lambda result: result
    ) -> Response:
        """Run one of `service.file_tasks` on the request's files.

        `finish` turns its result into the JSON to send, or into a whole reply such as a download.
        """
        held = ExitStack()
        try:
            held.enter_context(self._place_in_line(current_client()))
            events = self._analyse(self._receive(held), task, options, held, finish)
            if not _wants_progress():
                *_, last = events
                result = last["result"]
                return result if isinstance(result, Response) else json_reply(result)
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
                if not self._clients:
                    for reader in self._readers.queue:
                        reader.stop()

    def _receive(self, held: ExitStack) -> Upload:
        """Store the request's body, or the parts of its form, until `held` is closed."""
        store = _store_form if request.mimetype == "multipart/form-data" else _store_body
        try:
            folder = held.enter_context(scratch_folder(self._folder, UPLOAD_PREFIX))
            return Upload(folder, store(folder, self._settings.upload_megabytes * MEGABYTE))
        except OSError as error:
            log.warning("An upload could not be stored: %s", error)
            if is_shortage(error):
                raise Failure.of(error) from None
            raise Failure("unavailable", "The server has no room for the file.") from None

    def _read(self, task: dict[str, Any], held: ExitStack) -> Iterator[float | bytes]:
        """Yield the share that has been read, which is 0 while the file waits, then the answer."""
        while True:
            try:
                reader = self._readers.get(timeout=WAITING_REPORT_SECONDS)
                break
            except queue.Empty:
                yield 0.0
        held.callback(self._readers.put, reader)
        yield from held.enter_context(closing(reader.run(task)))

    def _analyse(
        self, upload: Upload, task: str, options: Any, held: ExitStack, finish: Callable[[Any], Any]
    ) -> Iterator[dict[str, Any]]:
        """Yield progress, then the result. The client is free to send again by the last line."""
        work = {
            "task": task,
            "folder": str(upload.folder),
            "files": upload.files,
            "options": options,
        }
        started = time.monotonic()
        size = upload.size
        outcome = "cancelled"
        reported = 0.0
        try:
            for event in self._read(work, held):
                if isinstance(event, bytes):
                    outcome = "solved"
                    document = orjson.loads(event)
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
