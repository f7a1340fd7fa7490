"""A result in; a table, a picture or a page out.

`selection` picks by value, `scanning` reads in pieces, `formulas` computes with what is read, and `stored` gives the
study that a result holds. `queries` (with `envelopes` and `pareto`) and `plots` (with `view`, `wording` and
`profiles`) use them. `checks` and `designs` put verdicts in words. `importance` and `reliability` run more cases, and
`case` solves one again, for a field's picture or for the `report`. `sketch` draws a study, with `looks` and
`typed_units`, and `explore` writes the page.
"""
