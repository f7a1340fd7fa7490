"""A result in; a table, a picture or a page out.

`selection` picks by value, `scanning` reads in pieces, `formulas` computes with what is read, and `stored` gives the
study that a result holds. `queries` (with `envelopes` and `pareto`) and `plots` (with `wording` and `profiles`) use
them, and import no JAX. `importance` may run more cases. `sketch` draws a study, and `explore` writes the page.
"""
