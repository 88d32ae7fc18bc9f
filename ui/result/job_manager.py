"""A manager for Dash's background callbacks that leaves the work to the job service.

Dash's own managers start a process or a task for each call, with no cap, no sharing and no word
when it dies. This one starts nothing. It runs the callback afresh at every poll of the browser,
and the callback only asks how its scenario is doing.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import orjson
from dash import no_update
from dash.background_callback.managers import BaseBackgroundCallbackManager
from flask import g

from service.encoding import to_json
from service.jobs.jobs import Jobs
from service.store import StoreError

KEPT_SECONDS = 86_400
ENDED_SECONDS = 60


@dataclass
class Poll:
    """The callback gets this at each poll. It sets `progress`, or returns its result."""

    watcher: str
    memory: dict[str, Any] = field(default_factory=dict)
    """This is kept until the next poll. Under "job" is the id of the job that is being watched."""
    progress: Any = None


class JobManager(BaseBackgroundCallbackManager):
    def __init__(self, jobs: Jobs, on_interruption: Callable[[str], Any]) -> None:
        """`on_interruption(message)` gives the callback's output when it cannot be run just now."""
        self._jobs = jobs
        self._store = jobs.registry.store
        self._on_interruption = on_interruption
        super().__init__(None)

    def make_job_fn(self, fn: Any, progress: Any, key: Any = None) -> Any:
        self._callback = fn
        return fn

    def get_or_create_signing_secret(self, generate: Any) -> bytes:
        # A handle is a random name for the caller's own request, and nothing can be reached by
        # forging one. So all processes may sign with a value that they know without a store.
        return b"teletraffic"

    def _save(self, key: str, arguments: Any, memory: dict[str, Any]) -> None:
        self._store.set(f"poll:{key}", to_json([arguments, memory]), KEPT_SECONDS)

    def _load(self, key: str) -> tuple[Any, dict[str, Any]] | None:
        stored = self._store.get([f"poll:{key}"])[0]
        return tuple(orjson.loads(stored)) if stored else None

    def call_job_fn(self, key: str, job_fn: Any, args: Any, context: Any) -> str:
        with suppress(StoreError):
            self._save(key, args, {})
        return key

    def _poll(self, key: str) -> tuple[Any, Any]:
        """Returns the progress and the result, one of which is None."""
        stored = self._load(key)
        if stored is None:
            return None, self._on_interruption("The server has lost track of this job.")
        arguments, memory = stored
        if arguments is None:
            return None, no_update
        poll = Poll(key, dict(memory))
        result = self._callback(poll, *arguments)
        if poll.memory != memory:
            self._save(key, arguments, poll.memory)
        return poll.progress, result

    def get_progress(self, key: str) -> list[Any] | None:
        try:
            progress, g.job_result = self._poll(key)
        except StoreError as error:
            progress = None
            g.job_result = self._on_interruption(str(error))
        return None if progress is None else [progress]

    def get_result(self, key: str, job: str) -> Any:
        return self.UNDEFINED if g.job_result is None else g.job_result

    def job_running(self, job: str) -> bool:
        return True

    def terminate_job(self, job: str) -> None:
        with suppress(StoreError):
            stored = self._load(job)
            if stored is None:
                return
            _, memory = stored
            # A poll may still be on its way. It must not report this job as lost.
            self._store.set(f"poll:{job}", to_json([None, {}]), ENDED_SECONDS)
            if "job" in memory:
                self._jobs.leave(memory["job"], job)

    def get_updated_props(self, key: str) -> dict[str, Any]:
        return {}
