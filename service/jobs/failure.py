"""Why a job gave no result."""

from dataclasses import dataclass
from typing import Literal

from models.declaration import InputError, Problem
from solvers.chain import NotConverged
from traffic.options import NeedsChoice
from traffic.scratch import is_full_disk, is_shortage

Kind = Literal["refused", "unsolved", "limit", "busy", "unavailable", "crashed"]


@dataclass
class Failure(Exception):
    """`message` is written for the user, and never holds a traceback or a path."""

    kind: Kind
    message: str
    field: str = ""
    choices: dict[str, str] | None = None
    """These are set when the user must choose the field's value, and empty if it has to be typed."""
    is_passing: bool = False
    """It may be over in a moment, so a page should keep trying."""

    def __str__(self) -> str:
        return self.message

    @property
    def problems(self) -> tuple[Problem, ...]:
        return (Problem(self.field, self.message),) if self.field else ()

    @classmethod
    def of(cls, error: Exception) -> "Failure":
        if isinstance(error, Failure):
            return error
        if isinstance(error, InputError):
            choices = error.choices if isinstance(error, NeedsChoice) else None
            return cls("refused", error.problems[0].message, error.problems[0].field, choices)
        if isinstance(error, NotConverged):
            return cls("unsolved", str(error))
        if isinstance(error, MemoryError):
            return cls("limit", "The solver ran out of memory. Try a smaller case.")
        if is_full_disk(error):
            return cls("unavailable", "There is no room for the file in the temporary folder.")
        if is_shortage(error):
            return shortage()
        return cls("crashed", "The solver met an internal error, which has been logged.")


def shortage() -> Failure:
    message = "The machine has run out of open files, processes or memory. Try again in a moment."
    return Failure("unavailable", message, is_passing=True)
