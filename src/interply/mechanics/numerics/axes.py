"""Array types that name their axes. Own axes come first, and then those of the grid of cases.

Every input has the same number of case axes, of length 1 where it does not vary, so each quantity is computed
only over the axes that it depends on. An own axis of length 1 likewise stands for equal values all along it.
"""

from typing import TypeAlias

import jax
from jaxtyping import Bool, Float

# For what works on any shape.
Array: TypeAlias = Float[jax.Array, "..."]
Mask: TypeAlias = Bool[jax.Array, "..."]
Stacked: TypeAlias = Float[jax.Array, "row *cases"]
Matrix: TypeAlias = Float[jax.Array, "row column *cases"]

PerCase: TypeAlias = Float[jax.Array, "*cases"]
PerLayer: TypeAlias = Float[jax.Array, "layer *cases"]
PerJoint: TypeAlias = Float[jax.Array, "interface *cases"]
PerPattern: TypeAlias = Float[jax.Array, "pattern *cases"]

Along: TypeAlias = Float[jax.Array, "station *cases"]
AlongLayers: TypeAlias = Float[jax.Array, "layer station *cases"]
AlongJoints: TypeAlias = Float[jax.Array, "interface station *cases"]
AlongPatterns: TypeAlias = Float[jax.Array, "pattern station *cases"]
Levels: TypeAlias = Float[jax.Array, "level 1 *cases"]
Through: TypeAlias = Float[jax.Array, "layer level station *cases"]

# A Python number stands for a value that is known when the code is traced.
Scalar: TypeAlias = PerCase | float
