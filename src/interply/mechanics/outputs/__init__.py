"""A `Problem` and the names of results in; their values out.

`variables` declares every result, and `evaluation` chooses the model and combines its fields. `coefficients` holds
the paper's own variables, `strength` the criteria of failure, and `vibration` the modes, from its `trial_loads`.
`solution` and `limits` are the public `solve` and `asymptote`.
"""
