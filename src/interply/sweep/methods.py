"""What the cases of a run have in common, from which a model chooses how to solve them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import prod
from typing import Any

import numpy as np

from ..mechanics.inputs.problem import Problem, values_in
from ..mechanics.models.model import Method, Sharing
from ..study.quantities.expressions import inputs_of
from ..study.variants import Variant
from .feeder import Shape


def method_for(problem: Problem, shapes: Mapping[str, Shape], rank: int, blocks: int = 1) -> Method:
    """The model's choice, for so many blocks whose inputs have those shapes."""

    def varying(values: Sequence[Any]) -> list[Shape]:
        return [shapes[name] for name in inputs_of(values) if name in shapes]

    def extents(each: list[Shape]) -> Shape:
        return np.broadcast_shapes((1,) * rank, *each)

    def beyond(varied: Shape, other: Shape) -> int:
        return prod(size for size, along in zip(varied, other, strict=True) if along == 1)

    spans, sections = extents(varying([problem.span])), extents(varying(values_in(problem.stack)))
    moved = varying([*problem.breaks, *values_in(problem.stations)])
    places = extents(moved)
    placings = prod(places) * blocks if moved else 1
    return problem.model.method(problem, Sharing(beyond(spans, sections), placings, beyond(sections, places)))


def with_method(variant: Variant, method: Method) -> Variant:
    """Unless it has one already. The usual one goes unnamed, so that vibration can choose for its own loads."""
    problem = variant.problem
    if problem.settings.method or method.name == problem.model.method(problem).name:
        return variant
    return replace(variant, problem=problem.with_settings(method=method.name))
