"""Blocks of numbers in; Datasets and files out.

`runner` is the way in, and `layout` says what a result holds. A `store` (`netcdf` or `zarr_store`) is filled in a
`workspace`. `files` guards what is at the target, `opening` reads a result, and `library` locks NetCDF.
"""
