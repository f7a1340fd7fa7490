"""The paper's discrete-layer model, in which each layer has its own shear and each joint its own slip.

`model` is the way in, and chooses among three methods. `eigenvectors` separates the unknowns into patterns. `chain`
solves one wavenumber with no eigenproblem, and `chain_fields` sums those by the weights of `rational`. `segments`
serves where a joint has patches or a law. `second_order` takes the method of `doubling`.
"""
