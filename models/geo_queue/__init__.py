"""The Geo/Geo/1/L queue with uncertain rates (Lopatatzidis, De Bock, de Cooman, De Vuyst and Walraevens)."""

from typing import Any

from models.geo_queue import bounds, dimension, watch
from models.growth import with_growth
from models.study import Study

STUDIES: list[Study[Any]] = [
    bounds.STUDY,
    with_growth(dimension.STUDY),
    dimension.MAX_LOAD_STUDY,
    watch.STUDY,
]
