"""What a run warns of before it starts. It still gives the results.

In order: `estimates`; `defaults`, `peaks`, `stresses` and `plates`; `results`.
"""
