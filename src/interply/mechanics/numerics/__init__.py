"""Arrays in, arrays out. Nothing here knows a beam.

`axes` names the array types, and `trees` makes dataclasses traceable. `arrays` has sums and scans over rows,
`matrices` and `jacobi` small dense algebra, and `stations` and `peaks` positions and the search for a maximum.
`pruning` and `tracing` concern JAX itself.
"""
