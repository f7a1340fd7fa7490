"""A section and the loads in; the beam models' displacements and stresses along the span out.

`green` solves one shear pattern under an impulse, and `distributions` under each shape of load, which `actions`
takes from the loads. `shear` adds the clamps, `statics` their moments, and `reactions` any other supports.
`fields` is what every model answers, and `beam_fields` how the beam models do. `in_plane` has the stresses of plates
and strips in all directions.
"""
