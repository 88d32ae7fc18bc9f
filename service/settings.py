"""Settings, from environment variables that start with TELETRAFFIC_."""

import os
from pathlib import Path
from typing import Self

import platformdirs
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from models.declaration import InputError, Problem, unknown_name

PREFIX = "TELETRAFFIC_"


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Settings(BaseModel):
    """`docs/hosting.md` explains each."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    cache_dir: Path = Field(default_factory=lambda: platformdirs.user_cache_path("teletraffic-lab"))
    cache_megabytes: int = Field(1024, ge=1)
    broker_url: str = Field("", pattern=r"^(rediss?://.+)?$")
    solvers: int = Field(default_factory=lambda: min(max(_cores(), 2), 8), ge=1, le=256)
    solve_seconds: float = Field(900, gt=0)
    solve_megabytes: int = Field(4096, ge=200)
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
            raise InputError(
                *(
                    Problem(PREFIX + str(each["loc"][0]).upper(), each["msg"] + ".")
                    for each in error.errors()
                )
            ) from None


def misspelt_settings() -> list[str]:
    """A warning for each variable that looks like a setting and is none."""
    known = [PREFIX + name.upper() for name in Settings.model_fields]
    strays = [name for name in os.environ if name.startswith(PREFIX) and name not in known]
    return [unknown_name(name, known, "setting") for name in strays]
