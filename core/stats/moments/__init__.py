"""Mean, variance and significant amplitude, with their intervals."""
