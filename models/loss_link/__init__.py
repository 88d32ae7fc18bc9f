"""The plain loss link: Erlang B, and Kaufman-Roberts for several sizes."""

from typing import Any

from models.loss_link import dimension, erlang, multirate
from models.study import Study
from models.traffic_range import with_traffic_range

STUDIES: list[Study[Any]] = [
    with_traffic_range(erlang.STUDY, "load"),
    with_traffic_range(multirate.STUDY, "loads"),
    with_traffic_range(dimension.STUDY, "loads"),
    dimension.MAX_LOAD_STUDY,
]
