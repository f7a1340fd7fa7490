"""The compiled function that turns a block of inputs into values and derivatives.

It sees only a problem's structure and array shapes, so one compilation serves every study of that form.
"""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import jax
import jax.numpy as jnp

from ..mechanics.inputs.rules import RULES, Values
from ..mechanics.numerics.arrays import fold
from ..mechanics.numerics.axes import Array
from ..mechanics.numerics.pruning import pruned
from ..mechanics.outputs.evaluation import relative_difference
from ..mechanics.outputs.variables import VARIABLES, evaluate, floors
from ..study.parts.output import CONVERGENCE
from .cache import obtain
from .fusion import fused, fusion_options

# Added to the reason of a case with a watched input outside of its range.
SUSPECT = 64
_UNOPTIMIZED: dict[str, Any] = {"xla_backend_optimization_level": 0, "xla_cpu_parallel_codegen_split_count": 1}


@dataclass(frozen=True)
class Signature:
    structure: Any
    shapes: tuple[tuple[int, ...], ...]
    variables: tuple[str, ...]
    compared: tuple[str, ...]
    # The leaves that derivatives are taken through, and in forward mode the shapes of their changes.
    active: tuple[int, ...]
    change_shapes: tuple[tuple[int, ...], ...] | None
    block: tuple[int, ...]
    # The shapes of the stations and of the levels.
    positions: tuple[tuple[int, ...], ...]
    # Leaves whose range to check, each with its rule.
    watched: tuple[tuple[int, str], ...]
    fuse: bool
    optimize: bool
    floors: bool


def as_computed(library: Any, array: Values, own: int, first: int = 0, undo: bool = False) -> Values:
    """Move the stations behind the other own dimensions, where the models have them, which saves transposing."""
    places = first, first + own - 1
    return library.moveaxis(array, *places[:: -1 if undo else 1]) if own > 1 else array


def _answer(signature: Signature, leaves: list[Array], changes: list[Array], stations: Array, levels: Array) -> Any:
    """Values, derivatives, errors and floors by variable, and the status that would explain a NaN.

    Forward mode gives each variable's derivatives along the changes. Reverse mode gives its derivatives by
    each active leaf; cases are independent, so one pass with a weight of 1 on each serves all of them.
    """

    def solve(active: list[Array]) -> tuple[dict[str, Array], Any]:
        replaced = dict(zip(signature.active, active, strict=True))
        problem = signature.structure.unflatten([replaced.get(index, leaf) for index, leaf in enumerate(leaves)])
        values, *verdict = evaluate(problem, signature.variables, stations, levels)
        return values, verdict

    active = [leaves[index] for index in signature.active]
    derivatives: dict[str, Any] = {}
    if not active:
        values, (reason, change) = solve(active)
    elif signature.change_shapes is None:
        rank = len(signature.block)
        full = [jnp.broadcast_to(leaf, leaf.shape[: leaf.ndim - rank] + signature.block) for leaf in active]
        values, (reason, change) = solve(full)
        for name in values:
            by_leaf = jax.grad(pruned(lambda active, name=name: solve(active)[0][name].sum()))(full)
            # Row by row, since stacking them would cost a pass over memory.
            derivatives[name] = [list(each) if each.ndim > rank else each for each in by_leaf]
    else:

        def along(change: list[Array]) -> Any:
            spread = [jnp.broadcast_to(each, leaf.shape) for each, leaf in zip(change, active, strict=True)]
            return jax.jvp(pruned(solve), (active,), (spread,), has_aux=True)

        values, derivatives, (reason, change) = jax.vmap(along, out_axes=(None, 0, None))(changes)
    errors = {}
    if signature.compared:
        problem, exact = signature.structure.unflatten(leaves), values
        if problem.model != "exact":
            exact, its_reason, its_change = evaluate(
                replace(problem, model="exact"), signature.compared, stations, levels
            )
            reason, change = jnp.maximum(reason, its_reason), its_change
        errors = {
            name: relative_difference(values[name], exact[name], len(VARIABLES[name].dims))
            for name in signature.compared
        }
    if change is not None:
        errors[CONVERGENCE] = change
    values = {name: as_computed(jnp, each, len(VARIABLES[name].dims)) for name, each in values.items()}
    if signature.change_shapes:
        derivatives = {name: as_computed(jnp, each, len(VARIABLES[name].dims), 1) for name, each in derivatives.items()}
    for index, rule in signature.watched:
        holds = RULES[rule].holds(leaves[index])
        holds = fold(jnp.logical_and, holds) if holds.ndim > len(signature.block) else holds
        reason = jnp.where(holds, reason, reason | SUSPECT)
    least = floors(signature.structure.unflatten(leaves), signature.variables) if signature.floors else {}
    return values, derivatives, errors, least, jnp.asarray(reason, jnp.int32)


def _compile(signature: Signature) -> Any:
    def floats(shapes: Any) -> list[jax.ShapeDtypeStruct]:
        return [jax.ShapeDtypeStruct(shape, jnp.float64) for shape in shapes]

    def block(*arguments: Any) -> Any:
        return _answer(signature, *arguments)

    positions = floats(signature.positions)
    arguments = floats(signature.shapes), floats(signature.change_shapes or ()), *positions
    options = {} if signature.optimize else _UNOPTIMIZED
    if signature.fuse:
        try:
            return jax.jit(fused(block)).lower(*arguments).compile(fusion_options() | options)
        except jax.errors.JaxRuntimeError as error:
            warnings.warn(
                f"XLA refused a fused kernel, so a slower one is used: {str(error).splitlines()[0]}", stacklevel=1
            )
    return jax.jit(block).lower(*arguments).compile(options)


def compiled(signature: Signature) -> Any:
    """Hold the kernel only while it runs, so that the cache can let it go."""
    return obtain(signature, _compile)
