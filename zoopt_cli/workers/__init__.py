"""Where calls are carried out: in local processes, or on a Dask cluster."""
