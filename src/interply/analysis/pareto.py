"""The rows that no other row beats in one objective without losing in another."""

import numpy as np


def undominated(costs: np.ndarray) -> np.ndarray:
    """Their positions in (objective, row), in order. Less is better, equal rows all stay, and NaN is left out."""
    rows = np.flatnonzero(~np.isnan(costs).any(axis=0))
    if len(rows) < 2:
        return rows
    finite = np.nan_to_num(costs[:, rows], posinf=0, neginf=0)
    spread = np.ptp(finite, axis=1, keepdims=True)
    # A row that is good all round removes most others, and spares them the sorting.
    strong = costs[:, rows[(finite / np.where(spread > 0, spread, 1)).sum(axis=0).argmin()], None]
    rows = rows[~_beaten(costs[:, rows], strong)]
    rows = rows[np.lexsort(costs[::-1, rows])]
    if len(costs) == 2:
        first, second = costs[:, rows]
        new = np.r_[True, (first[1:] != first[:-1]) | (second[1:] != second[:-1])]
        better = np.r_[True, second[1:] < np.minimum.accumulate(second)[:-1]]
        return np.sort(rows[better[new][np.cumsum(new) - 1]])
    # In this order, the first row left is never beaten.
    kept, rest = [], costs[:, rows]
    while len(rows):
        same = (rest == rest[:, :1]).all(axis=0)
        kept.append(rows[same])
        on = (rest < rest[:, :1]).any(axis=0)
        rows, rest = rows[on], rest[:, on]
    return np.sort(np.concatenate(kept))


def _beaten(costs: np.ndarray, by: np.ndarray) -> np.ndarray:
    return np.asarray((costs >= by).all(axis=0) & (costs > by).any(axis=0))
