"""A `Problem` and the names of results in; their values out.

`variables` declares the results, and `evaluation` combines a model's fields into them. `strength` holds the criteria
of failure, and `vibration` the modes, from its `trial_loads`. `solution` is the public `solve`, with its `methods` and
its `one_sided` derivatives, and `limits` is `asymptote`.
"""
