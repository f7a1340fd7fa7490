"""Text in, a checked `Study` out. Formulas are evaluated and differentiated here, in NumPy.

Each part imports only from those before it: `errors`, `documents`, `quantities`, `tables`, `grid`, `parts`,
`variants` and `cautions`, `study`, `layers` and `library_material`. Start with `study`.
"""
