"""Every study that the product offers."""

from typing import Any

import models.downgrading.comparison
import models.downgrading.finite
import models.downgrading.fluid
import models.downgrading.limit
import models.downgrading.threshold
import models.flexi_grid.blocking
import models.flexi_grid.state_counts
import models.geo_queue.bounds
import models.loss_link.erlang
import models.loss_link.multirate
import models.tandem.coupling
import models.tandem.relation
import models.tandem.theorems
import models.tandem.throughput
import models.two_cell.curves
import models.two_cell.open_problems
import models.two_cell.policies
import models.two_cell.relative_costs
import models.two_cell.surface
import models.two_cell.sweep
from models.study import Study

_ALL: list[Study[Any]] = [
    models.flexi_grid.blocking.STUDY,
    models.flexi_grid.state_counts.STUDY,
    models.geo_queue.bounds.STUDY,
    models.two_cell.policies.STUDY,
    models.two_cell.sweep.STUDY,
    models.two_cell.surface.STUDY,
    models.two_cell.curves.STUDY,
    models.two_cell.open_problems.STUDY,
    models.two_cell.relative_costs.STUDY,
    models.downgrading.limit.STUDY,
    models.downgrading.finite.STUDY,
    models.downgrading.fluid.STUDY,
    models.downgrading.comparison.STUDY,
    models.downgrading.threshold.STUDY,
    models.loss_link.erlang.STUDY,
    models.loss_link.multirate.STUDY,
    models.tandem.throughput.STUDY,
    models.tandem.throughput.SWEEP_STUDY,
    models.tandem.relation.STUDY,
    models.tandem.coupling.STUDY,
    models.tandem.theorems.STUDY,
]

STUDIES: dict[str, dict[str, Study[Any]]] = {}
"""By model and name. A model's first study is its main one."""
for _study in _ALL:
    STUDIES.setdefault(_study.model, {})[_study.name] = _study


def all_studies() -> list[Study[Any]]:
    return list(_ALL)
