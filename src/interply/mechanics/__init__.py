"""A beam and its loads in; arrays of results out. Pure JAX, with no units, files or xarray.

Each folder imports only from those before it: `numerics`, `inputs`, `sections`, `spans`, `models`, `outputs`.
docs/theory.md defines the symbols, beside their names here. `numerics/axes.py` says how arrays are laid out.
"""
