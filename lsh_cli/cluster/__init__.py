"""Runs tasks on Dask workers that share a folder. Dask schedules and retries them."""
