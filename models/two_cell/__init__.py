"""Routing between two cells that overlap (van Leeuwaarden, Aalto and Virtamo)."""

from typing import Any

from models.growth import with_growth
from models.study import Study
from models.traffic_range import with_traffic_range
from models.two_cell import (
    curves,
    dimension,
    open_problems,
    policies,
    relative_costs,
    surface,
    sweep,
    watch,
)

STUDIES: list[Study[Any]] = [
    with_traffic_range(policies.STUDY),
    sweep.STUDY,
    with_traffic_range(with_growth(dimension.STUDY)),
    dimension.MAX_LOAD_STUDY,
    watch.STUDY,
    surface.STUDY,
    curves.STUDY,
    open_problems.STUDY,
    relative_costs.STUDY,
]
