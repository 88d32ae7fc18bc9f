"""A simulated student, who makes the dashboard's own requests as a browser does."""

import json
import random
import re
import threading
import time
from dataclasses import dataclass, field
from itertools import count
from typing import Any
from urllib.parse import urlsplit

import orjson
import requests

from benchmarks.live import LIVE_INPUTS, LiveInput
from service.scenario import Scenario
from ui.form.field_texts import Texts, address_of
from ui.result.solving import POLL_MILLISECONDS

PATIENCE_SECONDS = 1800
_CONFIG = re.compile(r'id="_dash-config"[^>]*>(.*?)</script>', re.DOTALL)


class Unanswered(Exception):
    """The dashboard sent a failure in place of a result."""


@dataclass
class History:
    """These changes have been answered, and so are cached."""

    order: list[tuple[LiveInput, str]] = field(default_factory=list)
    known: set[tuple[LiveInput, str]] = field(default_factory=set)


class Student:
    last_request: requests.PreparedRequest

    def __init__(self, url: str, seed: int, history: History) -> None:
        self.chance = random.Random(seed)
        self.leaving = threading.Event()
        self._url = url
        self._history = history
        self._request_ids = count(1)
        self._session = requests.Session()
        self._session.trust_env = False
        self._query: dict[str, str] = {}

    def _send(self, path: str, body: Any = None, **query: str) -> requests.Response:
        method = "GET" if body is None else "POST"
        reply = self._session.request(method, self._url + path, query, json=body, timeout=120)
        reply.raise_for_status()
        self.last_request = reply.request
        return reply

    def _call(self, source: str, target: str, message: dict[str, Any], **query: str) -> Any:
        wire = {"id": source, "property": "data", "value": message}
        body = {"output": f"{target}.data", "outputs": {"id": target, "property": "data"}}
        changed = {"inputs": [wire], "changedPropIds": [f"{source}.data"]}
        reply = self._send("/_dash-update-component", body | changed, **self._query, **query)
        return orjson.loads(reply.content) if reply.content else {}

    def _relay(self, source: str, target: str, **message: Any) -> dict[str, Any]:
        reply = self._call(source, target, message | {"request_id": next(self._request_ids)})
        return reply["response"][target]["data"]

    def _follow(self, scenario: dict[str, Any]) -> dict[str, Any] | None:
        """Returns the job's last word, or None if the student leaves before it."""
        message = {"scenario": scenario, "request_id": next(self._request_ids)}
        started = self._call("job", "job-reply", message)
        handles = {name: started[name] for name in ("cacheKey", "job")}
        deadline = time.monotonic() + PATIENCE_SECONDS
        progress: dict[str, Any] = {}
        while not self.leaving.wait((POLL_MILLISECONDS + progress.get("pause", 0)) / 1000):
            reply = self._call("job", "job-reply", message, **handles)
            if news := reply.get("response", {}).get("job-reply"):
                return news["data"]
            if time.monotonic() > deadline:
                raise Unanswered("The job did not end.")
            progress = reply.get("progress", {}).get("job-progress.data", progress)
        self._session.post(f"{self._url}/_leave", progress.get("watcher"), timeout=120)
        return None

    def _ask(self, scenario: Scenario, texts: Texts) -> None:
        study = scenario.study
        reply = self._relay("request", "reply", model=study.model, study=study.name, texts=texts)
        news = self._follow(reply["scenario"]) if "waiting" in reply else reply
        if news is not None and "result" not in news:
            raise Unanswered(str(news.get("failure") or news.get("problems")))

    def arrive(self, address: str = "/") -> None:
        """Load the page, which sets the cookie. Its scripts count as cached by the browser."""
        (config,) = _CONFIG.findall(self._send(address).text)
        self._query = {"endId": json.loads(config)["end_id"]}
        self._send("/_dash-layout")
        self._send("/_dash-dependencies")

    def open(self, scenario: Scenario) -> float:
        """Follow a link, and return the seconds until its result is there."""
        started = time.perf_counter()
        self.arrive(address_of("", scenario))
        self.follow(scenario)
        return time.perf_counter() - started

    def follow(self, scenario: Scenario) -> float:
        """Follow a link from a page that is open already, and return the seconds until its result."""
        started = time.perf_counter()
        parts = urlsplit(address_of("", scenario))
        page = self._relay("address", "page", path=parts.path, search=f"?{parts.query}")
        self._ask(scenario, page["texts"])
        return time.perf_counter() - started

    def change(self, repeats: float, steps: int) -> tuple[bool, float]:
        """Set an input, and return whether its answer was cached and the seconds that it took.

        With chance `repeats` the change is an earlier one. Otherwise it is one of `steps` values.
        """
        history = self._history
        if history.order and self.chance.random() < repeats:
            live, text = self.chance.choice(history.order)
        else:
            live = self.chance.choice(LIVE_INPUTS)
            text = live.text(self.chance.randrange(steps) / steps)
        cached = (live, text) in history.known
        texts = live.texts(text)
        started = time.perf_counter()
        self._ask(live.scenario, texts)
        seconds = time.perf_counter() - started
        if not cached:
            history.known.add((live, text))
            history.order.append((live, text))
        return cached, seconds
