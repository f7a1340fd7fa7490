"""A `Problem` and the names of results in; their values out.

`variables` declares every result, and `evaluation` chooses the model and combines its fields. `coefficients` holds
the paper's own variables. `solution` and `limits` are the public `solve` and `asymptote`.
"""
