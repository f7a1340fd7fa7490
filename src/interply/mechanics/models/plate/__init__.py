"""The layerwise model of a rectangular plate: one deflection, and u and v straight through each layer.

`model` is the way in. `section` gives the energy per area. `lines` has the shapes along one side, and `layout` chooses
those of a plate. Its solution is a sum of their products: by `series` where sines are exact, and else by `ritz`, whose
equations `condensation` and `iterations` solve. `fields` and `modes` give the results.

Unlike the beam models, this one is written for a single case. `outputs/plates.py` runs it over the cases.
"""
