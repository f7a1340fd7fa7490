"""The paper's homogenized model, with one shear pattern.

`model` is the way in. `section` builds the pattern, `fields` solves it, and `variables` declares the
paper's `coefficients`.
"""
