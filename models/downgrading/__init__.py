"""Bit-rate downgrading on an overloaded link (Fricker, Guillemin, Robert and Thompson)."""

from typing import Any

from models.downgrading import comparison, dimension, finite, fluid, limit, threshold, watch
from models.growth import with_growth
from models.study import Study
from models.traffic_range import with_traffic_range

STUDIES: list[Study[Any]] = [
    limit.STUDY,
    with_traffic_range(finite.STUDY),
    with_traffic_range(with_growth(dimension.STUDY)),
    dimension.MAX_LOAD_STUDY,
    watch.STUDY,
    fluid.STUDY,
    comparison.STUDY,
    threshold.STUDY,
]
