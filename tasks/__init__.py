"""Units of work on Dask, and the cluster that runs them. Nothing here imports Prefect."""
