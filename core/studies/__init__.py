"""Jobs beside the main one: validation, comparison and forecasting runs."""
