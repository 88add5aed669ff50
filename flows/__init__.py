"""Prefect flows: what runs in which order. `analyze`, `assess` and `validate` are public."""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

# Prefect reads these when it is imported, and would otherwise report usage to its makers.
os.environ["PREFECT_SERVER_ANALYTICS_ENABLED"] = "false"
os.environ["DO_NOT_TRACK"] = "1"
os.environ.setdefault("PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY", "false")

__all__ = ["analyze", "assess", "validate"]
_HOMES = {"analyze": "analysis", "assess": "assessment", "validate": "validation"}

if TYPE_CHECKING:
    from .analysis import analyze
    from .assessment import assess
    from .validation import validate


def __getattr__(name: str) -> Any:
    """Importing Prefect takes seconds, which a command spends starting its server."""
    if name not in _HOMES:
        raise AttributeError(name)
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)
