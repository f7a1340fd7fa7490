"""A `Problem` in; what happens through its thickness out. Nothing here depends on the position along the span.

`section` is what both beam models reduce a stack to: a plane section and shear patterns. `zigzag` builds it with
one pattern, and `layerwise` with all, by `pencil`. `chain` gives the layerwise model's response to one
wavenumber instead, with no eigenproblem. `coupling` is what off-axis plies and strips add to the section, and `heat`
gives the temperatures.
"""
