"""With a real Prefect server, a real runner and a real worker."""

import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path
from unittest.mock import AsyncMock

import httpx
import pytest

from campaigns import summary, write_campaign
from processes import KEELSTAT, started
from signals import write_run

PREFECT = [sys.executable, "-P", "-m", "prefect"]
DEPLOYMENT = Path(__file__).parents[2] / "deployments" / "prefect.yaml"


def campaign_file(folder):
    (folder / "c.toml").write_text("[input]\npaths = ['in']\npattern = 'h{heading}_{record}.csv'")
    return folder / "c.toml"


def rested(*paths):
    for path in paths:
        os.utime(path, (time.time() - 3600,) * 2)


def test_serve_then_deploy_to_a_work_pool(tmp_path, holds):
    from prefect.client.base import PrefectHttpxSyncClient

    file, out, log = campaign_file(tmp_path), tmp_path / "c-results", tmp_path / "serve.log"
    write_campaign(tmp_path / "in")
    rested(*(tmp_path / "in").iterdir())
    password = "me:secret"
    environment = {"PREFECT_API_AUTH_STRING": password, "DO_NOT_TRACK": "1"}
    environment |= {"PREFECT_SERVER_ANALYTICS_ENABLED": "false"}

    def ask(route, **body):
        auth = tuple(password.split(":"))
        # The server answers 503 while its database is locked, and expects a client to ask again.
        with PrefectHttpxSyncClient(auth=auth, trust_env=False, timeout=120) as client:
            return client.post(f"{url}/{route}", json=body).json()

    def runs(*states):
        def having(*types):
            wanted = {"state": {"type": {"any_": types}}}
            return ask("flow_runs/filter", flow_runs=wanted, sort="START_TIME_ASC")

        assert not having("FAILED", "CRASHED"), log.read_text()
        return having(*states)

    def summaries_of(run):
        """The artifacts, which unlike task runs are all there once a run is complete."""
        found = ask("artifacts/filter", flow_runs={"id": {"any_": [run["id"]]}})
        tables = (artifact for artifact in found if artifact["type"] == "table")
        return sorted(tables, key=lambda artifact: bool(artifact["key"]))

    def edges_of(run):
        tasks = ask("task_runs/filter", flow_runs={"id": {"any_": [run["id"]]}})
        names = {task["id"]: task["name"] for task in tasks}
        return {
            (names.get(before["id"]), task["name"])
            for task in tasks
            for before in task["task_inputs"].get("wait_for", ())
        }

    def conditions_of(run):
        tasks = ask("task_runs/filter", flow_runs={"id": {"any_": [run["id"]]}})
        return sorted(
            task["name"] for task in tasks if task["task_key"].startswith("analyze_condition")
        )

    serve = [*KEELSTAT, "serve", file, "--interval", "2s", "--port", 0]
    holds.at("report.html")
    with started(serve, log, **environment, **holds.environment) as server:
        named = server.wait_for(lambda: re.search(r"Prefect: (.+)\n", log.read_text()), "it is up")
        url = f"{named[1]}/api"
        server.wait_for(lambda: holds.reached("report.html"), "the first run writes")
        server.wait_for(lambda: runs("CANCELLED"), "a run that came due meanwhile is dropped")
        assert server.addresses() == {"127.0.0.1"}
        assert (
            httpx.post(f"{url}/flow_runs/filter", trust_env=False, timeout=120).status_code == 401
        )

        # A record arrives, which the first run has not seen.
        write_run(tmp_path / "h30_7.csv", 7)
        rested(tmp_path / "h30_7.csv")
        (tmp_path / "h30_7.csv").rename(tmp_path / "in/h30_7.csv")
        holds.release("report.html")
        first, *_ = server.wait_for(lambda: runs("COMPLETED"), "the first run is complete")
        server.wait_for(lambda: runs("COMPLETED")[1:] or runs("RUNNING"), "the next has begun")
        # Pausing deletes the runs to come, and the runner complains if it has just fetched one.
        said = log.read_text()
        ask(f"deployments/{first['deployment_id']}/pause_deployment")
        server.wait_for(lambda: not runs("SCHEDULED", "PENDING", "RUNNING"), "it is at rest")
        second = runs("COMPLETED")[1]
        *each, whole = summaries_of(first)
        assert len(each) == 2 and whole["key"] == "keelstat-summary"
        assert "heading=120" in whole["data"]
        assert second["auto_scheduled"] and len(summaries_of(second)) == 2
        assert summary(out)[0]["records"] == "4"
        server.wait_for(
            lambda: conditions_of(first) == ["heading=120", "heading=30"], "both are listed"
        )
        edges = {("ingest", "plan")}
        for condition in conditions_of(first):
            edges |= {("plan", condition), (condition, "report")}
        server.wait_for(lambda: edges_of(first) == edges, "the stages are joined")
        assert first["name"] == f"{tmp_path.name}/c.toml"

        environment |= {
            "PREFECT_API_URL": url,
            "KEELSTAT_CAMPAIGN": str(file),
            "KEELSTAT_OUT": str(out),
        }
        ask("work_pools/", name="keelstat", type="process")
        deploy = [*PREFECT, "--no-prompt", "deploy", "--all", "--prefect-file", DEPLOYMENT]
        subprocess.run(deploy, env=os.environ | environment, cwd=tmp_path, check=True)
        other = os.environ | environment | {"KEELSTAT_CAMPAIGN": str(tmp_path / "d.toml")}
        subprocess.run(deploy, env=other, cwd=tmp_path, check=True)
        both = ask("deployments/filter", deployments={"name": {"like_": "hourly"}}, sort="NAME_ASC")
        for one in both:
            ask(f"deployments/{one['id']}/pause_deployment")  # the hour may strike meanwhile
        deployment, _ = both

        write_run(tmp_path / "in/h30_8.csv", 8)
        rested(tmp_path / "in/h30_8.csv")
        pooled = ask(f"deployments/{deployment['id']}/create_flow_run", state={"type": "SCHEDULED"})
        worker = [*PREFECT, "worker", "start", "--pool", "keelstat", "--run-once"]
        with started(worker, tmp_path / "worker.log", **environment) as pool:
            assert pool.end() == 0
        assert pooled["id"] in [run["id"] for run in runs("COMPLETED")]
        assert len(summaries_of(pooled)) == 2 and summary(out)[0]["records"] == "5"
        server.wait_for(lambda: conditions_of(pooled) == ["heading=30"], "it is listed")

        before = len(log.read_text())
        os.killpg(server.process.pid, signal.SIGINT)
        assert server.end() == 130
        said += log.read_text()[before:]
        assert "Traceback" not in said and "INFO    | distributed" not in said


def test_a_cron_rule_reaches_the_server(tmp_path, run, services, monkeypatch):
    from prefect import get_client
    from prefect.runner import Runner

    monkeypatch.setattr(Runner, "start", AsyncMock())
    assert run("serve", campaign_file(tmp_path), "--cron", "0 3 1 1 *").status == 0
    with get_client(sync_client=True) as client:
        (deployment,) = client.read_deployments()
    assert [one.schedule.cron for one in deployment.schedules] == ["0 3 1 1 *"]


def test_a_spoiled_campaign_file_fails_a_run_in_plain_words(tmp_path, services, caplog):
    from keelstat.flows.scheduled import update_campaign

    (tmp_path / "c.toml").write_text("[input")
    state = update_campaign(str(tmp_path / "c.toml"), str(tmp_path / "out"), return_state=True)
    assert state.is_failed() and "not valid TOML" in state.message
    assert "Traceback" not in caplog.text


def test_a_file_that_is_still_being_written_waits(tmp_path, services, monkeypatch):
    from keelstat.flows import scheduled

    monkeypatch.setattr(scheduled, "SETTLE_SECONDS", 1800)  # however slow the machine is

    def update():
        return scheduled.update_campaign(str(campaign_file(tmp_path)), str(tmp_path / "out"))

    (tmp_path / "in").mkdir()
    assert update() == []
    write_campaign(tmp_path / "in")
    assert update() == []
    rested(*(tmp_path / "in").glob("h30*"))
    assert update() == ["heading=30"]
    write_run(tmp_path / "in/h30_0.csv", 9)
    assert update() == [] and summary(tmp_path / "out")[0]["records"] == "3"
    rested(*(tmp_path / "in").iterdir())
    assert update() == ["heading=30", "heading=120"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ([], "needs one rule"),
        (["--cron", "daily"], "no cron rule"),
        (["--interval", "soon"], "interval"),
        (["--interval", "1e20"], "between a second and a year"),
    ],
)
def test_faulty_schedules(tmp_path, run, services, flags, words):
    ran = run("serve", campaign_file(tmp_path), *flags)
    assert ran.status == 2 and words in ran.err
