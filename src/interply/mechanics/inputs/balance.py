"""Loads that no support takes must balance: along a beam with no clamp, and across a free one."""

from collections.abc import Iterator, Sequence
from math import pi

from ..numerics.arrays import given
from ..numerics.axes import Scalar
from .assemble import widths
from .beam import Beam
from .loads import EndLoad, LinearLoad, Load, LoadOnLayer, PointLoad, SineLoad, TangentialLoad, UniformLoad
from .rules import BALANCE, Condition
from .status import Status


def _balanced(forces: Sequence[Scalar]) -> Scalar:
    return BALANCE**2 * sum(force * force for force in forces) - sum(forces) ** 2


def _width(beam: Beam, load: LoadOnLayer, usual: int) -> Scalar:
    return widths(beam)[usual if load.layer is None else load.layer - 1]


def axial_balance(beam: Beam, loads: Sequence[Load]) -> Iterator[Condition]:
    forces = []
    for load in loads:
        if isinstance(load, TangentialLoad):
            forces.append(load.traction * _width(beam, load, -1 if load.face == "top" else 0) * beam.length)
        elif isinstance(load, EndLoad) and load.axial_force is not None:
            forces.append(load.axial_force if load.side == "right" else -load.axial_force)
    if forces:
        complaint = (
            "the axial loads do not balance, and a pinned end holds only the deflection; "
            'clamp an end, or add the reaction as a load of kind "end"'
        )
        yield Condition("loads", _balanced(forces), "non-negative", complaint)


def transverse_balance(beam: Beam, loads: Sequence[Load]) -> Iterator[Condition]:
    """Each end of a pinned beam would have no reaction."""
    shares = [share for load in loads for share in _on_ends(beam, load)]
    complaint = "do not balance, so a free beam is a mechanism under them; give it supports"
    for forces in zip(*shares, strict=True):
        size = sum(left * left + right * right for left, right in shares)
        yield Condition("loads", BALANCE**2 * size - sum(forces) ** 2, "non-negative", complaint, Status.MECHANISM)


def _on_ends(beam: Beam, load: Load) -> Iterator[tuple[Scalar, Scalar]]:
    def placed(force: Scalar, at: Scalar) -> tuple[Scalar, Scalar]:
        return force * (1 - at), force * at

    if isinstance(load, PointLoad):
        yield placed(load.force, load.at)
    elif isinstance(load, EndLoad) and load.moment is not None:
        force = load.moment / beam.length * (1 if load.side == "right" else -1)
        yield force, -force
    elif isinstance(load, UniformLoad | SineLoad | LinearLoad):
        scale = beam.length * (1.0 if load.pressure is None else _width(beam, load, -1))
        if isinstance(load, SineLoad):
            force = given(load.line if load.pressure is None else load.pressure) * scale / (pi * load.half_waves)
            yield force, -force * (0 * load.half_waves - 1.0) ** load.half_waves
            return
        start, end = 0.0 if load.start is None else load.start, 1.0 if load.end is None else load.end
        # Two triangles.
        for intensity, third in zip(load.at_ends, (1, 2), strict=True):
            yield placed(intensity * scale * (end - start) / 2, start + (end - start) * third / 3)
