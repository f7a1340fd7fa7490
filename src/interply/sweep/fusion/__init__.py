"""A JAX function in; machine code for one small tile of its arrays out.

XLA on a CPU makes a pass over memory for nearly every value, needs its inputs copied, and takes long to compile.
So the function's jaxpr is compiled here, by LLVM. `translation` turns it into a `graph`, in which changes of
shape are only bookkeeping. `schedule` gathers its operations into loops and places their arrays in one arena.
`assembly` and `operations` write those as LLVM text, and `machine` compiles and loads it. `driver` then runs the
code over the tiles of large arrays, reading and writing them where they lie.

The arithmetic is the traced function's own, so results agree with JAX's to rounding. A function with anything
that has no rule here raises `UnsupportedError`, and is left to JAX.
"""
