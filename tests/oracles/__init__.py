"""Slow solvers that share no code with interply. `python -m oracles`, in tests/, recomputes the reference cases."""
