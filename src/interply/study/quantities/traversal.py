"""Visiting a graph without recursion, which a long chain would overflow."""

from collections.abc import Callable, Iterable
from typing import Any


def postorder(roots: Iterable[Any], children: Callable[[Any], Iterable[Any]]) -> list[Any]:
    """Every item once, after its children."""
    done: dict[Any, None] = {}
    pending = [(root, False) for root in roots]
    while pending:
        item, ready = pending.pop()
        if ready:
            done[item] = None
        elif item not in done:
            pending.append((item, True))
            pending += [(child, False) for child in children(item) if child not in done]
    return list(done)
