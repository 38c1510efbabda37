"""Grids, chunks, devices, threads, the Dask cluster and files. Any model runs here."""
