"""The paths that the animations play."""

import numpy as np
import pytest

from tests.support import outcome

CASES = {
    "flexi-grid": {"channels": 16, "superchannel_size": 2, "load": 5},
    "geo-queue": {},
    "two-cell": {"channels": [3, 4], "dedicated": [2, 1], "flexible": 3},
    "downgrading": {"arrivals": [0, 14], "threshold": 18, "capacity": 22, "time": 2000},
    "tandem": {},
}


@pytest.mark.slow
@pytest.mark.parametrize("model", CASES)
def test_the_running_estimate_approaches_the_solved_value_and_follows_the_seed(model):
    runs = [
        outcome(f"{model}/watch", **CASES[model], frames=5000, seed=seed).tables["estimates"]
        for seed in (0, *range(12))
    ]
    assert runs[0].lists() == runs[1].lists() != runs[2].lists()
    ends = [run.where(frame=5000) for run in runs[1:]]
    assert np.mean([end["estimate"] for end in ends], axis=0) == pytest.approx(
        ends[0]["upper"], abs=0.012
    )


def test_both_policies_meet_the_same_requests_and_fragmentation_is_marked():
    frames = outcome("flexi-grid/watch").tables["frames"]
    first, second = (frames.where(policy=policy) for policy in ("random", "most-filled"))
    assert (first["flow"] == second["flow"]).all()
    for row in first.rows():
        blocks = [row["spectrum"][k : k + 4] for k in range(0, 32, 4)]
        assert all(block == "WWWW" or "W" not in block for block in blocks)
        is_blocked_wide = row["flow"] == "wide" and row["channel"] is None
        assert row["fragmented"] == (is_blocked_wide and row["spectrum"].count(".") >= 4)
        assert not (is_blocked_wide and "...." in blocks)
    assert first["fragmented"].sum() > second["fragmented"].sum() > 0


@pytest.mark.slow
@pytest.mark.parametrize("model", ["flexi-grid", "two-cell", "tandem"])
def test_the_sampling_error_covers_the_solved_value_about_as_often_as_it_says(model):
    ends = [
        outcome(f"{model}/watch", **CASES[model], frames=3000, seed=seed)
        .tables["estimates"]
        .row(frame=3000)
        for seed in range(40)
    ]
    gaps = np.array([abs(end["estimate"] - end["upper"]) / end["sampling_error"] for end in ends])
    assert np.mean(gaps <= 1) >= 0.85
    assert np.mean(gaps <= 0.2) <= 0.6
