"""Which columns add up to the time that a channel is busy.

Ringing, talk, time on hold and wrap-up all count. Waiting holds a line but no agent, so where it
matters the user is asked. A column for the whole call is tested for the parts that it includes.
"""

import numpy as np

from solvers.arrays import Floats
from traffic.options import NeedsChoice
from traffic.reading.durations import Durations, agree
from traffic.reading.fields import Field, Fields, joined

MATERIAL = 0.03
"""Two readings whose loads differ by less than this share are not worth a question."""


class Stretches:
    def __init__(self, fields: Fields, durations: Durations, candidates: list[Field]) -> None:
        self._fields, self._durations = fields, durations
        self._candidates = [each for each in candidates if each.stretch]

    def of(self, *kinds: str) -> list[Field]:
        return [each for each in self._candidates if each.stretch in kinds]

    def _size(self, parts: list[Field]) -> float:
        return float(np.nansum(self._durations.sample(*parts))) if parts else 0.0

    def _matters(self, more: list[Field], parts: list[Field]) -> bool:
        return self._size(more) > MATERIAL * self._size(parts)

    def _equal(self, first: list[Field], second: list[Field]) -> bool:
        sample = self._durations.sample
        return bool(first and second) and agree(
            sample(*first), sample(*second), 0.6 * len(first + second)
        )

    def _ask(self, message: str, *choices: list[Field]) -> NeedsChoice:
        return self._fields.ask("duration", f"{message} Choose what keeps a channel busy.", choices)

    def _one(self, *kinds: str) -> list[Field]:
        """Of columns of one kind: the same time in two spellings, or else a question."""
        found = self.of(*kinds)
        found = [
            each
            for n, each in enumerate(found)
            if not any(self._equal([each], [e]) for e in found[:n])
        ]
        if len(found) > 1:
            message = f"The columns {joined(found[:5], ' and ')} could each hold the holding time."
            raise self._ask(message, *([each] for each in found), found)
        return found

    def _includes(self, whole: Field, part: Field) -> bool | None:
        """A whole is never shorter than its part. None if it would not be by chance either."""
        longer, shorter = self._durations.sample(whole), self._durations.sample(part)
        both = np.isfinite(longer + shorter)
        longer, shorter = longer[both], shorter[both]
        if np.sum(longer < shorter - 1) > 0.003 * len(longer):
            return False
        by_chance = np.searchsorted(np.sort(longer), shorter - 1).sum() / max(len(longer), 1)
        return True if by_chance >= 4 else None

    def _around_whole(self, whole: list[Field], span: Floats | None) -> list[Field]:
        """The column for the whole call, and the parts that it turns out to leave out."""
        talk, others, wrap = self.of("talk"), self.of("ring", "hold"), self.of("wrap")
        if talk and self._equal(whole, talk[:1]) and self._size(others):
            return self._from_parts()
        if span is not None and self._durations.matches(whole[0], span):
            outside = []
        elif talk:
            sums = (talk + others, talk + others + self.of("wait"), talk + self.of("hold"))
            if any(self._equal(whole, each + wrap) for each in sums):
                return whole
            outside = self.of("ring") if self._equal(whole, sums[2]) else []
        else:
            verdicts = {each: self._includes(whole[0], each) for each in others}
            outside = [each for each, verdict in verdicts.items() if verdict is False]
            unsure = [each for each, verdict in verdicts.items() if verdict is None]
            if self._matters(unsure, whole):
                message = f"{joined(whole)} may or may not include {joined(unsure, ' and ')}."
                raise self._ask(message, whole + outside, whole + outside + unsure)
        if self._matters(wrap, whole):
            message = f"{joined(wrap)} keeps an agent busy after the call, but not a line."
            raise self._ask(message, whole + outside, whole + outside + wrap)
        return whole + outside

    def _from_parts(self) -> list[Field]:
        talk = self._one("talk") or self._one("billed")
        if not talk:
            return []
        parts = sorted(talk + self.of("ring", "hold", "wrap"), key=lambda each: each.place)
        waits, others = self.of("wait"), self.of("other")
        if not self.of("wrap") and self._matters(waits, parts):
            message = f"During {joined(waits, ' and ')}, a call holds a line but no agent."
            raise self._ask(message, parts, sorted(parts + waits, key=lambda each: each.place))
        if any(self._equal([each], parts) or self._equal([each], parts + waits) for each in others):
            return parts
        if self._matters(others, parts):
            raise self._ask(
                f"It is not clear what {joined(others, ' and ')} measures.", parts, parts + others
            )
        return parts

    def parts(self, span: Floats | None = None, are_means: bool = False) -> list[Field]:
        """Empty if no column is named as a holding time. `span` runs from each start to its end."""
        if span is not None:
            matching = [
                each for each in self.of("whole", "handle") if self._durations.matches(each, span)
            ]
            if matching:
                return self._around_whole(matching[:1], span)
        handle, whole = self._one("handle"), self._one("whole")
        if handle and whole and not are_means and not self._equal(handle, whole):
            raise self._ask(f"{joined(handle)} and {joined(whole)} differ.", handle, whole)
        longer = [
            each
            for each in self.of("talk", "other")
            if whole and not handle and self._size([each]) > 1.1 * self._size(whole)
        ]
        if longer:
            message = (
                f"{joined(whole)} is shorter than {longer[0]}, so it may not be the whole call."
            )
            raise self._ask(message, whole, longer[:1], whole + longer[:1])
        if handle or whole:
            return handle or self._around_whole(whole, span)
        return self._from_parts() or self._hold_alone()

    def _hold_alone(self) -> list[Field]:
        """Some exports say "hold time" for the holding time. Time on hold is short, and often none."""
        hold = self.of("hold")
        if len(hold) != 1 or len(self._candidates) > 1:
            return []
        seconds = self._durations.sample(*hold)
        return hold if np.mean(seconds == 0) < 0.25 and np.nanmean(seconds) >= 45 else []
