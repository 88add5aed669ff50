"""Measuring how often intervals hold the truth."""
