"""Pass, fail or undecided, from where an interval lies against its limit."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from keelstat.core.decisions.criteria import Criterion
from keelstat.core.estimate import OK, status_of
from keelstat.core.results.model import ConditionResult, Row

FAIL, UNDECIDED, PASS = WORST_FIRST = ("fail", "undecided", "pass")


class Judgement(NamedTuple):
    """One criterion in one condition."""

    criterion: Criterion
    row: Row
    limit: float  # in the row's units

    def _excess(self, value: float) -> float:
        return value - self.limit if self.criterion.at_least is None else self.limit - value

    @property
    def verdict(self) -> str:
        ends = self._excess(self.row.lower), self._excess(self.row.upper)
        if all(end <= 0 for end in ends):
            return PASS
        return FAIL if all(end > 0 for end in ends) else UNDECIDED

    @property
    def utilisation(self) -> float:
        """1 where the estimate meets the limit, and more beyond it."""
        if self.criterion.at_least is None and self.limit > 0:
            return self.row.estimate / self.limit
        excess = self._excess(self.row.estimate)
        return 1 + excess / abs(self.limit) if self.limit else 1 + excess


class Verdict(NamedTuple):
    """All criteria in one condition."""

    judgements: Sequence[Judgement]

    @property
    def governing(self) -> Judgement:
        """Of the criteria with the worst verdict, the one whose estimate uses its limit most."""
        return min(self.judgements, key=severity)

    @property
    def overall(self) -> str:
        return self.governing.verdict

    @property
    def status(self) -> str:
        codes = (code for one in self.judgements for code in one.row.status.split("+"))
        return status_of(code for code in codes if code != OK)


def severity(judgement: Judgement) -> tuple[int, float]:
    """Sorts the worst first."""
    use = judgement.utilisation
    return WORST_FIRST.index(judgement.verdict), math.inf if math.isnan(use) else -use


def judge(
    condition: ConditionResult, criteria: Sequence[Criterion], channels: Sequence[str]
) -> Verdict:
    """`channels` are the criteria's, as the results spell them."""
    rows = {(row.channel, row.statistic, row.method): row for row in condition.rows}
    judgements = []
    for criterion, channel in zip(criteria, channels, strict=True):
        row = rows[channel, criterion.label, criterion.method]
        judgements.append(Judgement(criterion, row, criterion.limit_in(row.units)))
    return Verdict(judgements)
