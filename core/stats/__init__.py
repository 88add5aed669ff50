"""Summaries that merge, and the statistics that are built on them."""
