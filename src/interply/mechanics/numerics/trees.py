"""Dataclasses that JAX can trace, and what their fields declare."""

import dataclasses
from collections.abc import Iterable
from typing import Any, TypeVar, dataclass_transform

import jax

T = TypeVar("T")


@dataclass_transform(frozen_default=True, field_specifiers=(dataclasses.field,))
def pytree(cls: type[T]) -> type[T]:
    """Make a frozen dataclass that JAX can trace."""
    made: Any = dataclasses.dataclass(frozen=True)(cls)
    fields = [field for field in dataclasses.fields(made) if field.init]
    fixed, traced = (
        [field.name for field in fields if field.metadata.get("static", False) == wanted] for wanted in (True, False)
    )

    def flatten(node: T) -> tuple[list[Any], tuple[Any, ...]]:
        # With `register_dataclass`, two classes of one shape compare equal, and jit can then take one's program for
        # the other whenever their hashes meet. The name tells them apart.
        return [getattr(node, name) for name in traced], (cls.__qualname__, *(getattr(node, name) for name in fixed))

    def with_keys(node: T) -> tuple[list[tuple[Any, Any]], tuple[Any, ...]]:
        children, statics = flatten(node)
        return list(zip(map(jax.tree_util.GetAttrKey, traced), children, strict=True)), statics

    def unflatten(statics: tuple[Any, ...], children: Iterable[Any]) -> Any:
        return made(**dict(zip(fixed, statics[1:], strict=True)), **dict(zip(traced, children, strict=True)))

    jax.tree_util.register_pytree_with_keys(made, with_keys, unflatten, flatten)
    return cls


def static(default: Any = dataclasses.MISSING, **metadata: Any) -> Any:
    """A field that selects code instead of feeding it."""
    return dataclasses.field(default=default, metadata={"static": True, **metadata})


def quantity(dimension: str, rule: str = "finite", default: Any = dataclasses.MISSING, **more: Any) -> Any:
    """A numeric field, with the names of its dimension and its range, for readers of studies."""
    return dataclasses.field(default=default, metadata={"dimension": dimension, "rule": rule, **more})


@jax.tree_util.register_static
class Fixed(float):
    """A number that selects code, among others that feed it."""


def flatten(tree: Any) -> tuple[list[Any], Any]:
    """jax.tree.flatten, whose own type for the structure has no methods."""
    return jax.tree.flatten(tree)
