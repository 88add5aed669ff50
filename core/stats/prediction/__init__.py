"""Forecasts of motion seconds ahead, by multiple regression on its past (Enochson 1963)."""
