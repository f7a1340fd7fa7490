"""One value as it was typed in; a number with its unit, a formula or a condition out.

`spelling` takes a unit apart, and `units` gives its size. `formulas` parses into the graphs of `expressions`.
`columns` reads the values of one parameter, and `comparisons` a condition.
"""
