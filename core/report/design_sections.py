"""The report's sections on design questions: limiting sea states, the long term, controls."""

from typing import Any, NamedTuple

from ..campaign.decisions.tables import Decisions, Table
from .style import Figure


class Section(NamedTuple):
    name: str  # the id of its table
    title: str
    note: str
    table: Any
    figures: list[Figure]


def design_tables(decisions: Decisions) -> dict[str, Table]:
    """By the name of their CSV file. One without rows is not written."""
    return {}


def design_sections(decisions: Decisions) -> list[Section]:
    return []
