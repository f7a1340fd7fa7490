"""A study's [parameters], [tables] and [samples] in; a `Scope` out, against which all its other values are read.

Read `parameters` first, and then `axes`, which calls `samples`.
"""
