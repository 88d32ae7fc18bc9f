"""The intervals cover the rates that the traffic was generated with."""

import numpy as np
import pytest

from tests.traffic.files import estimate, intervals, poisson_calls, records

RUNS = 100
RATE, HOLDING, BASE = 0.03, 60, 0.2


def carried(start, seconds, quarters):
    edges = np.arange(quarters + 1) * 900.0
    return np.diff(np.clip(edges[:, None] - start, 0, seconds).sum(axis=1)) / 900


def generated(kind, seed, days, base):
    start, seconds = poisson_calls(seed, days, RATE, HOLDING, base=base)
    if kind == "records":
        return records(start, seconds), {}
    if kind == "erlangs":
        return intervals(900, erlangs=carried(start, seconds, days * 96).round(5)), {}
    arrivals = np.bincount((start // 900).astype(int), minlength=days * 96)
    return intervals(900, arrivals=arrivals), {"holding_seconds": HOLDING}


def coverage(folder, kind, days, base, runs=RUNS):
    # Carried load takes about one holding time to rise to the peak.
    load = RATE * HOLDING * (1 - (kind != "arrivals") * (1 - base) * HOLDING / 3600)
    truths = {"load": load}
    truths |= {} if kind == "erlangs" else {"arrival_rate": RATE}
    truths |= {"holding": HOLDING} if kind == "records" else {}
    hits, alarms = dict.fromkeys(truths, 0), 0
    for seed in range(runs):
        text, options = generated(kind, [days, seed], days, base)
        values = estimate(folder, text, **options).values
        alarms += values["bursty"] or values["non_exponential"]
        for name, truth in truths.items():
            hits[name] += values[f"{name}_lower"] <= truth <= values[f"{name}_upper"]
    return {name: count / runs for name, count in hits.items()}, alarms / runs


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["records", "arrivals", "erlangs"])
@pytest.mark.parametrize(("days", "base"), [(1, BASE), (3, BASE), (12, BASE), (1, 1.0)])
def test_intervals_cover_the_truth_and_poisson_traffic_raises_no_alarm(tmp_path, kind, days, base):
    shares, alarms = coverage(tmp_path, kind, days, base)
    assert min(shares.values()) >= 0.95 - 3 * np.sqrt(0.95 * 0.05 / RUNS)
    assert alarms <= 0.03


def test_one_day_has_the_width_that_theory_gives(tmp_path):
    values = estimate(tmp_path, records(*poisson_calls(1, 1, rate=0.5))).values
    error = np.sqrt(2 * 0.5 * HOLDING**2 / 3600)
    assert values["load_upper"] - values["load_lower"] == pytest.approx(3.92 * error, rel=0.1)
