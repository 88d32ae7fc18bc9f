"""The Geo/Geo/1/L queue with uncertain rates (Lopatatzidis, De Bock, de Cooman, De Vuyst and Walraevens)."""

from typing import Any

from models.geo_queue import bounds, dimension, watch
from models.study import Study

STUDIES: list[Study[Any]] = [bounds.STUDY, dimension.STUDY, dimension.MAX_LOAD_STUDY, watch.STUDY]
