"""A layerwise problem whose joints change along the span in; the amplitudes of its patterns out.

`mesh` cuts the span into segments, in each of which `elements` solves the linear model in closed form, and `joining`
solves them in a row. With patches alone that is the whole answer. `laws` are lumped at the nodes of a mesh, where
`newton` finds their branches. `gaps` add a row to all of these. `amplitudes` and `fields` give the results.
Arrays have an axis of segments just before the cases.
"""
