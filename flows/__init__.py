"""Prefect flows: what runs in which order."""

import os

# Prefect reads these when it is imported, and would otherwise report usage to its makers.
os.environ["PREFECT_SERVER_ANALYTICS_ENABLED"] = "false"
os.environ["DO_NOT_TRACK"] = "1"
os.environ.setdefault("PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY", "false")
