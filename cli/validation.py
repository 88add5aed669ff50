"""The command that measures how often intervals hold the truth."""

from pathlib import Path
from typing import TYPE_CHECKING

from keelstat.cli.options import Analysing, Out, Reading, Running, listed

if TYPE_CHECKING:
    from keelstat.core.validation.results import Findings

VERDICT_FAILED = 3
MOST_LINES = 60


def validate(
    *inputs: str,
    out: Out,
    strict: bool = False,
    trials: int | None = None,
    datasets: str | None = None,
    reading: Reading = Reading(),
    analysing: Analysing = Analysing(),
    running: Running = Running(),
) -> int:
    """Measure how often each method's interval holds the truth, and give verdicts.

    Parameters
    ----------
    inputs
        A campaign file, or long records. With none, a small built-in study runs.
    strict
        Exit with status 3 if a verdict is a failure.
    trials
        How many short datasets each method is run on.
    datasets
        The records of a short dataset, such as '7 x 40min'; or several, parted by commas.
    """
    from keelstat.cli.results_view import show_files
    from keelstat.cli.session import services
    from keelstat.cli.terminal import complain
    from keelstat.core.campaign.discovery import discover
    from keelstat.core.campaign.settings import load_campaign
    from keelstat.core.results.ownership import check_replaceable
    from keelstat.core.store.update import check_spares_analysis
    from keelstat.core.validation.output import VALIDATION_FILES
    from keelstat.core.validation.plan import cuts_records, plan_studies
    from keelstat.core.validation.scores import FAIL

    flags = {**reading.flags(), **analysing.flags(), **running.flags()}
    flags["validation"] = {"trials": trials, "datasets": listed(datasets)}
    built_in = [] if reading.manifest else [str(Path(__file__).with_name("validate.toml"))]
    campaign = load_campaign(list(inputs) or built_in, flags)
    # What can be refused without the services is refused before they start.
    check_replaceable(Path(out), VALIDATION_FILES)
    if cuts_records(campaign):
        check_spares_analysis(Path(out), discover(campaign.input).files)
    else:
        plan_studies(campaign)
    with services(campaign.cluster) as cluster:
        from keelstat.flows import validation

        findings, files = validation.validate(campaign.model_copy(update={"cluster": cluster}), out)

    _show_verdicts(findings)
    show_files(files)
    for failure in findings.failures[:MOST_LINES]:
        complain(f"{failure}.")
    if strict and any(cell.row.verdict == FAIL for cell in findings.cells):
        return VERDICT_FAILED
    return int(bool(findings.failures))


def _show_verdicts(findings: "Findings") -> None:
    from collections import Counter

    from keelstat.cli.terminal import say, show_table
    from keelstat.core.validation.page import shortfall
    from keelstat.core.validation.scores import UNDECIDED

    rows = [
        [*one[:6], "" if not one.lowest_at else f"{100 * one.lowest:.1f}"]
        for one in findings.roll_up()
    ]
    numbers = ("passed", "failed", "undecided", "lowest coverage, %")
    say(f"Datasets are from {findings.provenance['source']}.")
    if rows:
        show_table(["statistic", "method", "verdict", *numbers], rows[:MOST_LINES], numbers=numbers)
        say(findings.provenance["rule"])
    if len(rows) > MOST_LINES:
        say(f"The page has {len(rows) - MOST_LINES} more rows.")
    reasons = Counter(cell.row.reason for cell in findings.cells if cell.row.verdict == UNDECIDED)
    for reason, count in reasons.most_common(5):
        say(f"Undecided in {count} of {len(findings.cells)} cells: {reason}.")
    if note := shortfall(findings):
        say(note, "yellow")
