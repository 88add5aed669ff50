"""Workers that differ, pause or come late, and the shards that they are given."""

import time
from contextlib import contextmanager
from functools import partial

import pytest

from campaigns import PATTERN, summary, write_campaign
from keelstat.core import InputError
from keelstat.core.results.dataset import read_results
from processes import wait_until


@contextmanager
def pretending(client, name, version):
    def swap(version):
        from keelstat.core.base.versions import numerical_versions, other_versions

        held = numerical_versions() if name in numerical_versions() else other_versions()
        before, held[name] = held[name], version
        return before

    (before,) = set(client.run(swap, version).values())
    try:
        yield
    finally:
        client.run(swap, before)


@pytest.fixture
def analyze(run, tmp_path):
    write_campaign(tmp_path / "in", sizes=(1200, 1200))
    return lambda out="out": run("analyze", tmp_path / "in", *PATTERN, "--out", tmp_path / out)


@pytest.mark.parametrize("name", ["numpy", "scipy", "numba"])
def test_another_numerical_library_is_refused(services, analyze, name):
    from keelstat.tasks.spreading import result_of, submit

    with pretending(services, name, "0.1"):
        ran = analyze()
        assert ran.status == 2 and f"worker runs {name} 0.1, not" in ran.err
        with pytest.raises(InputError, match=f"runs {name} 0.1"):  # as of one that joins later
            result_of(submit(services, int))


def test_a_task_is_forgotten_once_its_result_is_taken(services):
    from keelstat.tasks.spreading import result_of, submit

    future = submit(services, int)
    assert result_of(future) == 0
    wait_until(lambda: future.key not in services.who_has(), "no worker holds it", 20, 0.01)


def test_other_libraries_of_workers_are_recorded(services, analyze, tmp_path):
    def differing():
        versions = read_results(tmp_path / "out/results.nc").provenance["versions"]
        return {name: version for name, version in versions.items() if "workers" in name}

    with pretending(services, "netCDF4", "0.1"):
        assert analyze().status == 0
    assert differing() == {"netCDF4 on workers": "0.1"}
    write_campaign(tmp_path / "in", headings=(60,))
    assert analyze().status == 0 and differing() == {"netCDF4 on workers": "0.1"}


def test_paused_workers_end_the_run_by_name(services, analyze, monkeypatch):
    from distributed.core import Status

    from keelstat.tasks import roll_call

    async def become(status, dask_worker):
        dask_worker.status = status

    monkeypatch.setattr(roll_call, "FRESH_SECONDS", 0.05)
    monkeypatch.setattr(roll_call, "PAUSED_SECONDS", 0.3)
    services.run(become, Status.paused)
    try:
        ran = analyze()
    finally:
        services.run(become, Status.running)
    assert ran.status == 2 and "Dask has paused the worker" in ran.err
    assert "--memory-limit" in ran.err and any(name in ran.err for name in services.nthreads())
    assert analyze().status == 0


def test_work_in_flight_follows_workers_that_come_late(services, tmp_path, monkeypatch):
    import threading

    from prefect import flow, task

    from keelstat.flows.fan_out import fan_out
    from keelstat.flows.stages import UNCACHED
    from keelstat.tasks import roll_call
    from keelstat.tasks.spreading import spread

    # Twenty real workers would take a minute to start, so the roll call's answer stands in.
    assert roll_call.workers_present(services) == 2
    workers, begun, gate = [2], [], tmp_path / "gate"
    monkeypatch.setattr(roll_call, "FRESH_SECONDS", 0.02)
    monkeypatch.setattr(roll_call, "workers_present", lambda _: workers[0])

    def wait_at(gate, item):
        while not gate.exists():
            time.sleep(0.01)
        return item

    def join_late(few, many):
        try:
            wait_until(lambda: len(begun) >= few, "the first are out", 20, 0.01)
            time.sleep(0.1)
            counts.append(len(begun))
            workers[0] = 6
            wait_until(lambda: len(begun) >= many, "more are out", 20, 0.01)
            counts.append(len(begun))
        finally:
            gate.touch()

    waiting = task(lambda client, item: wait_at(gate, item), name="wait", **UNCACHED)
    for few, many, work in (
        (10, 26, partial(spread, services, partial(wait_at, gate))),
        (5, 13, lambda items: fan_out(services, waiting, ({"item": n} for n in items))),
    ):
        workers[0], counts = 2, []
        begun.clear()
        gate.unlink(missing_ok=True)
        (late := threading.Thread(target=join_late, args=(few, many))).start()
        items = (begun.append(n) or n for n in range(30))
        found = flow(lambda: list(work(items)), name="late")()  # noqa: B023
        late.join()
        assert found == list(range(30)) and counts == [few, many]


def test_results_do_not_depend_on_the_shards(services, analyze, tmp_path, monkeypatch):
    from keelstat.tasks import shards

    write_campaign(tmp_path / "in", headings=range(10), sizes=(1200, 1200))
    sizes, send = [], shards.analyze_shard
    monkeypatch.setattr(
        shards, "analyze_shard", lambda *given: sizes.append(len(given[1])) or send(*given)
    )
    assert analyze("apart").status == 0 and sizes == [1] * 12
    monkeypatch.setattr(shards, "MOST_UNSHARDED", 0)
    assert analyze("together").status == 0 and max(sizes) > 1 and sum(sizes) == 24
    assert summary(tmp_path / "apart") == summary(tmp_path / "together")


def test_shards_take_their_time_from_the_pace_so_far():
    from types import SimpleNamespace

    from keelstat.tasks.shards import Sharding

    def plan(records):
        return SimpleNamespace(cost=8600 * records, is_small=records < 100)

    plans = [plan(10) for _ in range(5000)]
    plans[700] = plan(1000)
    sharding, cut = Sharding(plans, lambda: 5), []
    for shard in sharding:
        sharding.took(shard, sum(one.cost for one in shard) / 860_000)
        cut.append(shard)
    assert [id(one) for shard in cut for one in shard] == list(map(id, plans))
    assert [plans[700]] in cut
    assert max(map(len, cut)) == pytest.approx(150, abs=1) and max(map(len, cut[-3:])) <= 10


def test_validate_takes_conditions_side_by_side(services, tmp_path, monkeypatch):
    import threading

    from keelstat.flows import validate
    from keelstat.tasks import validation

    both, extend = threading.Barrier(2, timeout=30), validation.extend_reference

    def meet(*given):
        both.wait()
        return extend(*given)

    monkeypatch.setattr(validation, "extend_reference", meet)
    processes = ["moments/white-noise", "moments/linear-white-0.09"]
    study = {"processes": processes, "statistics": "mean", "trials": 5, "reference": "20h"}
    assert not validate({"validation": study}, tmp_path).results.failures
