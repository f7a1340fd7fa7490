"""The derivative of the best value by a parameter p, by the envelope theorem.

    dF/dp = Σ μ ∂f/∂p + Σ λ ∂g/∂p,  where  Σ μ ∇f + Σ λ ∇g = 0  and  Σ μ = 1,

summed over the entries f of the objective that are largest, and the conditions g and bounds that are active.
The slopes are taken around the design as well as at it, so that both sides of a kink enter.
"""

from dataclasses import replace

import numpy as np

from .designs import Candidates, Designs, sizes_of
from .quadratic import SLACK_ROW, solve_step

# In the coordinates: how far around the slopes are taken, and how close to 0 an active row is.
AROUND, ACTIVE = 1e-5, 1e-5
# With more of the objective's slope left unbalanced than this share, the design lies at a jump.
UNBALANCED = 0.02


def slopes_of_best(
    designs: Designs, candidates: Candidates, point: np.ndarray, by: tuple[str, ...], end_slopes: np.ndarray
) -> np.ndarray:
    """(parameter, candidate), in SI. `end_slopes` are those of the ranges' ends, as (end, value, parameter, candidate).

    Values on steps stay where they are.
    """
    values = candidates.values_at(point)
    free = [number for number, each in enumerate(candidates.moved) if not each.step]
    moved, size, count = [candidates.moved[number] for number in free], len(free), len(candidates)
    candidates = replace(candidates, inputs=candidates.inputs_at(values), moved=moved)
    candidates, point = replace(candidates, low=candidates.low[free], high=candidates.high[free]), point[free]
    shifts = AROUND * np.concatenate([np.zeros((1, size)), np.eye(size), -np.eye(size)])
    found = [designs.entries(candidates, np.clip(point + shift[:, None], 0, 1), by) for shift in shifts]
    sizes = sizes_of(found[0]._replace(slopes=found[0].slopes[:, :size]), len(designs.steps))
    trials = [designs.trial(each, sizes) for each in found]
    here, goals = trials[0].values, trials[0].goals
    is_goal = np.broadcast_to(np.arange(len(here))[:, None] < goals, here.shape)
    active = np.where(is_goal, here - here[:goals].max(0), here) > -ACTIVE

    # The bounds are conditions too: −x ≤ 0 and x − 1 ≤ 0, where x falls as either end rises.
    shifted = end_slopes[:, free] / candidates.rates_at(values[free])[:, None]
    unit = np.broadcast_to(np.eye(size)[..., None], (size, size, count))
    bounds = [np.concatenate([-unit, shifted[0]], 1), np.concatenate([unit, -shifted[1]], 1)]
    slopes = np.concatenate([*(each.slopes for each in trials), *bounds])
    active = np.concatenate([*(active & np.isfinite(each.rank[0]) for each in trials), point == 0, point == 1])
    is_goal = np.concatenate([*[is_goal] * len(trials), np.zeros((2 * size, count), bool)])
    multipliers = _balance(slopes[:, :size], active, is_goal)
    # Back from the scale of the descent to the objective's own.
    stretch = np.hypot(trials[0].rank[1], sizes[0] / 10)
    return np.asarray(designs.sign * stretch * (multipliers[:, None] * slopes[:, size:]).sum(0))


def _balance(slopes: np.ndarray, active: np.ndarray, is_goal: np.ndarray) -> np.ndarray:
    """The multipliers whose sum of slopes is shortest, which is the step of the model problem with H = I."""
    size, count = slopes.shape[1:]
    if not size:
        return np.asarray((active & is_goal) / (active & is_goal).sum(0))
    identity, reach = np.eye(size)[..., None].repeat(count, -1), np.ones((size, count))
    values, slopes = np.where(active, 0.0, SLACK_ROW), slopes * active[:, None]
    left, multipliers = solve_step(identity, values, slopes, is_goal, -reach, reach)
    steepest = np.maximum(np.abs(slopes * is_goal[:, None]).max((0, 1)), 0.1)
    return np.asarray(np.where(np.abs(left).max(0) < UNBALANCED * steepest, multipliers * active, np.nan))
