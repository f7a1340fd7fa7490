"""A `Problem` in; what happens through its thickness out. Nothing here depends on the position along the span.

`section` is what both beam models reduce a stack to: a plane section and shear patterns. `separation` makes patterns
independent, by the eigenvectors of `pencil`. `coupling` is what off-axis plies and strips add, and `heat` gives the
temperatures.
"""
