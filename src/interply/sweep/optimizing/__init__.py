"""[optimize]: the best design of many cases at once.

`quadratic` solves the model problem of one step, and `descent` takes such steps from several starts; neither knows a
beam. `designs` gives them the objective and the conditions of one variant. `strategy` decides what is enumerated.
`continuous` seeks the values that move freely, `steps` those with steps, and `choices` the entries of axes.
`sensitivity` differentiates the best value, and `optimizer` puts a block's results together.

SciPy's optimizers take one problem at a time, and their own work for a step costs more than the mechanics do.
"""
