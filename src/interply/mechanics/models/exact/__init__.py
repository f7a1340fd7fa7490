"""A `Problem` on pinned ends in; the fields of two-dimensional thermo-elasticity out.

`slab` relates the faces of one layer for one harmonic, and `harmonics` stacks the layers. `series` sums harmonics
into a load, and `fields` puts these together. `frequencies` adds the inertia. `model` is the way in.
"""
