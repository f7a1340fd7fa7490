"""Keeps JAX from differentiating work whose derivative nothing uses.

`stop_gradient` discards a derivative only after it has been traced. For the search for maxima and the check
of convergence, that would be most of the time to compile.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import lax
from jax.extend import core


def without_dead_code(jaxpr: Any) -> Any:
    """Without the equations that no result needs. JAX does not promise `dce_jaxpr`, and it only saves time."""
    try:
        from jax.interpreters.partial_eval import dce_jaxpr

        return dce_jaxpr(jaxpr, [True] * len(jaxpr.outvars), instantiate=True)[0]
    except (ImportError, AttributeError, TypeError):
        return jaxpr


def pruned(function: Callable[..., Any]) -> Callable[..., Any]:
    """The same function of arrays, with the same derivatives."""

    def replayed(*arguments: Any) -> Any:
        traced, shapes = jax.make_jaxpr(function, return_shape=True)(*arguments)
        jaxpr = without_dead_code(traced.jaxpr)
        values = dict(zip(jaxpr.constvars + jaxpr.invars, traced.consts + jax.tree.leaves(arguments), strict=True))

        def read(var: Any) -> Any:
            return values[var] if isinstance(var, core.Var) else var.val

        for eqn, matters in zip(jaxpr.eqns, _differentiated(jaxpr), strict=True):
            operands = [read(var) for var in eqn.invars]
            operands = operands if matters else lax.stop_gradient(operands)
            results = eqn.primitive.bind(*operands, **eqn.primitive.get_bind_params(eqn.params))
            values.update(zip(eqn.outvars, results if eqn.primitive.multiple_results else [results], strict=True))
        return jax.tree.unflatten(jax.tree.structure(shapes), map(read, jaxpr.outvars))

    return replayed


def with_closure_as_argument(function: Callable[[Any], Any], example: Any) -> tuple[Callable[..., Any], list[Any]]:
    """g and c such that  g(c, x) = function(x).  c holds the traced arrays that the function closes over.

    `jax.closure_convert` leaves out traced masks, which would then leak from a custom derivative.
    """
    traced = jax.make_jaxpr(function)(example)
    jaxpr, constants = traced.jaxpr, list(traced.consts)
    places = [place for place, each in enumerate(constants) if isinstance(each, jax.core.Tracer)]
    plain = [None if place in places else each for place, each in enumerate(constants)]

    def explicit(closure: list[Any], argument: Any) -> Any:
        given = dict(zip(places, closure, strict=True))
        whole = [given.get(place, each) for place, each in enumerate(plain)]
        return core.jaxpr_as_fun(core.ClosedJaxpr(jaxpr, whole))(argument)[0]

    return explicit, [constants[place] for place in places]


def _differentiated(jaxpr: Any) -> list[bool]:
    """For each equation, whether its derivative reaches a result."""

    def floats(variables: Any) -> set[Any]:
        return {var for var in variables if jnp.issubdtype(var.aval.dtype, jnp.floating) and isinstance(var, core.Var)}

    needed, answers = floats(jaxpr.outvars), []
    for eqn in reversed(jaxpr.eqns):
        answers.append(eqn.primitive.name != "stop_gradient" and not needed.isdisjoint(eqn.outvars))
        if answers[-1]:
            needed |= floats(eqn.invars)
    return answers[::-1]
