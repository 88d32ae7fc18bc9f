"""Which columns add up to the time that a channel is busy.

Ringing, talk, time on hold and wrap-up all count. Waiting holds a line but no agent, so where it
matters the user is asked. A column for the whole call is tested for the parts that it includes.
"""

import numpy as np

from solvers.arrays import Floats
from traffic.options import NeedsChoice
from traffic.reading.detect.draft import Draft
from traffic.reading.detect.durations import agree, in_seconds, matches
from traffic.reading.detect.fields import Field, joined

MATERIAL = 0.03
"""Two readings whose loads differ by less than this share are not worth a question."""
_MOST_UNEXPLAINED = 2.5
"""A whole call is at most this many times the parts that the file has."""


class Stretches:
    def __init__(self, draft: Draft, candidates: list[Field]) -> None:
        self._draft = draft
        self._candidates = [field for field in candidates if field.stretch]

    def of(self, *kinds: str) -> list[Field]:
        return [field for field in self._candidates if field.stretch in kinds]

    def _size(self, parts: list[Field]) -> float:
        return float(np.nansum(in_seconds(self._draft, *parts))) if parts else 0.0

    def _matters(self, more: list[Field], parts: list[Field]) -> bool:
        return self._size(more) > MATERIAL * self._size(parts)

    def _equal(self, first: list[Field], second: list[Field]) -> bool:
        if not (first and second):
            return False
        rounding = 0.6 * len(first + second)
        return agree(in_seconds(self._draft, *first), in_seconds(self._draft, *second), rounding)

    def _ask(self, message: str, *choices: list[Field]) -> NeedsChoice:
        return self._draft.ask("duration", f"{message} Choose what keeps a channel busy.", choices)

    def _one(self, *kinds: str) -> list[Field]:
        """Several columns of one kind are the same time in two spellings, or else a question."""
        found: list[Field] = []
        for field in self.of(*kinds):
            if not any(self._equal([field], [other]) for other in found):
                found.append(field)
        if len(found) > 1:
            message = f"The columns {joined(found[:5], ' and ')} could each hold the holding time."
            raise self._ask(message, *([field] for field in found), found)
        return found

    def _includes(self, whole: Field, part: Field) -> bool | None:
        """A whole is never shorter than its part. None if it would not be by chance either."""
        both = np.stack([in_seconds(self._draft, whole), in_seconds(self._draft, part)])
        longer, shorter = both[:, np.isfinite(both).all(axis=0)]
        if np.sum(longer < shorter - 1) > 0.003 * len(longer):
            return False
        by_chance = np.searchsorted(np.sort(longer), shorter - 1).sum() / max(len(longer), 1)
        return True if by_chance >= 4 else None

    def _around_whole(self, whole: list[Field], span: Floats | None) -> list[Field]:
        """Return the column for the whole call, and the parts that it turns out to leave out."""
        talk = self.of("talk")
        others = self.of("ring", "hold")
        wrap = self.of("wrap")
        if talk and self._equal(whole, talk[:1]) and self._size(others):
            return self._from_parts()
        if span is not None and matches(self._draft, whole[0], span):
            outside = []
        elif talk:
            sums = (talk + others, talk + others + self.of("wait"), talk + self.of("hold"))
            if any(self._equal(whole, parts + wrap) for parts in sums):
                return whole
            if self._size(whole) > _MOST_UNEXPLAINED * self._size(sums[1] + wrap):
                message = f"{joined(whole)} is far longer than {joined(sums[1] + wrap)}."
                raise self._ask(message, talk + others + wrap, whole)
            outside = self.of("ring") if self._equal(whole, sums[2]) else []
        else:
            verdicts = {field: self._includes(whole[0], field) for field in others}
            outside = [field for field, verdict in verdicts.items() if verdict is False]
            unsure = [field for field, verdict in verdicts.items() if verdict is None]
            if self._matters(unsure, whole):
                message = f"{joined(whole)} may or may not include {joined(unsure, ' and ')}."
                raise self._ask(message, whole + outside, whole + outside + unsure)
        if self._draft.purpose == "agents":
            return whole + outside + wrap
        if self._matters(wrap, whole):
            message = f"{joined(wrap)} keeps an agent busy after the call, but not a line."
            raise self._ask(message, whole + outside, whole + outside + wrap)
        return whole + outside

    def _from_parts(self) -> list[Field]:
        talk = self._one("talk") or self._one("billed")
        if not talk:
            return []
        parts = sorted(talk + self.of("ring", "hold", "wrap"), key=lambda field: field.place)
        waits = self.of("wait")
        others = self.of("other")
        is_for_agents = self._draft.purpose == "agents" or self.of("wrap")
        if not is_for_agents and self._matters(waits, parts):
            message = f"During {joined(waits, ' and ')}, a call holds a line but no agent."
            raise self._ask(message, parts, sorted(parts + waits, key=lambda field: field.place))
        if any(
            self._equal([field], parts) or self._equal([field], parts + waits) for field in others
        ):
            return parts
        if self._matters(others, parts):
            message = f"It is not clear what {joined(others, ' and ')} measures."
            raise self._ask(message, parts, parts + others, *([other] for other in others))
        return parts

    def parts(self, span: Floats | None = None, are_means: bool = False) -> list[Field]:
        """The result is empty if no column is named as a holding time. `span` runs from each start to its end."""
        if span is not None:
            matching = [
                field for field in self.of("whole", "handle") if matches(self._draft, field, span)
            ]
            if matching:
                return self._around_whole(matching[:1], span)
        handle = self._one("handle")
        whole = self._one("whole")
        if handle and whole and not are_means and not self._equal(handle, whole):
            raise self._ask(f"{joined(handle)} and {joined(whole)} differ.", handle, whole)
        longer = [
            field
            for field in self.of("talk", "other")
            if whole and not handle and self._size([field]) > 1.1 * self._size(whole)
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
        seconds = in_seconds(self._draft, *hold)
        return hold if np.mean(seconds == 0) < 0.25 and np.nanmean(seconds) >= 45 else []
