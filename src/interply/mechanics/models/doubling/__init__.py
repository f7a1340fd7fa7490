"""Each layer a Timoshenko beam with a deflection of its own, on shear and normal springs.

This is the peel model's method. With normal springs that do not give, it is also the layerwise model's under
`second_order`.

`segments` cuts the span wherever something starts or ends, and `equations` gives each segment's first-order system.
`intervals` solves that by doubling a very short interval. `loading` and `restraints` say what acts on the segments and
what holds them, and `joining` solves them together. `cells` divides them for `contact` and for the search for peaks.
`statics` puts those steps in order, and `modes` finds eigenvalues by them. `sections` reads a state, `plies` gives the
fields of the layers as they are solved, and `fields` and `tips` those that a user asks for.
"""
