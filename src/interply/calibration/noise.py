"""How the residuals of one gauge depend on each other from row to row.

The model is a first-order autoregression, which takes out the sharp part of the dependence. What remains is
measured without a model, by the slowest cosines of the whitened residuals (Lazarus, Lewis, Stock and Watson,
"HAR inference: recommendations for practice", 2018).
"""

from typing import NamedTuple

import numpy as np
from scipy import fft, signal, special

FEWEST_ROWS = 20
# Cosines are taken of the sums over this many stretches at most.
STRETCHES = 1024
# Independent readings are taken for correlated about this often, by each of two signs.
FALSE_ALARM = 0.005


class Noise(NamedTuple):
    memory: float
    # The variance of the whitened noise at the slowest frequencies, and the degrees of freedom of that estimate.
    level: float
    freedom: float
    is_correlated: bool

    def whiten(self, rows: np.ndarray) -> np.ndarray:
        if not self.memory:
            return rows
        return np.concatenate([np.sqrt(1 - self.memory**2) * rows[:1], rows[1:] - self.memory * rows[:-1]])

    def covariance(self, columns: np.ndarray) -> np.ndarray:
        """Of columnsᵀ · noise."""
        carried = signal.lfilter([1], [1, -self.memory], columns[::-1], axis=0)[::-1]
        carried[0] /= np.sqrt(1 - self.memory**2)
        return np.asarray(self.level * carried.T @ carried)


def orthonormal(columns: np.ndarray) -> np.ndarray:
    """A basis of the columns' span, without the directions that are only rounding."""
    gram = columns.T @ columns
    sizes = np.sqrt(np.maximum(np.diag(gram), 1e-300))
    values, vectors = np.linalg.eigh(gram / sizes / sizes[:, None])
    kept = values > 1e-11
    return np.asarray(columns @ (vectors[:, kept] / np.sqrt(values[kept]) / sizes[:, None]))


def beyond(values: np.ndarray, basis: np.ndarray) -> np.ndarray:
    return np.asarray(values - basis @ (basis.T @ values))


def _slowest(rows: np.ndarray, count: int) -> np.ndarray:
    size = -(-len(rows) // STRETCHES)
    sums = rows[: len(rows) // size * size].reshape(-1, size, *rows.shape[1:]).sum(axis=1) / np.sqrt(size)
    return np.asarray(fft.dct(sums, axis=0, norm="ortho")[:count])


def _slow_level(rest: np.ndarray, basis: np.ndarray) -> tuple[float, float]:
    """A fit takes up part of each cosine, which then counts for less."""
    count = min(basis.shape[1] + int(np.clip(len(rest) // 10, 6, 16)), len(rest))
    freedom = count - float((_slowest(basis, count) ** 2).sum())
    return float((_slowest(rest, count) ** 2).sum()) / freedom, freedom


def estimate_noise(residuals: np.ndarray, columns: np.ndarray) -> Noise:
    """Of what the columns leave of the residuals."""
    basis = orthonormal(columns)
    rest, (count, used) = beyond(residuals, basis), basis.shape
    white = Noise(0.0, float(rest @ rest) / max(count - used, 1), count - used, False)
    if count - used < FEWEST_ROWS or not white.level:
        return white
    memory = float(rest[1:] @ rest[:-1] / (rest @ rest))
    # Each smooth column that is fitted lowers this estimate.
    memory = min(memory + (used + 1) * (1 + memory) / count, 1 - 1 / count)
    level, freedom = _slow_level(rest, basis)
    slow_excess = special.chdtrc(freedom, freedom * level / white.level) < FALSE_ALARM
    if memory * np.sqrt(count) < -special.ndtri(FALSE_ALARM) and not slow_excess:
        return white
    noise = Noise(max(memory, 0.0), 0.0, 0.0, True)
    basis = orthonormal(noise.whiten(columns))
    level, freedom = _slow_level(beyond(noise.whiten(residuals), basis), basis)
    return noise._replace(level=level, freedom=freedom)
