"""Flow couplings in lines with blocking, and in more general networks (Leskelä)."""

from typing import Any

from models.growth import with_growth
from models.study import Study
from models.tandem import coupling, dimension, relation, theorems, throughput, watch
from models.traffic_range import with_traffic_range

STUDIES: list[Study[Any]] = [
    with_traffic_range(throughput.STUDY),
    throughput.SWEEP_STUDY,
    with_traffic_range(with_growth(dimension.STUDY)),
    dimension.MAX_LOAD_STUDY,
    watch.STUDY,
    relation.STUDY,
    coupling.STUDY,
    theorems.STUDY,
]
