"""A result in; a table or a picture out. Nothing here computes mechanics.

`selection` picks by value, and `scanning` reads in pieces. `queries` and `plots` use both, and import no JAX.
`sketch` draws a study.
"""
