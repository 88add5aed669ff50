"""After each fault: earlier results are whole, no process is left, and a new run ends well."""

import errno
import os
import shutil
import signal
import subprocess

import pytest

from campaigns import PATTERN, summary, write_campaign
from keelstat.cli.main import main
from keelstat.core import InputError
from keelstat.core.base import files
from keelstat.core.base.files import sole_writer
from keelstat.core.results.dataset import read_results
from keelstat.core.store import ingest
from processes import KEELSTAT, api_environment, started, wait_until
from signals import write_run

pytestmark = pytest.mark.usefixtures("services")
CONDITIONS = 40  # enough to go out in shards
OUTPUTS = ("results.nc", "summary.csv", "report.html")


@pytest.fixture(scope="module")
def campaign(tmp_path_factory, services):
    """Inputs, the output of their first condition alone, and that of an undisturbed run."""
    folder = tmp_path_factory.mktemp("faults")
    for name, count in (("earlier", 1), ("whole", CONDITIONS)):
        write_campaign(folder / "in", range(count), sizes=(3000, 3000))
        assert main(["analyze", str(folder / "in"), *PATTERN, "--out", str(folder / name)]) == 0
    return folder


@pytest.fixture
def out(campaign, tmp_path):
    return shutil.copytree(campaign / "earlier", tmp_path / "out")


def command(campaign, out):
    return ["analyze", campaign / "in", *PATTERN, "--out", out]


def finished_conditions(out):
    return len(list(out.glob(".keelstat-progress/*.npz")))


def assert_recovers(run, campaign, out):
    for name in OUTPUTS:
        assert (out / name).read_bytes() == (campaign / "earlier" / name).read_bytes()
    assert len(read_results(out / "results.nc").conditions) == 1
    finished = finished_conditions(out)
    ran = run(*command(campaign, out))
    assert ran.status == 0 and summary(out) == summary(campaign / "whole")
    assert not finished or int(ran.out.split("unchanged: ")[1].split()[0]) >= finished
    assert not list(out.rglob(".keelstat-*"))


INGEST, WRITING = "part-", "report.html"  # the first file that each publishes


@pytest.mark.parametrize("moment", [INGEST, WRITING], ids=["ingest", "writing"])
def test_the_whole_run_is_killed(run, campaign, out, holds, moment):
    # One of the two starts its own Prefect server, which must not outlive it either.
    environment = holds.environment | (api_environment() if moment == INGEST else {})
    # Anyone can write to the temporary folder, so that server must take no settings from it.
    (shared := out.parent / "tmp").mkdir()
    (shared / ".env").write_text("PREFECT_SERVER_API_BASE_PATH=/elsewhere")
    environment["TMPDIR"] = str(shared)
    holds.at(moment)
    with started([*KEELSTAT, *command(campaign, out)], out.parent / "log", **environment) as family:
        family.wait_for(lambda: holds.reached(moment), f"it publishes {moment}")
        family.process.kill()
        assert family.end() == -signal.SIGKILL
    assert any(out.rglob(".keelstat-*.tmp"))
    assert moment == INGEST or finished_conditions(out) == CONDITIONS
    assert_recovers(run, campaign, out)


def test_ctrl_c(run, campaign, out, holds):
    holds.at(INGEST, WRITING)  # it cannot finish before the signal
    log = out.parent / "log"
    with started([*KEELSTAT, *command(campaign, out)], log, **holds.environment) as family:
        family.wait_for(lambda: holds.reached(INGEST), "ingest")
        assert family.addresses() == {"127.0.0.1"}
        holds.release(INGEST)
        family.wait_for(lambda: finished_conditions(out), "a condition is done", pause=0.005)
        os.killpg(family.process.pid, signal.SIGINT)
        assert family.end() == 130
        assert "interrupted" in log.read_text() and "Traceback" not in log.read_text()
    assert_recovers(run, campaign, out)


def process_ids(client):
    return set(client.run(os.getpid, on_error="ignore").values())


def wait_for_a_new_worker(client, before):
    """The scheduler may count a dead worker for a moment."""
    wait_until(lambda: len(now := process_ids(client)) == 2 and now != before, "there are two")


def test_a_worker_is_killed_within_a_shard(run, campaign, out, services, tmp_path):
    def die_at_a_second_condition():
        from keelstat.tasks import shards

        shards.unharmed = shards.analyze_condition

        def analyze(plan, **options):
            if plan.name == "heading=2" and not (tmp_path / "died").exists():
                (tmp_path / "died").touch()
                os.kill(os.getpid(), signal.SIGKILL)
            with (tmp_path / "done").open("a") as done:
                print(plan.name, file=done)
            return shards.unharmed(plan, **options)

        shards.analyze_condition = analyze

    def heal():
        from keelstat.tasks import shards

        shards.analyze_condition = getattr(shards, "unharmed", shards.analyze_condition)

    before = process_ids(services)
    services.run(die_at_a_second_condition)
    try:
        assert run(*command(campaign, out)).status == 0
        assert (tmp_path / "died").exists()
        wait_for_a_new_worker(services, before)
    finally:
        services.run(heal)
    assert summary(out) == summary(campaign / "whole")
    assert (tmp_path / "done").read_text().split().count("heading=1") == 1


def test_the_scheduler_is_killed(run, campaign, out, holds):
    log, environment = out.parent / "log", holds.environment | api_environment()
    whole = read_results(campaign / "whole/results.nc")
    holds.at(last := whole.conditions[-1].key)
    with started(
        [*KEELSTAT, *command(campaign, out), "--workers", 2], log, **environment
    ) as family:
        family.wait_for(lambda: holds.reached(last), "the last shard is under way")
        (scheduler,) = (p for p in family.members() if "scheduler_process" in p.cmdline()[-1])
        scheduler.kill()
        wait_until(lambda: not scheduler.is_running() or scheduler.status() == "zombie", "it died")
        holds.release(last)
        assert family.end() == 2
    assert "scheduler has gone" in log.read_text() and "Traceback" not in log.read_text()
    assert finished_conditions(out) > CONDITIONS / 2
    assert_recovers(run, campaign, out)


def test_a_worker_that_dies_as_it_is_checked_is_no_refusal(services, monkeypatch):
    from keelstat.tasks import cluster

    before, facts = process_ids(services), cluster._worker_facts([])
    monkeypatch.setattr(
        cluster, "_worker_facts", lambda _: os._exit(1) if os.getpid() == min(before) else facts
    )
    try:
        cluster.check_workers(services, [])
    finally:
        wait_for_a_new_worker(services, before)


@pytest.mark.parametrize("spare_kib", [300, 4500], ids=["ingest", "writing"])
def test_the_disk_fills(run, campaign, tmp_path, spare_kib):
    def mount(*options):
        return subprocess.run(["mount", *options, tmp_path], capture_output=True).returncode

    if not shutil.which("mount") or mount("-t", "tmpfs", "-o", "size=64m", "tmpfs"):
        pytest.skip("a small disk cannot be mounted by this user")
    try:
        out = shutil.copytree(campaign / "earlier", tmp_path / "out")
        (tmp_path / "filler").write_bytes(bytes(shutil.disk_usage(out).free - 1024 * spare_kib))
        ran = run(*command(campaign, out))
        assert ran.status == 2 and "No space left" in ran.err and str(out) in ran.err
        (tmp_path / "filler").unlink()
        assert_recovers(run, campaign, out)
    finally:
        subprocess.run(["umount", "--lazy", tmp_path], check=True)


def test_a_file_that_crashes_its_reader_fails_alone(run, services, tmp_path, monkeypatch):
    from distributed import WorkerPlugin

    class Fragile(WorkerPlugin):
        name = "fragile"

        def setup(self, worker):
            import os

            from keelstat.core.readers import sources

            self.read = sources.read_file
            sources.read_file = lambda p, *rest: (
                os._exit(1) if p.stem == "b" else self.read(p, *rest)
            )

        def teardown(self, worker):
            from keelstat.core.readers import sources

            sources.read_file = self.read

    # One file shares b's chunk, and other chunks wait on the worker that b ends.
    monkeypatch.setattr(ingest, "FILES_A_CHUNK", 2)
    for seed, name in enumerate("abcdefg"):
        write_run(tmp_path / f"in/{name}.csv", seed)

    def allow_failures(count, dask_scheduler):
        before, dask_scheduler.allowed_failures = dask_scheduler.allowed_failures, count
        return before

    allowed = services.run_on_scheduler(allow_failures, 0)
    services.register_plugin(Fragile())
    try:
        ran = run("analyze", tmp_path / "in", "--out", tmp_path / "out")
    finally:
        services.run_on_scheduler(allow_failures, allowed)
        services.wait_for_workers(2, timeout=120)
        services.unregister_worker_plugin("fragile")
    assert ran.status == 1 and "b.csv: reading it ends the worker" in ran.err
    assert summary(tmp_path / "out")[0]["records"] == "6"


def test_a_worker_that_is_not_restarted_is_replaced(services):
    import dask

    cluster, before = services.cluster, process_ids(services)
    with dask.config.set({"distributed.deploy.lost-worker-timeout": "0.1s"}):
        cluster.sync(next(iter(cluster.workers.values())).close)
        wait_for_a_new_worker(services, before)


def test_two_runs_never_write_one_output(run, campaign, out):
    with sole_writer(out):
        ran = run(*command(campaign, out))
    assert ran.status == 2 and "another keelstat run" in ran.err


@pytest.mark.filterwarnings("ignore:.*flock")
def test_a_file_system_without_locks_lets_no_two_runs_in(tmp_path, monkeypatch):
    def flock(*_):
        raise OSError(errno.ENOSYS, "")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", flock)
    refusal = pytest.raises(InputError, match=r"another keelstat run|has no locks")
    with refusal, sole_writer(tmp_path), sole_writer(tmp_path):
        pass


@pytest.mark.skipif(os.name == "nt", reason="these are no names there")
@pytest.mark.parametrize("name", ["a\\b", "bl\udce5"], ids=["backslash", "latin-1"])
def test_a_folder_that_netcdf_would_mistake_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="netCDF cannot write"), sole_writer(tmp_path / name):
        pass
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("code", "calls"), [(errno.ESTALE, 3), (errno.ENOSPC, 1), (errno.ENOENT, 1)]
)
def test_only_what_is_transient_is_retried(monkeypatch, code, calls):
    monkeypatch.setattr(files, "RETRY_PAUSES", (0, 0))
    tried = []

    def fail():
        tried.append(code)
        raise OSError(code, "")

    with pytest.raises(OSError):
        files.retrying(fail)
    assert len(tried) == calls
