"""Every study that the product offers."""

from typing import Any

from models.flexi_grid import blocking, state_counts
from models.study import Study

_ALL: list[Study[Any]] = [blocking.STUDY, state_counts.STUDY]

STUDIES: dict[str, dict[str, Study[Any]]] = {}
"""By model and name. A model's first study is its main one."""
for _study in _ALL:
    STUDIES.setdefault(_study.model, {})[_study.name] = _study


def all_studies() -> list[Study[Any]]:
    return list(_ALL)
