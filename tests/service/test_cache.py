import os
import stat
import threading
from concurrent.futures import ThreadPoolExecutor

import diskcache
import psutil
import pytest

from service import cache as cache_module
from service import solve as solve_module
from service.cache import Cache
from service.scenario import Scenario
from service.settings import Settings
from service.solve import Plan, solve
from service.store import MOST_CONNECTIONS, DiskStore
from solvers import machine_code
from tests.support import scenario


def sweep(*loads):
    document = scenario("flexi-grid/blocking", channels=8, loads=list(loads), policies=["random"])
    return Scenario.from_document(document)


@pytest.fixture
def cache(tmp_path):
    return Cache.on_disk(Settings(cache_dir=tmp_path))


def test_extending_a_sweep_solves_only_what_is_new(cache, monkeypatch):
    solve(sweep(1, 2), cache)
    solved, real = [], solve_module.solve_part
    monkeypatch.setattr(solve_module, "solve_part", lambda part: solved.append(part) or real(part))
    assert len(solve(sweep(1, 2, 3), cache).outcome.tables["blocking"]) == 6
    assert [part.arguments[0].narrow_load for part in solved] == [3]


def test_other_solver_code_never_hits(cache, monkeypatch):
    solve(sweep(1), cache)
    assert solve(sweep(1), cache).cached
    monkeypatch.setattr(cache_module, "solver_version", lambda: "changed")
    assert not solve(sweep(1), cache).cached


def test_the_solver_version_follows_the_source(tmp_path, monkeypatch):
    (tmp_path / "solvers").mkdir()
    monkeypatch.setattr(machine_code, "ROOT", tmp_path)
    before = machine_code.source_version.__wrapped__()
    (tmp_path / "solvers" / "new.py").write_text("x = 1")
    assert machine_code.source_version.__wrapped__() != before


class MakesFolder:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (str(self.path),)


def test_a_pickled_row_is_never_loaded(cache, tmp_path):
    (key,) = Plan(sweep(1)).keys
    with diskcache.Cache(tmp_path / "results") as plain:
        plain[key] = MakesFolder(tmp_path / "unpickled")
    assert not solve(sweep(1), cache).cached
    assert not (tmp_path / "unpickled").exists()
    assert stat.S_IMODE((tmp_path / "results").stat().st_mode) == 0o700


def test_a_changed_digit_counts_as_a_miss(cache, tmp_path):
    solve(sweep(1), cache)
    (key,) = Plan(sweep(1)).keys
    with diskcache.Cache(tmp_path / "results") as plain:
        plain[key] = plain[key].replace(b'"lower":0.', b'"lower":1.')
    assert not solve(sweep(1), cache).cached


def test_a_failure_is_not_kept(cache):
    document = scenario(
        "flexi-grid/blocking",
        channels=8,
        loads=[2],
        methods=["bounds", "limit-bounds"],
        most_steps=1,
    )
    solve(Scenario.from_document(document), cache)
    assert not solve(Scenario.from_document(document), cache).cached


def test_the_size_limit_holds(tmp_path):
    store = DiskStore(tmp_path, megabytes=1)
    for number in range(60):
        store.set(str(number), os.urandom(40_000))
    assert 2**19 < sum(path.stat().st_size for path in tmp_path.rglob("*.val")) <= 2**20
    assert [bool(kept) for kept in store.get(["0", "59"])] == [False, True]


def test_many_threads_share_a_few_connections(tmp_path):
    store, threads = DiskStore(tmp_path, megabytes=1), 40
    together = threading.Barrier(threads)

    def use(number):
        store.renew("group", [str(number)], 60)
        together.wait()

    def open_files():
        return [file for file in psutil.Process().open_files() if str(tmp_path) in file.path]

    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(use, range(threads)))
        assert len(store.members("group")) == threads
        assert 0 < len(open_files()) <= 2 * MOST_CONNECTIONS + 1
    store.close()
    assert not open_files()
