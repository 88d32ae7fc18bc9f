"""Results as the browser gets them. Drawing one costs far more than sending it, so they are kept."""

from typing import Any

import orjson

from service.encoding import to_json
from service.jobs.estimating import Pending
from service.memo import REPLY_SECONDS, Memo, reply_room
from service.scenario import Result, Scenario
from service.settings import Settings
from ui.page import Site
from ui.result.components import present

MOST_PARTIALS = 32
PARTIAL_SECONDS = 0.25


class Replies:
    def __init__(self, site: Site, settings: Settings) -> None:
        self._site = site
        self._whole = Memo[bytes](reply_room(settings), REPLY_SECONDS, len)
        self._partial = Memo[tuple[int, Any]](MOST_PARTIALS, PARTIAL_SECONDS)

    def _drawn(self, result: Result, complete: bool = True) -> bytes:
        drawn = to_json(present(self._site, result, complete))
        # Dash would escape these in every reply, which is a third of the cost of a cached one.
        for sign in b"<>/":
            drawn = drawn.replace(bytes([sign]), b"\\u%04x" % sign)
        return drawn

    def find(self, scenario: Scenario) -> dict[str, Any] | None:
        known = self._whole.find(scenario.id)
        return {"result": orjson.Fragment(known), "cached": True} if known else None

    def whole(self, result: Result) -> dict[str, Any]:
        drawn = self._whole.get(result.scenario.id, lambda: self._drawn(result))
        if not result.is_final:
            self._whole.forget(result.scenario.id)
        return {"result": orjson.Fragment(drawn), "cached": result.cached}

    def partial(self, pending: Pending) -> tuple[int, Any]:
        """Returns how many parts are drawn, and the drawing. All who watch one job share it."""

        def draw() -> tuple[int, Any]:
            so_far = pending.so_far()
            drawing = orjson.Fragment(self._drawn(so_far, complete=False)) if so_far else None
            return len(pending.entries), drawing

        return self._partial.get(pending.plan.scenario.id, draw)
