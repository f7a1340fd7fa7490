"""One section of a study and the `Scope` in; what that section describes out.

`materials` reads those, with `library` and `interlayers`. `beams` reads the beam, the layup (with `laminates`) and the
loads. `output` (with `derived`), `combinations`, `checks`, `find`, `optimize`, `fit` and `readings` read the sections
of those names, and `settings` [solver]. The two searches share their `conditions`. `results` lists what is stored.
"""
