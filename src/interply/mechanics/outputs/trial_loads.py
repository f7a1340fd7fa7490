"""The loads whose static deflections span a beam's modes, and a rule to integrate along it.

Positions are fractions of the length. Each load has a total of about 1.
"""

from collections.abc import Callable
from itertools import pairwise
from math import ceil
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ..inputs.loads import LinearLoad, Load, PointLoad, SineLoad
from ..inputs.problem import Structure, is_same
from ..models.model import Prepared
from ..numerics.arrays import divide, in_order, own_axes
from ..numerics.axes import Array, Matrix, Stacked
from ..numerics.matrices import joined
from ..numerics.stations import on_span
from ..spans.fields import Fields
from ..spans.reactions import inner_positions

GAUSS = 6
# A buckled beam has boundary layers of its own. Loads of these lengths, beside each break, can form them.
REACHES = 0.06 / 4.0 ** np.arange(6)


def sines_for(structure: Structure, modes: int) -> int:
    """Under a kink at each support, the error of ω² is about  0.16 · kinks · half waves⁴ / sines⁵."""
    bays = structure.own_sizes["bay"]
    kinks = bays + 2 * sum(map(len, structure.stack.patches))
    return 2 * ceil(float((0.16 * kinks * (modes + bays) ** 4 / 1e-5) ** 0.2) / 2)


def has_sine_modes(structure: Structure) -> bool:
    """Whether it is one uniform span between pinned ends."""
    uniform = structure.listed_supports is None and not structure.stack.patches
    return structure.supports == ("pinned", "pinned") and uniform


def trial_count(structure: Structure) -> int:
    """Roughly; 0 if none are needed."""
    if has_sine_modes(structure) and not structure.is_free:
        return 0
    return max(sines_for(structure, structure.settings.modes), 16 * structure.own_sizes["bay"])


def _rows(values: Any, rank: int) -> Stacked:
    return joined(
        [jnp.zeros((0,) + (1,) * rank), *(jnp.reshape(each, (1, *(jnp.shape(each) or (1,) * rank))) for each in values)]
    )


class TrialLoads(NamedTuple):
    structure: Structure
    sines: int
    # Linear loads: where each starts and ends, and its first and last value.
    lines: tuple[Stacked, Stacked, Stacked, Stacked]
    points: Stacked
    # Of the rule.
    stations: Stacked
    weights: Stacked

    @classmethod
    def for_vibration(cls, structure: Structure) -> "TrialLoads":
        """Where an end can move, sines alone would converge slowly."""
        lines = [(0.0, 1.0, 1.0, 1.0), (0.0, 1.0, -1.0, 1.0)] * (structure.is_free or any(cls._loose_ends(structure)))
        return cls._of(structure, sines_for(structure, structure.settings.modes), lines, [], 2)

    @classmethod
    def for_buckling(cls, structure: Structure) -> "TrialLoads":
        """The axial force turns into a transverse one wherever the slope changes, and at an end that can move."""
        patches = [(on_span(each.start), on_span(each.end)) for joint in structure.stack.patches for each in joint]
        inner = [
            *(inner_positions(structure) if structure.listed_supports else ()),
            *(end for patch in patches for end in patch),
        ]
        sides = [(at, side) for at in inner for side in (-1, 1)]
        sides += [(float(end), 1 - 2 * end) for end, kind in enumerate(structure.supports) if kind == "clamped"]
        lines: list[Any] = []
        for at, side in sides:
            ends = [jnp.clip(at + side * reach, 0.0, 1.0) for reach in REACHES]
            lines += [(*(at, end)[::side], *[1 / reach] * 2) for end, reach in zip(ends, REACHES, strict=True)]
        # A patch that is much softer than the rest buckles on its own.
        for start, end in patches:
            cuts = [start + (end - start) * share for share in np.linspace(0, 1, 5)]
            lines += [(*pair, first, 4.0) for pair in pairwise(cuts) for first in (4.0, -4.0)]
        points = [*inner, *(float(end) for end, loose in enumerate(cls._loose_ends(structure)) if loose)]
        sines = 12 + 4 * structure.own_sizes["bay"]
        return cls._of(structure, sines + (len(lines) + len(points)) % 2, lines, points, 1)

    @staticmethod
    def _loose_ends(structure: Structure) -> list[bool]:
        listed_supports = structure.listed_supports
        if listed_supports is None:
            return [kind == "free" for kind in structure.supports]
        return [listed_supports.stiffness is not None or end not in listed_supports.ends for end in range(2)]

    @classmethod
    def _of(cls, structure: Structure, sines: int, lines: list[Any], points: list[Any], waves: int) -> "TrialLoads":
        """A cell of the rule has up to that many half waves."""
        rank = structure.rank
        start, end, first, last = (_rows([each[part] for each in lines], rank) for part in range(4))
        breaks = [on_span(end) for joint in structure.stack.patches for each in joint for end in (each.start, each.end)]
        breaks += list(inner_positions(structure)) if structure.listed_supports else []
        even = own_axes(np.linspace(0, 1, sines // waves + 1), rank)
        whole = all(is_same(each[0], 0) and is_same(each[1], 1) for each in lines)
        edges = joined([even, _rows(breaks, rank), *([] if whole else [start, end])])
        edges = edges if len(edges) == len(even) else in_order(edges)[0]
        nodes, weights = (own_axes(each / 2, 1 + rank) for each in np.polynomial.legendre.leggauss(GAUSS))
        lengths = edges[1:] - edges[:-1]
        rule = (each.reshape(-1, *each.shape[2:]) for each in (edges[:-1] + (nodes + 0.5) * lengths, weights * lengths))
        return cls(structure, sines, (start, end, first, last), _rows(points, rank), *rule)

    def each(self, prepared: Prepared, effect: Callable[[Fields], Array]) -> Matrix:
        """An array's rows, after the trial loads."""
        structure, one = self.structure, jnp.ones((1,) * self.structure.rank)
        prepared.expect([PointLoad(one, one / 2)])

        def under(make: Callable[..., Load], *parts: Array | np.ndarray) -> list[Array]:
            solve = jax.vmap(lambda *own: effect(prepared.solve([make(*own)])))
            return [solve(*map(jnp.asarray, parts))] if len(parts[0]) else []

        line = 1 / structure.span
        return joined(
            under(
                lambda waves: SineLoad(line=line, _waves=waves), own_axes(1.0 + np.arange(self.sines), structure.rank)
            )
            + under(lambda start, end, *ends: LinearLoad(None, [line * each for each in ends], start, end), *self.lines)
            + under(lambda at: PointLoad(jnp.ones((1,) * structure.rank), at), self.points)
        )

    def intensities(self) -> Matrix:
        """Of the sines and the linear loads, at the rule's stations."""
        x, (start, end, first, last) = self.stations, (each[:, None] for each in self.lines)
        lines = jnp.where(
            (start < x) & (x < end), first + (last - first) * divide(x - start, end - start, end > start), 0.0
        )
        return joined([jnp.sin(own_axes(np.pi * (1 + np.arange(self.sines)), x.ndim) * x), lines])
