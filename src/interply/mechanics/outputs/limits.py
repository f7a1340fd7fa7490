"""The fully bonded and fully debonded limits, and their first-order terms (Section 5, Appendix C).

The terms come from differentiating the solution at the limit. They therefore include the shear of the
layers, which the printed Eqs. 96, 98 and 103 leave out.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import jax
import jax.numpy as jnp

from ..inputs.beam import BOND_KINDS, Beam
from ..inputs.loads import Load
from ..inputs.rules import ProblemError
from ..numerics.axes import Array
from .solution import ModelName, Solution, solve

_SMALL_PARAMETER = {"bonded": "compliance", "debonded": "stiffness"}


class Asymptote(NamedTuple):
    """result ≈ limit + δ · first_order."""

    limit: Any
    first_order: Any


def asymptote(
    beam: Beam,
    loads: Load | Sequence[Load],
    limit: Literal["bonded", "debonded"],
    result: Callable[[Solution], Any],
    model: ModelName = "zigzag",
    interfaces: Sequence[int] | None = None,
) -> Asymptote:
    """Expand a result to first order about a perfect bond or a delamination.

    Args:
        beam, loads, model: as for `solve`.
        limit: "bonded", where the small parameter δ is 1/K, or "debonded", where it is K.
        result: a function from a `Solution` to what is wanted.
        interfaces: those to which δ applies, counted from 1; by default all. The others stay as they are.

    Returns:
        `limit` and `first_order`, with  result ≈ limit + δ · first_order.

    Examples:
        >>> ply = ip.Layer(ip.Material.isotropic(70e3, 0.23), 6)
        >>> pane = ip.Beam(1000, [ply, ply], ip.Interface(stiffness=0.6))
        >>> free = ip.asymptote(pane, ip.UniformLoad(pressure=1e-3), "debonded", lambda each: each.midspan_deflection())
        >>> print(f"{free.limit:.2f}")
        4.89
    """
    if limit not in _SMALL_PARAMETER:
        raise ProblemError("limit", f'must be "bonded" or "debonded", but is {limit!r}')
    numbers = range(1, len(beam.joints()) + 1)
    if interfaces is not None and not set(interfaces) <= set(numbers):
        raise ProblemError("interfaces", f"must be numbers from 1 to {len(numbers)}, but are {list(interfaces)}")

    def at(delta: Array) -> Any:
        bond: dict[str, Any] = dict.fromkeys(BOND_KINDS) | {_SMALL_PARAMETER[limit]: delta}
        joints = [
            replace(joint, **bond) if interfaces is None or number in interfaces else joint
            for number, joint in zip(numbers, beam.joints(), strict=True)
        ]
        return result(solve(replace(beam, interfaces=joints), loads, model))

    return Asymptote(*jax.jvp(at, (jnp.zeros(()),), (jnp.ones(()),)))
