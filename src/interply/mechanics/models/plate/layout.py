"""Which shapes a plate is solved with, and what its loads do to them."""

from collections.abc import Iterator
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from ...inputs.loads import EDGES, LineLoad, Load, SelfWeightLoad, SineLoad, UniformLoad
from ...inputs.outline import CORNER
from ...inputs.problem import Problem, Structure
from ...numerics.arrays import add_up, given, in_order
from ...numerics.axes import Array, Matrix, Scalar
from .lines import Folded, Line, Polynomials, Sines

# The shortest element, as a share of its side. Nodes move by about this much to make room, and the loads do not.
SHORTEST = 2e-4
# A graded edge has nodes at these multiples of the thinnest ply from it, but within these shares of the side.
GRADES = (1.5, 0.03), (12, 0.2)
LOWEST_DEGREE, MOST_SINES = 5, 384


class Side(NamedTuple):
    """The shapes along one side."""

    # Where it is divided into elements. If it is symmetric, only those in its first half are listed.
    marks: tuple[Scalar, ...]
    is_symmetric: bool
    # Of an element's polynomials, or the number of sines.
    order: int

    @property
    def size(self) -> int:
        """Of a line of polynomials."""
        is_whole = self.is_symmetric and not self.marks
        return self.order // 2 + 1 if is_whole else self.order * (len(self.marks) + 1) + 1

    def nodes(self) -> Array:
        if not self.marks:
            return jnp.array([0.0, 1.0])
        count, ordered = len(self.marks), in_order(jnp.stack([jnp.asarray(each) for each in self.marks]))[0]
        inner = (1 - (count + 1) * SHORTEST) * ordered + SHORTEST * (1 + np.arange(count))
        return jnp.concatenate([np.zeros(1), inner, np.full(1, 0.5 if self.is_symmetric else 1.0)])

    def polynomials(self) -> Polynomials:
        if self.is_symmetric and self.marks:
            return Folded(self.nodes(), self.order)
        return Polynomials(self.nodes(), self.order, self.is_symmetric)


def has_series(problem: Problem) -> bool:
    """Whether each double sine is a solution on its own. Under heat their sum would converge too slowly."""
    outline, strains = given(problem.outline), any(load.strains for load in problem.loads)
    plain = not (problem.stack.off_axis or outline.pads or outline.large_deflection or strains)
    return plain and set(outline.edges) == {"framed"}


def _is_even(load: Load, direction: int, half_waves: int) -> bool:
    if isinstance(load, LineLoad):
        return EDGES.index(load.edge) // 2 != direction
    return not isinstance(load, SineLoad) or direction == 1 or half_waves == 1


def _beside_edge(problem: Problem, direction: int, end: int, is_sized: bool) -> list[Scalar]:
    """The distances of nodes from one edge."""
    outline = given(problem.outline)
    distances: list[Scalar] = [CORNER] * any(corner[direction] == end for corner in outline.singular_corners)
    if problem.settings.grades_edges and outline.edges[2 * direction + end] in ("pinned", "free"):
        side = (problem.span, problem.stack.width[0])[direction]
        ply = 1 / (problem.stack.thickness**-4).mean() ** 0.25 / side if is_sized else 1.0
        distances += [1 / (1 / (multiple * ply) + 1 / most) for multiple, most in GRADES[: 2 - len(distances)]]
    return distances


def sides_of(problem: Problem, series: bool, modal: bool = False, is_sized: bool = False) -> list[Side]:
    """Modes may be of any symmetry, and so may the shape into which heat buckles a plate.

    Unless `is_sized`, the problem may still hold formulas, and only the number of marks is right.
    """
    outline, settings, sides = given(problem.outline), problem.settings, []
    buckles = outline.large_deflection and any(load.strains for load in problem.loads)
    for direction, marks in enumerate(outline.marks):
        is_symmetric = (
            len(set(outline.edges[2 * direction :][:2])) == 1
            and not (marks or modal or buckles or problem.stack.off_axis)
            and all(_is_even(load, direction, settings.half_waves) for load in problem.loads)
        )
        marks = (*marks, *_beside_edge(problem, direction, 0, is_sized))
        marks += () if is_symmetric else tuple(1 - each for each in _beside_edge(problem, direction, 1, is_sized))
        waves = settings.half_waves if direction == 0 else 1
        if series:
            count = min(settings.degree**2 / 15 * (4 if marks else 1 if is_symmetric else 2), MOST_SINES)
            order = max(round(count / (1 + settings.is_coarser)), waves, settings.modes * modal)
        else:
            elements = (len(marks) + 1) * (2 if is_symmetric and marks else 1)
            order = max(LOWEST_DEGREE, round((settings.degree + 2 * (waves - 1)) / elements**0.5))
            # By an even number, since a solution may be nearly even or odd.
            order -= 2 * max(1, order // 9) * settings.is_coarser
        sides.append(Side(marks, is_symmetric, order))
    return sides


def polynomials_of(problem: Problem, modal: bool = False) -> list[Polynomials]:
    return [each.polynomials() for each in sides_of(problem, False, modal, is_sized=True)]


def sines_of(problem: Problem, modal: bool = False) -> list[Sines]:
    waves = problem.settings.modes if modal else problem.settings.half_waves
    return [Sines(each.nodes(), each.order, each.is_symmetric, waves) for each in sides_of(problem, True, modal)]


def area_of(structure: Structure) -> Array:
    return structure.span * structure.stack.width[0]


def _spread_loads(problem: Problem, x: Line, y: Line) -> Iterator[tuple[Scalar, Array, Array]]:
    """Each one's force, and its shape's integrals against those along x and along y."""
    whole = (0.0, 1.0)
    for load in problem.loads:
        if isinstance(load, UniformLoad):
            yield given(load.pressure) * area_of(problem), x.integral(*load.x or whole), y.integral(*load.y or whole)
        elif isinstance(load, SelfWeightLoad):
            yield load.gravity * problem.line_mass * problem.span, x.integral(*whole), y.integral(*whole)
        elif isinstance(load, SineLoad):
            yield given(load.pressure) * area_of(problem), x.against_sine(given(load._waves)), y.against_sine(1.0)
        elif isinstance(load, LineLoad):
            direction, end = divmod(EDGES.index(load.edge), 2)
            at = jnp.full(1, float(end))
            if direction == 0:
                yield load.line * problem.stack.width[0], x.at(at, 0)[0, 0], y.integral(*whole)
            else:
                yield load.line * problem.span, x.integral(*whole), y.at(at, 0)[0, 0]


def lifts_of(problem: Problem, x: Line, y: Line) -> Matrix:
    """The work of the loads on each product of shapes, as an upward deflection."""
    return -add_up(force * along[:, None] * across for force, along, across in _spread_loads(problem, x, y))
