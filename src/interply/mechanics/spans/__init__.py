"""A section and the loads in; the beam models' displacements and stresses along the span out.

`green` solves one shear pattern under an impulse, and `distributions` under each shape of load, which `actions`
takes from the loads. `shear` adds the clamps, `statics` their moments, and `reactions` any other supports.
`fields` is what every model answers, and `beam_fields` how these do. `chain_fields` replaces `shear` for the
layerwise chain, by the weights of `rational`, and `segments` does where a joint has patches or a law.
`in_plane` has the stresses of plates and strips in all directions. `sublayers` divides layers.
"""
