"""A run: plan the tasks, have Dask run them, and finish the output folder."""
