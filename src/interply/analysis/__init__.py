"""A result in; a table or a picture out. Nothing here computes mechanics or imports JAX.

`selection` picks by value, and `scanning` reads in pieces. `queries` and `plots` use both.
"""
