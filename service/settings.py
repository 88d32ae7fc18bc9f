"""Settings, from environment variables that start with TELETRAFFIC_."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import platformdirs
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from models.declaration import InputError, Problem, unknown_name
from service.machine import cores, memory_limit_megabytes
from solvers.machine_code import private_folder

PREFIX = "TELETRAFFIC_"
MEGABYTE = 2**20

WEB_MEGABYTES = 700
"""The web process and its live solvers take about this much."""
_USUAL_SOLVER_MEGABYTES = 500
_SOLVERS = (2, 8)
"""There are two even on one core, so that one long job does not hold up everybody."""
_SOLVE_MEGABYTES = (400, 4096)


def _within(value: float, ends: tuple[int, int]) -> float:
    least, most = ends
    return max(least, min(value, most))


def _solvers() -> int:
    affordable = (memory_limit_megabytes() - WEB_MEGABYTES) / _USUAL_SOLVER_MEGABYTES
    return int(max(min(_within(cores(), _SOLVERS), affordable), 1))


def _solve_megabytes(others: dict[str, Any]) -> int:
    share = (memory_limit_megabytes() - WEB_MEGABYTES) / others.get("solvers", 1)
    return int(_within(share, _SOLVE_MEGABYTES))


def _cache_dir() -> Path:
    """A user id with no home has no cache folder of its own."""
    with suppress(RuntimeError, KeyError):
        folder = platformdirs.user_cache_path("teletraffic-lab")
        existing = next(path for path in (folder, *folder.parents) if os.path.exists(path))
        if folder.is_absolute() and os.access(existing, os.W_OK):
            return folder
    with suppress(OSError):
        return private_folder("cache")
    return Path(os.devnull)


class Settings(BaseModel):
    """`docs/hosting.md` explains each."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    cache_dir: Path = Field(default_factory=_cache_dir)
    cache_megabytes: int = Field(1024, ge=1)
    broker_url: str = Field("", pattern=r"^(rediss?://.+)?$")
    solvers: int = Field(default_factory=_solvers, ge=1, le=256)
    solve_seconds: float = Field(900, gt=0)
    solve_megabytes: int = Field(default_factory=_solve_megabytes, ge=200)
    queue_jobs: int = Field(200, ge=1)
    client_jobs: int = Field(4, ge=1)
    abandon_seconds: float = Field(20, ge=2)
    client_rate: float = Field(100, gt=0)
    address_rate: float = Field(2000, gt=0)
    upload_megabytes: int = Field(300, ge=1)
    web_workers: int = Field(1, ge=1, le=64)
    path_prefix: str = Field("", pattern=r"^(/[\w.~-]+)*/?$")
    proxies: int = Field(0, ge=0, le=8)
    warm_up: bool = True

    @classmethod
    def from_environment(cls) -> Self:
        given = {
            name.removeprefix(PREFIX).lower(): value
            for name, value in os.environ.items()
            if name.startswith(PREFIX) and value
        }
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            problems = [
                Problem(PREFIX + str(fault["loc"][0]).upper(), fault["msg"] + ".")
                for fault in error.errors()
                if fault["type"] != "default_factory_not_called"
            ]
            raise InputError(*problems) from None


def misspelt_settings() -> list[str]:
    """Return a warning for each variable that looks like a setting and is none."""
    known = [PREFIX + name.upper() for name in Settings.model_fields]
    strays = [name for name in os.environ if name.startswith(PREFIX) and name not in known]
    return [unknown_name(name, known, "setting") for name in strays]
