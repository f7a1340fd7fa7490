"""The Ritz equations solved directly, by block elimination along x.

A block holds all shapes along y of all fields, for one shape along x. Within an element, the shapes along x form a
band, whose bubbles are eliminated first (static condensation). The vertices that are left form a tridiagonal system.
Nothing here is differentiated.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax

from ...numerics.arrays import add_up
from ...numerics.axes import Array, Matrix
from ...numerics.matrices import inverse_and_inertia
from .lines import Polynomials

# The orders of the derivatives along x and along y, for each third of a gradient.
ORDERS = ((0, 0), (1, 0), (0, 1))
PAIRS = ((0, 0), (0, 1), (1, 0), (1, 1))


class Band(NamedTuple):
    """A symmetric block band, factored. For each row: its pivot's inverse, and that times the blocks to its right."""

    inverses: Array
    multipliers: Sequence[Array]

    @classmethod
    def of(cls, blocks: Callable[[Any], list[Matrix]], rows: Any, width: int, size: int) -> tuple["Band", Any]:
        """`blocks` gives a row from its diagonal on. Also returns, by (row, column), what the next rows lose."""
        pairs = [(i, j) for i in range(width) for j in range(i, width)]

        def eliminate(lost: Any, row: Any) -> Any:
            own = [block - lost[0, j] if j < width else block for j, block in enumerate(blocks(row))]
            inverse = inverse_and_inertia(own[0])[0]
            multipliers = [inverse @ block for block in own[1:]]
            lost = {(i, j): own[i + 1].T @ multipliers[j] + lost.get((i + 1, j + 1), 0.0) for i, j in pairs}
            return lost, cls(inverse, multipliers)

        lost, band = lax.scan(eliminate, dict.fromkeys(pairs, jnp.zeros((size, size))), rows)
        return band, lost

    def forwards(self, forces: Array) -> tuple[Array, list[Array]]:
        """From (row, column, size): the solution with the following rows held, and the forces that those lose."""

        def step(lost: list[Array], row: tuple[Band, Array]) -> tuple[list[Array], Array]:
            (inverse, multipliers), left = row[0], row[1] - (lost[0] if lost else 0.0)
            later: list[Any] = [*lost[1:], 0.0]
            return [left @ each + later[j] for j, each in enumerate(multipliers)], left @ inverse

        lost, held = lax.scan(step, [jnp.zeros(forces.shape[1:])] * len(self.multipliers), (self, forces))
        return held, lost

    def backwards(self, held: Array, following: list[Array]) -> Array:
        def step(known: list[Array], row: Any) -> tuple[list[Array], Array]:
            found = row[1] - add_up(each @ multiplier.T for each, multiplier in zip(known, row[0], strict=True))
            return [found, *known][: len(known)], found

        return lax.scan(step, following, (self.multipliers, held), reverse=True)[1]


def _by_field(products: np.ndarray, is_odd: np.ndarray) -> np.ndarray:
    """From (shape, kind, shape, kind) to (shape, field, shape, field), or to one field that stands for all."""
    kinds = is_odd.astype(int) if products.shape[1] > 1 else np.zeros(1, int)
    return np.asarray(products[:, kinds][:, :, :, kinds])


def _across(stiffness: Matrix, line: Polynomials, width: Array, is_odd: np.ndarray) -> dict[tuple[int, int], Array]:
    """The energy integrated along y, as (shape, field, shape, field), for each pair of orders along x."""
    halves, parts = line.lengths * width / 2, stiffness.reshape(3, len(is_odd), 3, len(is_odd))

    def products(first: int, second: int) -> Array:
        own = _by_field(line.element.products(first, second), is_odd)
        whole = np.einsum("eik,ifjg,ejl->ekflg", line.to_elements, own, line.to_elements, optimize=True)
        return jnp.sum(whole * (halves ** (1 - first - second)).reshape(-1, 1, 1, 1, 1), axis=0)

    along_y = {pair: products(*pair) for pair in PAIRS}
    return {
        pair: add_up(
            along_y[first[1], second[1]] * parts[i, :, j][:, None]
            for i, first in enumerate(ORDERS)
            for j, second in enumerate(ORDERS)
            if (first[0], second[0]) == pair
        )
        for pair in PAIRS
    }


class Condensed:
    """Amounts and forces are (shape along x, shape along y, column, field). `is_free` lacks the column."""

    def __init__(
        self,
        stiffness: Matrix,
        lines: Sequence[Polynomials],
        sides: Sequence[Array],
        is_odd: Sequence[np.ndarray],
        is_free: np.ndarray,
    ) -> None:
        self.line, element = lines[0], lines[0].element
        size, band, count = is_free[0].size, element.band, element.bubbles
        # A bubble is held only by the edges along x.
        inner = 1.0 * is_free[-1]
        across = _across(stiffness, lines[1], sides[1], is_odd[1])
        across = {pair: each * inner[:, :, None, None] * inner for pair, each in across.items()}
        products = {pair: _by_field(element.products(*pair), is_odd[0]).transpose(0, 2, 1, 3) for pair in PAIRS}
        rows = [
            {pair: np.diagonal(each, j).transpose(2, 0, 1)[:count] for pair, each in products.items()}
            for j in range(band + 1)
        ]

        def condensed(half: Array) -> tuple[Band, Any]:
            scaled = {pair: each * half ** (1 - sum(pair)) for pair, each in across.items()}

            def block(factors: Any) -> Matrix:
                return add_up(scaled[pair] * factors[pair][:, None] for pair in PAIRS).reshape(size, size)

            def blocks(row: Any) -> list[Matrix]:
                return [block(row[0]) + np.diag(1 - inner.ravel()), *map(block, row[1:])]

            bubbles, lost = Band.of(blocks, rows, band, size)
            left = {
                (i, j): block({pair: each[count + i, count + j] for pair, each in products.items()}) - loss
                for (i, j), loss in lost.items()
            }
            left |= {(j, i): each.T for (i, j), each in left.items() if i != j}
            weights = element.from_vertices
            return bubbles, {
                (k, m): add_up(weights[i, k] * weights[j, m] * each for (i, j), each in left.items()) for k, m in lost
            }

        self.bubbles, parts = lax.map(condensed, self.line.lengths * sides[0] / 2)
        free = 1.0 * is_free[: self.line.vertices].reshape(-1, size)
        diagonal = add_up(_placed(parts[each, each], each, band) for each in range(band))
        beside = [_placed(parts[0, 1], 0, band)] if band > 1 else []

        def of_vertex(row: Any) -> list[Matrix]:
            (own, following), first, *others = row
            held = (1 - own) * np.eye(size)
            return [first * own[:, None] * own + held, *(each * own[:, None] * following for each in others)]

        self.vertices = Band.of(of_vertex, ((free, np.roll(free, -1, axis=0)), diagonal, *beside), band - 1, size)[0]
        self.is_free, self._free_vertices = is_free[:, :, None], free[:, None]

    def solve(self, forces: Array) -> Array:
        line, (shapes, across, columns, fields) = self.line, forces.shape
        weights, band = line.element.from_vertices, line.element.band
        rows = jnp.swapaxes(forces * self.is_free, 1, 2).reshape(shapes, columns, -1)
        inner = rows[line.vertices :].reshape(line.count, -1, *rows.shape[1:])
        held, lost = lax.map(lambda each: Band.forwards(*each), (self.bubbles, inner))
        passed = add_up(_placed(weights[i, k] * lost[i], k, band) for i in range(band) for k in range(band))
        outer = self.vertices.forwards((rows[: line.vertices] - passed) * self._free_vertices)[0]
        outer = self.vertices.backwards(outer, [jnp.zeros(rows.shape[1:])] * (band - 1))
        ends = [add_up(weights[i, k] * outer[k : k + line.count] for k in range(band)) for i in range(band)]
        inner = lax.map(lambda each: Band.backwards(*each), (self.bubbles, held, ends))
        found = jnp.concatenate([outer, inner.reshape(-1, *rows.shape[1:])])
        return jnp.swapaxes(found.reshape(shapes, columns, across, fields), 1, 2)


def _placed(rows: Array, vertex: int, band: int) -> Array:
    """From a row for each element to one for each vertex, where it belongs to that one of the element's own."""
    return jnp.pad(rows, [(vertex, band - 1 - vertex), (0, 0), (0, 0)])
