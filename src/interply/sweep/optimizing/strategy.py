"""What is enumerated, and what is searched. It depends on one case's work, and not on how many cases there are."""

from dataclasses import dataclass
from math import prod

import numpy as np

from ...mechanics.numerics.arrays import given
from ...study.errors import counted
from ...study.parts.optimize import Varied
from ...study.study import Study
from ..costs import Cost

# The numbers that one case's enumeration may work through, and the least and most solutions that this may come to.
AFFORDABLE, FEWEST_SOLUTIONS, MOST_SOLUTIONS = 2**29, 2**12, 2**21
# About how many solutions a descent is worth.
DESCENT = 50
# Beside values that move freely, more steps than these are quicker by branch and bound.
FEW_STEPS = 32


@dataclass(frozen=True)
class Strategy:
    # The sizes of the axes that are chosen from.
    axes: dict[str, int]
    # The values whose steps are tried like an axis' entries, and those that a descent moves.
    listed: tuple[Varied, ...]
    moved: tuple[Varied, ...]
    tries_all_choices: bool

    @classmethod
    def of(cls, study: Study) -> "Strategy":
        varied, cost = given(study.output.optimize).space.varied, Cost.of(study)
        axes = {axis: study.scope.axes[axis] for axis in study.chosen}
        most = np.clip(AFFORDABLE / (cost.section + cost.case), FEWEST_SOLUTIONS, MOST_SOLUTIONS)
        stepped, free = (tuple(each for each in varied if bool(each.step) == kind) for kind in (True, False))
        choices, steps = prod(axes.values()), prod(each.count for each in stepped)
        if choices * steps * (DESCENT if free else 1) <= most and (not free or steps <= FEW_STEPS):
            return cls(axes, stepped, free, True)
        return cls(axes, (), varied, len(axes) < 2 or choices * (DESCENT if varied else 1) <= most)

    @property
    def sizes(self) -> tuple[int, ...]:
        """Of what a candidate has a position along: the axes, and then the listed values."""
        return (*self.axes.values(), *(each.count for each in self.listed))

    @property
    def branches(self) -> bool:
        return any(each.step for each in self.moved)

    @property
    def tries_all(self) -> bool:
        return self.tries_all_choices and not self.branches

    @property
    def solutions(self) -> int:
        """About how many one case takes."""
        candidates = prod(self.sizes) if self.tries_all_choices else 2**14
        return candidates * (DESCENT if self.moved else 1)

    def words(self) -> str:
        parts, count = [], prod(self.sizes)
        if self.sizes:
            what = " and ".join([*self.axes, *(each.parameter for each in self.listed)])
            what = what if len(self.sizes) < 5 else "the choices"
            parts.append(
                f"all {counted(count, 'value' if len(self.sizes) == 1 else 'combination')} of {what} are tried"
                if self.tries_all_choices
                else f"the {count:,} combinations of {what} are too many to try, so a local search picks among them"
            )
        for kind, how in ((True, "by branch and bound"), (False, "by descent from several starts")):
            if names := [each.parameter for each in self.moved if bool(each.step) == kind]:
                parts.append(f"{' and '.join(names)} {'is' if len(names) == 1 else 'are'} found {how}")
        return "; ".join(parts)
