"""One section of a study and the `Scope` in; what that section describes out.

`beams` reads the materials, the beam, the layup (with `laminates`) and the loads. `output`, `settings`, `fit` and
`readings` read [output], [solver], [fit] and [readings].
"""
