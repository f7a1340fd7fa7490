"""What holds a beam up: as its user describes it, what that must satisfy, and as the models take it."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, combinations
from math import inf
from typing import Any, Literal, cast, get_args

import jax

from ..numerics.axes import Scalar, Stacked
from ..numerics.stations import SAME_PLACE
from ..numerics.trees import pytree, quantity, static
from .rules import Condition, ProblemError
from .status import Status

SupportKind = Literal["pinned", "clamped"]
KINDS: tuple[SupportKind, ...] = get_args(SupportKind)
ENDS = (*KINDS, "free")
MAX_SUPPORTS = 20
# Of two supports closer than this, as a fraction of the length, the reactions would lose their digits.
CLOSEST = 1e-4
# And so would the response to a force that is spread over less than this.
SHORTEST_BEARING = 2e-6


@jax.tree_util.register_static
class End(str):
    """The word for an end's support, which JAX would otherwise take for an array."""


@pytree
class Support:
    """One support, anywhere along the beam.

    Args:
        at: where it stands, as a fraction of the whole length.
        kind: "pinned" holds the deflection only; "clamped", at an end, holds every layer too.
        stiffness: force per deflection of a spring; by default it is rigid.
        settlement: how far the support has moved down.
        case: the load case of the settlement; without one it counts in every combination.
        bearing: the length over which an inner support spreads its reaction; by default the beam's, or a knife edge.
        layer: the one that it holds in the peel model, counted from 1; by default the lowest, or for a clamp all.

    Examples:
        >>> props = [ip.Support(0, "clamped"), ip.Support(0.7, stiffness=2e4, settlement=2)]
    """

    at: Scalar = quantity("position", "fraction")
    kind: SupportKind = static("pinned", choices=KINDS)
    stiffness: Scalar | None = quantity("force per length", "non-negative or inf", None)
    settlement: Scalar | None = quantity("length", "finite", None)
    case: str | None = static(None)
    bearing: Scalar | None = quantity("length", "non-negative", None)
    layer: int | None = static(None)

    @property
    def end(self) -> int | None:
        """0 or 1, if it stands on that end whatever the parameters are."""
        at: Any = self.at
        return round(at) if isinstance(at, int | float) and abs(abs(at - 0.5) - 0.5) <= SAME_PLACE else None


Supports = Sequence[str] | Sequence[Support]


@pytree
class ListedSupports:
    """Supports other than two plain ends, one row each, as they were listed."""

    at: Stacked
    # None if all are rigid.
    stiffness: Stacked | None
    # For each, the end that it stands on, or None.
    ends: tuple[int | None, ...] = static()
    # As fractions of the length; None if all are knife edges.
    bearing: Stacked | None = None
    # The layer that each holds, if it names one; () if none does.
    layers: tuple[int | None, ...] = static(())

    @property
    def breaks(self) -> list[Scalar]:
        """The inner supports, and the ends of their bearings."""
        places: list[Scalar] = [self.at[number] for number in self.inner]
        if self.bearing is not None:
            places += [self.at[number] + side * self.bearing[number] for number in self.inner for side in (-0.5, 0.5)]
        return places

    @property
    def inner(self) -> list[int]:
        return [number for number, end in enumerate(self.ends) if end is None]


def from_spans(spans: Sequence[Scalar], overhangs: Sequence[Scalar]) -> tuple[Scalar, list[Support]]:
    """The whole length, and a pinned support at each end of each span."""
    places = list(accumulate(spans, initial=overhangs[0]))
    length = places[-1] + overhangs[1]
    fractions = [place / length for place in places]
    for end, overhang in enumerate(overhangs):
        if isinstance(overhang, int | float) and overhang == 0:
            fractions[-end] = float(end)
    return length, [Support(at) for at in fractions]


def listed(supports: Supports) -> list[Support]:
    if all(isinstance(each, Support) for each in supports):
        return list(cast(Sequence[Support], supports))
    return [Support(float(end), cast(SupportKind, str(kind))) for end, kind in enumerate(supports) if kind != "free"]


def is_plain(supports: Supports) -> bool:
    """Whether the closed forms for one span serve: rigid supports on the ends, from left to right, or none."""
    rigid = all(each.stiffness is None and each.settlement is None and each.layer is None for each in listed(supports))
    return rigid and [each.end for each in listed(supports)] in ([], [0], [1], [0, 1])


def ends_of(supports: Supports) -> tuple[str, str]:
    """The ends of the one span that is solved. All but a cantilever's are held, and released by the reactions."""
    given = listed(supports)
    kinds = {each.end: each.kind for each in given}
    other = "free" if len(given) == 1 and is_plain(supports) else "pinned"
    return kinds.get(0, other), kinds.get(1, other)


def support_faults(supports: Supports) -> Iterator[ProblemError]:
    if not all(isinstance(each, Support) for each in supports):
        yield from _end_faults(supports)
        return
    given = listed(supports)
    if not 0 < len(given) <= MAX_SUPPORTS:
        advice = f"the limit is {MAX_SUPPORTS}" if given else 'for a free beam write ["free", "free"]'
        yield ProblemError("supports", f"lists {len(given)} supports; {advice}")
    for number, each in enumerate(given, 1):
        if each.kind not in KINDS:
            yield ProblemError(f"supports[{number}].kind", f"{each.kind!r} is not one of 'pinned', 'clamped'")
        elif each.kind == "clamped" and each.end is None:
            advice = "it would part the beam in two; put it at 0 or 1, and solve each side on its own"
            yield ProblemError(f"supports[{number}]", f"is an inner clamp, and {advice}")
        if each.bearing is not None and each.end is not None:
            advice = "it would reach past the end; give the beam an overhang of half the bearing, or remove this"
            yield ProblemError(f"supports[{number}].bearing", f"is for an inner support, since {advice}")
        if each.case is not None and each.settlement is None:
            yield ProblemError(
                f"supports[{number}].case", "is the load case of a settlement, and this support has none"
            )
    if len(given) == 1 and given[0].kind == "pinned":
        yield ProblemError("supports", "one pinned support is a mechanism; add another, or clamp an end")


def _end_faults(supports: Supports) -> Iterator[ProblemError]:
    if len(supports) != 2 or not all(isinstance(each, str) for each in supports):
        advice = 'as in ["clamped", "free"], or give every support its position, as in [{ at = 0 }, { at = 0.8 }]'
        yield ProblemError("supports", f"must list the two ends, {advice}")
        return
    for number, end in enumerate(supports, 1):
        if end not in ENDS:
            yield ProblemError(f"supports[{number}]", f"{end!r} is not one of {', '.join(map(repr, ENDS))}")
    if set(supports) == {"pinned", "free"}:
        advice = "is unstable, a mechanism; a free end needs the other clamped"
        yield ProblemError("supports", f"{supports[0]}-{supports[1]} {advice}")


def support_relations(supports: Supports) -> Iterator[Condition]:
    given = listed(supports)
    for (first, one), (second, other) in combinations(enumerate(given, 1), 2):
        if one.layer and other.layer and one.layer != other.layer and one.kind == other.kind:
            continue
        complaint = f"is at the same place as support {first}, or within {CLOSEST:g} of the length; keep one"
        yield Condition(f"supports[{second}]", (one.at - other.at) ** 2 - CLOSEST**2, "positive", complaint)
    if any(each.stiffness is not None for each in given):
        # 0 for a spring of stiffness 0, and 1 for any other support.
        holding = sum(1 - 1 / (1 + 1e200 * (inf if each.stiffness is None else each.stiffness)) for each in given)
        needed = 1 if any(each.kind == "clamped" for each in given) else 2
        complaint = f"is a mechanism: it needs {needed} of them with a stiffness above 0"
        yield Condition("supports", holding - needed + 0.5, "positive", complaint, Status.MECHANISM)


def bearing_relations(supports: Supports, bearings: Sequence[Scalar | None], length: Scalar) -> Iterator[Condition]:
    halves = [0.0 if each is None else each / (2 * length) for each in bearings]
    given = list(enumerate(zip(listed(supports), bearings, halves, strict=True), 1))
    for number, (support, bearing, half) in given:
        for room in () if bearing is None else (support.at, 1 - support.at):
            complaint = "has a bearing that reaches past the end of the beam"
            yield Condition(f"supports[{number}]", room - half + SAME_PLACE, "non-negative", complaint)
    for (first, (one, its, half)), (second, (other, bearing, own)) in combinations(given, 2):
        if its is not None or bearing is not None:
            complaint = f"is so near to support {first} that their bearings overlap"
            apart = (one.at - other.at) ** 2 - (half + own) ** 2
            yield Condition(f"supports[{second}]", apart + SAME_PLACE, "non-negative", complaint)
