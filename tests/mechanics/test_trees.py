"""JAX's caches look programs up by the structure of their arguments."""

import jax

from interply.mechanics.spans.distributions import Impulse, Sine


def test_two_classes_of_one_shape_have_unequal_structures():
    assert jax.tree.structure(Sine(1.0)) != jax.tree.structure(Impulse(1.0))
    assert jax.tree.structure(Sine(1.0)) == jax.tree.structure(Sine(2.0))
