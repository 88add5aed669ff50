"""Records, channels and ensembles, and what is done to them before any statistic."""
