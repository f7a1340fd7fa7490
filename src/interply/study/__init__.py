"""Text in, a checked `Study` out. Formulas are evaluated and differentiated here, in NumPy.

Each part imports only from those before it: `errors`, `documents`, `quantities`, `tables`, `keys`, `grid`, `parts`,
`variants` and `cautions`, `study`, `layers`, `library_material` and `schema`. Start with `study`.
"""
