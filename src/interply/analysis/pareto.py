"""The rows that no other row beats in one objective without losing in another."""

import numpy as np

# Values that agree to this share are equal. The masses of equal panels differ in their last digits.
ROUNDING = 1e-11


def undominated(costs: np.ndarray) -> np.ndarray:
    """Their positions in (objective, row), in order. Less is better, equal rows all stay, and NaN is left out."""
    from moocore import is_nondominated

    rows = np.flatnonzero(~np.isnan(costs).any(axis=0))
    if len(rows) < 2:
        return rows
    ranks = np.column_stack([_ranks(each[rows]) for each in costs])
    return np.asarray(rows[is_nondominated(ranks, keep_weakly=True)])


def _ranks(values: np.ndarray) -> np.ndarray:
    """0 for the least value, and one more for each step up that is more than rounding."""
    distinct, places = np.unique(values, return_inverse=True)
    rises = ~np.isclose(distinct[1:], distinct[:-1], rtol=ROUNDING, atol=0)
    return np.asarray(np.r_[0.0, np.cumsum(rises)][places])
