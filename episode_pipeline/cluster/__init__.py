"""Per-patient steps on a Dask cluster that shares the output folder. Dask is imported only once one is named."""
