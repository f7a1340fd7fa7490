"""The weighted misfit of a point of the fit's space."""

import numpy as np
from scipy import linalg, sparse

from .predictor import Predictor
from .readings import Readings
from .space import Space


class Objective:
    """The predictor's readings may be anchors. Their misfit differs from that of all the readings by a constant."""

    def __init__(
        self,
        predictor: Predictor,
        space: Space,
        readings: Readings,
        sigmas: np.ndarray,
        weights: sparse.csr_array | None,
    ) -> None:
        self.predictor, self.space, self.weights = predictor, space, weights
        self.measured, self.sigmas = readings.joined("values"), sigmas
        self._last: tuple[bytes, np.ndarray, np.ndarray] | None = None
        gauges, all_gauges = predictor.readings.joined("gauges"), readings.joined("gauges")
        offsets = [number for number, gauge in enumerate(readings.gauges) if gauge.fits_offset]
        self._offsets = (gauges[:, None] == np.array(offsets, int)).astype(float)
        self._own = len(space.names) - len(offsets)
        self._matrix: np.ndarray | None = None
        self._target, self.sizes = self.measured, np.abs(self.measured)
        if weights is not None:
            self._reduce(weights, gauges, all_gauges)

    def _reduce(self, weights: sparse.csr_array, gauges: np.ndarray, all_gauges: np.ndarray) -> None:
        """M and z with |M f − z|² = |(B f − y)/σ|² + constant, for the anchors' predictions f."""
        scaled = sparse.csr_array(
            (weights.data / np.repeat(self.sigmas, 4), weights.indices, weights.indptr), weights.shape
        )
        gram, moment = (scaled.T @ scaled).toarray(), scaled.T @ (self.measured / self.sigmas)
        rows, targets, firsts = [], [], []
        self.sizes = np.empty(len(gauges))
        for gauge in np.unique(gauges):
            own = np.flatnonzero(gauges == gauge)
            values, vectors = linalg.eigh(gram[np.ix_(own, own)])
            # An anchor may have no reading near it.
            kept = values > 1e-11 * values[-1]
            rows.append(np.zeros((kept.sum(), len(gauges))))
            rows[-1][:, own] = (vectors[:, kept] * np.sqrt(values[kept])).T
            targets.append(moment[own] @ vectors[:, kept] / np.sqrt(values[kept]))
            firsts.append(np.full(kept.sum(), np.argmax(all_gauges == gauge)))
            self.sizes[own] = np.abs(self.measured[all_gauges == gauge]).mean()
        # The scatter's estimate changes a gauge's sigmas by one factor, which its first reading shows.
        self._firsts = np.concatenate(firsts)
        self._matrix = np.vstack(rows) * self._scale[:, None]
        self._target = np.concatenate(targets) * self._scale

    @property
    def _scale(self) -> np.ndarray:
        return self.sigmas if self.weights is None else self.sigmas[self._firsts]

    @property
    def typical(self) -> np.ndarray:
        """The size of each prediction that would fit."""
        return np.asarray(np.maximum(self.sizes, self.sigmas if self.weights is None else self.sigmas.min()))

    def _mixed(self, columns: np.ndarray) -> np.ndarray:
        return columns if self._matrix is None else self._matrix @ columns

    def spread(self, columns: np.ndarray) -> np.ndarray:
        """From the predictor's readings, along the first axis, to all of them."""
        return columns if self.weights is None else self.weights @ columns

    def _with_jacobian(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if self._last is None or self._last[0] != point.tobytes():
            values = self.space.values(point)
            predicted, jacobian = self.predictor.with_jacobian(values[: self._own])
            jacobian = np.hstack([jacobian, self._offsets]) * self.space.slopes(point)
            # A point without a derivative is of no use to the solver either.
            predicted = np.where(np.isfinite(jacobian).all(), predicted + self._offsets @ values[self._own :], np.nan)
            self._last = point.tobytes(), predicted, jacobian
        return self._last[1:]

    def linearized(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Weighted residuals and their Jacobian, which one call of the engine gives together."""
        predicted, jacobian = self._with_jacobian(point)
        return (self._mixed(predicted) - self._target) / self._scale, self._mixed(jacobian) / self._scale[:, None]

    def in_full(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The same for every reading."""
        predicted, jacobian = map(self.spread, self._with_jacobian(point))
        return (predicted - self.measured) / self.sigmas, jacobian / self.sigmas[:, None]

    def predictions(self, points: np.ndarray) -> np.ndarray:
        values = self.space.values(points)
        return np.asarray(self.predictor.many(values[:, : self._own]) + values[:, self._own :] @ self._offsets.T)

    def chi_squares(self, predictions: np.ndarray) -> np.ndarray:
        residuals = (self._mixed(predictions.T).T - self._target) / self._scale
        return np.asarray(np.nan_to_num((residuals**2).sum(axis=1), nan=np.inf, posinf=np.inf))
