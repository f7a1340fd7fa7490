"""A `Study` in, blocks of numbers out.

`plan` cuts the grid (`tiling`, `costs`, `scaling`, `methods`). For each block, `blocks` has `feeder` evaluate the
formulas and `calls` the `kernel`, which `fusion` compiles and `cache` keeps. `threads` and `cluster` share out the
work, and `host` keeps the process safe meanwhile.
`refining` solves again where a mesh was too coarse, and `deriving` adds the formulas of results. `finding` runs the
`search` of [find] on blocks, and `optimizing` that of [optimize]; both solve `rows` of cases.
`meetings` finds where a derivative must be one-sided. After a run, on its `spots`,
`crosscheck` tries the default model against the layerwise one, and `linearity` looks for compression and damping.
"""
