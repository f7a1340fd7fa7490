"""Dataclasses that JAX can trace, and what their fields declare."""

import dataclasses
from typing import Any, TypeVar, dataclass_transform

import jax

T = TypeVar("T")


@dataclass_transform(frozen_default=True, field_specifiers=(dataclasses.field,))
def pytree(cls: type[T]) -> type[T]:
    """Make a frozen dataclass that JAX can trace."""
    return jax.tree_util.register_dataclass(dataclasses.dataclass(frozen=True)(cls))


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
