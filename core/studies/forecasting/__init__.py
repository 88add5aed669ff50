"""Fitting and scoring a forecast for each condition of a campaign."""
