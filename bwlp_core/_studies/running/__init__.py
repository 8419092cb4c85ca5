"""Carrying out runs, in processes of this machine or on a Dask cluster."""
