"""The curve through a layer that a few levels stand for."""

import re

import numpy as np

POINTS = 25


def through_levels(name: str, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rising heights to draw, and the weights (height, level) on the values at the levels.

    In the beam models a stress is a parabola or a line within a layer, which a spline through three levels gives
    exactly. What has corners, as a utilization or a user's formula may, is joined by straight lines.
    """
    order = np.argsort(levels)
    weights = np.eye(len(levels))[order]
    smooth = re.fullmatch(r"(d_)?[a-z_]+_(stress|strain|displacement)(_d_\w+)?", name)
    if not smooth or not 3 <= len(levels) < POINTS:
        return levels[order], weights
    from scipy.interpolate import CubicSpline

    heights = np.union1d(np.linspace(levels.min(), levels.max(), POINTS), levels)
    return heights, CubicSpline(levels[order], weights)(heights)
