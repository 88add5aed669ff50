"""Rates of rare exceedances, return levels and maxima, counted or extrapolated."""
