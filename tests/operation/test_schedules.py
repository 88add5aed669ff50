"""With a real Prefect server, a real runner and a real worker."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import httpx
import pytest

from campaigns import summary, write_campaign
from processes import KEELSTAT, free_port, started
from signals import write_run

PREFECT = [sys.executable, "-P", "-m", "prefect"]
DEPLOYMENT = Path(__file__).parents[2] / "deployments" / "prefect.yaml"


def campaign_file(folder):
    (folder / "c.toml").write_text("[input]\npaths = ['in']\npattern = 'h{heading}_{record}.csv'")
    return folder / "c.toml"


def rested(*paths):
    for path in paths:
        os.utime(path, (time.time() - 3600,) * 2)


def test_serve_then_deploy_to_a_work_pool(tmp_path):
    file, out, port = campaign_file(tmp_path), tmp_path / "c-results", free_port()
    write_campaign(tmp_path / "in")
    rested(*(tmp_path / "in").iterdir())
    url, password = f"http://127.0.0.1:{port}/api", "me:secret"
    environment = {"PREFECT_API_AUTH_STRING": password, "DO_NOT_TRACK": "1"}
    environment |= {"PREFECT_SERVER_ANALYTICS_ENABLED": "false"}

    def ask(route, **body):
        auth = tuple(password.split(":"))
        return httpx.post(
            f"{url}/{route}", json=body, auth=auth, trust_env=False, timeout=120
        ).json()

    def completed(count):
        runs = ask("flow_runs/filter", sort="START_TIME_ASC")
        assert not [run for run in runs if run["state_type"] in ("FAILED", "CRASHED")], runs
        done = [run for run in runs if run["state_type"] == "COMPLETED"]
        return done[count - 1 : count]

    def conditions_of(run):
        tasks = ask("task_runs/filter", flow_runs={"id": {"any_": [run["id"]]}})
        return sorted(
            task["name"] for task in tasks if task["task_key"].startswith("analyze_condition")
        )

    serve = [*KEELSTAT, "serve", file, "--cron", "0 3 1 1 *", "--port", port]
    with started(serve, tmp_path / "serve.log", **environment) as server:
        server.wait_for((out / "results.nc").exists, "the first run has written")
        (first,) = server.wait_for(lambda: completed(1), "the first run is complete")
        server.wait_for(
            lambda: conditions_of(first) == ["heading=120", "heading=30"], "both are listed"
        )
        (artifact,) = ask("artifacts/filter", artifacts={"key": {"any_": ["keelstat-summary"]}})
        assert "heading=120" in artifact["data"] and len(ask("artifacts/filter")) == 3
        assert [
            s["schedule"]["cron"] for d in ask("deployments/filter") for s in d["schedules"]
        ] == ["0 3 1 1 *"]
        assert server.addresses() == {"127.0.0.1"}
        assert httpx.post(f"{url}/flow_runs/filter", trust_env=False).status_code == 401

        environment |= {
            "PREFECT_API_URL": url,
            "KEELSTAT_CAMPAIGN": str(file),
            "KEELSTAT_OUT": str(out),
        }
        ask("work_pools/", name="keelstat", type="process")
        deploy = [*PREFECT, "--no-prompt", "deploy", "--all", "--prefect-file", DEPLOYMENT]
        subprocess.run(deploy, env=os.environ | environment, cwd=tmp_path, check=True)
        (deployment,) = ask("deployments/filter", deployments={"name": {"any_": ["hourly"]}})
        ask(f"deployments/{deployment['id']}/pause_deployment")  # the hour may strike meanwhile

        write_run(tmp_path / "in/h30_7.csv", 7)
        rested(tmp_path / "in/h30_7.csv")
        ask(f"deployments/{deployment['id']}/create_flow_run", state={"type": "SCHEDULED"})
        worker = [*PREFECT, "worker", "start", "--pool", "keelstat", "--run-once"]
        with started(worker, tmp_path / "worker.log", **environment) as pool:
            assert pool.end() == 0
        (second,) = server.wait_for(lambda: completed(2), "the second run is complete")
        assert server.wait_for(lambda: conditions_of(second), "it is listed") == ["heading=30"]
        assert summary(out)[0]["records"] == "4"

        os.killpg(server.process.pid, signal.SIGINT)
        server.end()
        assert "Traceback" not in server.log.read_text()


def test_a_file_that_is_still_being_written_waits(tmp_path, services):
    from keelstat.flows.scheduled import update_campaign

    def update():
        return update_campaign(str(campaign_file(tmp_path)), str(tmp_path / "out"))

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
    ],
)
def test_faulty_schedules(tmp_path, run, services, flags, words):
    ran = run("serve", campaign_file(tmp_path), *flags)
    assert ran.status == 2 and words in ran.err
