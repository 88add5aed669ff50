"""The commands that analyse records. Imports are late, so that --help answers at once."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

from keelstat.cli.options import Analysing, Out, Reading, Running
from keelstat.cli.pipes import write_out

if TYPE_CHECKING:
    from keelstat.core.campaign.settings import Campaign


def campaign_of(inputs: tuple[str, ...], *groups: Reading | Analysing | Running) -> "Campaign":
    from keelstat.core.campaign.settings import load_campaign

    flags = {section: keys for group in groups for section, keys in group.flags().items()}
    return load_campaign(list(inputs), flags)


def stats(
    *files: str,
    json: bool = False,
    reading: Reading = Reading(),
    analysing: Analysing = Analysing(),
) -> int:
    """Take a quick look at files: how they were read, and their estimates. Nothing is written.

    Parameters
    ----------
    files
        Files, folders, stores or a campaign file.
    json
        Print JSON instead of tables.
    """
    from keelstat.cli import results_view
    from keelstat.core.analysis.quick_look import quick_look

    results = quick_look(campaign_of(files, reading, analysing))
    if json:
        write_out(sys.stdout, results_view.as_json(results) + "\n")
    else:
        results_view.show_reading(results)
        results_view.show_estimates(results, list(results.long_form()))
        results_view.show_findings(results)
    return results_view.exit_status(results)


def analyze(
    *inputs: str,
    out: Out,
    strict: bool = False,
    reading: Reading = Reading(),
    analysing: Analysing = Analysing(),
    running: Running = Running(),
) -> int:
    """Analyse a campaign, and write results.nc, summary.csv, checks.csv and report.html.

    Parameters
    ----------
    inputs
        Files, folders, stores or a campaign file.
    strict
        Exit with status 3 unless there are verdicts, and every one is a pass.
    """
    return _analyze(campaign_of(inputs, reading, analysing, running), out, strict=strict)


def demo(*, out: Out = "keelstat-demo", running: Running = Running()) -> int:
    """Simulate a campaign of a ship in waves, analyse it, and write its report."""
    return _analyze(campaign_of((str(Path(__file__).with_name("demo.toml")),), running), out)


def report(folder: str, /) -> int:
    """Rebuild report.html from results.nc alone.

    Parameters
    ----------
    folder
        The --out of an earlier analysis.
    """
    from keelstat.cli.results_view import show_files
    from keelstat.core.results.output import rebuild_report

    show_files(rebuild_report(Path(folder).parent if Path(folder).is_file() else Path(folder)))
    return 0


def _analyze(campaign: "Campaign", out: str, *, strict: bool = False) -> int:
    from keelstat.cli import results_view
    from keelstat.cli.session import services
    from keelstat.cli.terminal import say
    from keelstat.core.campaign.discovery import discover
    from keelstat.core.decisions.tables import Decisions
    from keelstat.core.results.ownership import ANALYSIS_FILES, check_replaceable

    # What can be refused without the services is refused before they start.
    check_replaceable(Path(out), ANALYSIS_FILES)
    size = float("inf") if campaign.is_simulated else discover(campaign.input).size
    with services(campaign.cluster, size) as cluster:
        from keelstat.flows import analysis

        outcome = analysis.analyze(campaign.model_copy(update={"cluster": cluster}), out)
    if reused := len(outcome.results.conditions) - len(outcome.computed):
        say(f"Conditions computed: {len(outcome.computed)}; unchanged: {reused}")
    decisions = Decisions(outcome.results)
    results_view.show_closing(decisions, outcome.files)
    status = results_view.exit_status(outcome.results)
    return results_view.strict_status(decisions, status) if strict else status
