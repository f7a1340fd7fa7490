"""A layerwise beam of unit width by finite elements, which share nothing with interply's solution."""

from functools import cache

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse
from scipy.sparse.linalg import eigsh


@cache
def _unit_element(degree):
    """∫ N N, ∫ N′ N and ∫ N′ N′ over a length of 1."""
    points, weights = legendre.leggauss(degree + 1)
    shapes = np.linalg.inv(legendre.legvander(-np.cos(np.linspace(0, np.pi, degree + 1)), degree))
    values, slopes = (legendre.legval(points, each) for each in (shapes, 2 * legendre.legder(shapes)))
    return [first * weights / 2 @ second.T for first, second in ((values, values), (slopes, values), (slopes, slopes))]


def graded(breaks, count, layers):
    """Even elements, and ever shorter ones beside each break."""
    near = np.add.outer(breaks, np.outer([-1, 1], 0.3 ** np.arange(1, layers + 1) / count).ravel()).ravel()
    return np.unique(np.clip(np.r_[np.linspace(0, 1, count + 1), breaks, near], 0, 1).round(12))


class Beam:
    """Each node has the u of every layer's two faces, and w. `joints` maps a position to their stiffnesses."""

    def __init__(self, thickness, modulus, shear, mass, joints, span, supports, edges, degree=4):
        count, lengths = len(thickness), np.diff(edges) * span
        self.thickness, self.modulus, self.shear = (np.array(each, float) for each in (thickness, modulus, shear))
        self.size, self.lengths, self.degree, self.nodes = 2 * count + 1, lengths, degree, len(lengths) * degree + 1
        self.joints = np.array([joints(x) for x in (edges[1:] + edges[:-1]) / 2], float)
        self.stiffness, only_w = (
            self.energy(np.ones(count), np.ones(count - 1)),
            np.diag(np.arange(self.size) == 2 * count),
        )
        self.mass, self.geometric = self._assembled({0: mass * only_w}), self._assembled({2: only_w})
        held, springs = [] if any(each.get("kind") for each in supports) else [0], np.zeros(self.nodes * self.size)
        for support in supports:
            first = np.abs(edges - support["at"]).argmin() * degree * self.size
            held += list(range(first, first + 2 * count)) * (support.get("kind") == "clamped")
            held += [] if "stiffness" in support else [first + 2 * count]
            springs[first + 2 * count] = support.get("stiffness", 0)
        self.stiffness, self.free = self.stiffness + sparse.diags(springs), np.delete(np.arange(len(springs)), held)

    def _assembled(self, parts):
        """By the number of derivatives: a matrix for the section, or one for each element."""
        lengths, unit, blocks = self.lengths[:, None, None, None, None], _unit_element(self.degree), 0
        for order, matrix in parts.items():
            matrix = np.broadcast_to(matrix, (len(lengths), self.size, self.size))
            block = unit[order][:, None, :, None] * matrix[:, None, :, None, :] * lengths ** (1 - order)
            blocks = blocks + (block + block.transpose(0, 3, 4, 1, 2) if order == 1 else block)
        width = (self.degree + 1) * self.size
        places = np.arange(len(lengths))[:, None] * self.degree * self.size + np.arange(width)
        rows, columns = np.repeat(places, width, axis=1).ravel(), np.tile(places, width).ravel()
        kept = blocks.ravel() != 0
        return sparse.csc_array(
            (blocks.ravel()[kept], (rows[kept], columns[kept])), shape=(self.nodes * self.size,) * 2
        )

    def energy(self, in_layers, in_joints):
        """The stiffness matrix, with each part weighted."""
        count, differences = len(self.thickness), np.diff(np.eye(self.size), axis=0)
        rises, slips = differences[0::2], differences[1:-1:2]
        axial = np.zeros((self.size, self.size))
        axial[:-1, :-1] = np.kron(np.diag(in_layers * self.modulus * self.thickness / 6), [[2, 1], [1, 2]])
        tilt, springs = -np.outer(self.thickness, np.eye(self.size)[2 * count]), in_layers * self.shear / self.thickness
        joints = np.einsum("ji,ej,jk->eik", slips, self.joints * in_joints, slips)
        return self._assembled(
            {0: rises.T * springs @ rises + joints, 1: tilt.T * springs @ rises, 2: axial + tilt.T * springs @ tilt}
        )

    def _lowest(self, other, count, shift=0.0):
        matrices = [each[self.free][:, self.free].tocsc() for each in (self.stiffness, other)]
        values, vectors = eigsh(
            matrices[0], count, matrices[1], sigma=shift, ncv=2 * count + 4 if count > 1 else 40, tol=1e-10
        )
        modes = np.zeros((self.nodes * self.size, count))
        modes[self.free] = vectors[:, np.argsort(values)]
        return np.sort(values), modes

    def modes(self, count, rigid=0):
        values, modes = self._lowest(self.mass, count + rigid, -1e4 * bool(rigid))
        return np.sqrt(values[rigid:]) / (2 * np.pi), modes[:, rigid:]

    def buckling_load(self):
        return self._lowest(self.geometric, 1)[0][0]
