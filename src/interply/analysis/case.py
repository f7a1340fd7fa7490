"""One case of a study or of a result as a study of its own, which can be solved again in more detail."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar, cast

import jax
import numpy as np
import xarray as xr

from ..mechanics.inputs.combinations import BOUNDS, STATE_FIELDS
from ..mechanics.inputs.problem import Problem, Rows
from ..mechanics.inputs.supports import listed
from ..mechanics.numerics.arrays import given
from ..mechanics.numerics.peaks import DENSE
from ..mechanics.outputs.variables import COMPUTABLE
from ..study.quantities.expressions import Program
from ..study.quantities.units import DIMENSIONS, Unit, result_unit
from ..study.study import Study, build_study
from ..study.variants import Typed, Variant
from ..sweep.spots import Spots
from .selection import flag_names, is_text, unit_of
from .stored import design_in, parameters_in, required_study, without_search
from .typed_units import TypedUnits

Tree = TypeVar("Tree")
PLAN = np.linspace(0, 1, 41)


def as_typed(variable: xr.Variable) -> Any:
    """Its one value, as a study would give it, with every digit."""
    value = variable.values.item()
    if names := flag_names(variable):
        return names[value]
    if is_text(variable):
        return str(value)
    return f"{float(value)!r} {unit_of(variable)}" if unit_of(variable) else float(value)


def one_case(content: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """The study with these values as constants, in place of its axes. It needs no other file."""
    own = dict(values)
    chosen = {"layup": content["layups"][own.pop("layup")]} if content.get("layups") else {}
    chosen |= {"model": own.pop("model")} if isinstance(content.get("model"), list | tuple | np.ndarray) else {}
    kept = {
        name: each for name, each in content.items() if name not in ("layups", "tables", "samples", "fit", "readings")
    }
    slow = ("gradients", "elasticities", "compare")
    output = {name: each for name, each in (content.get("output") or {}).items() if name not in slow}
    return kept | chosen | {"parameters": {**(content.get("parameters") or {}), **own}, "output": output}


def values_of(results: xr.Dataset) -> dict[str, Any]:
    """Of the parameters, in results that hold one case. Those of a best design are among them."""
    return {name: as_typed(results.variables[name]) for name in (*parameters_in(results), *design_in(results))}


def _for_contours(variant: Variant) -> Variant:
    """A picture needs no proof of convergence, and gets one refinement in its place."""
    problem = (variant.refines and variant.problem.model.finer(variant.problem)) or variant.problem
    problem = replace(problem.with_settings(tolerance=np.inf), lateral_stations=cast(Any, Rows(PLAN.tolist())))
    return replace(variant, problem=problem, refines=False)


@dataclass(frozen=True)
class Case:
    study: Study

    @classmethod
    def of(cls, content: Mapping[str, Any]) -> "Case":
        return cls(build_study(content, None, None))

    @classmethod
    def of_results(cls, results: xr.Dataset, **output: Any) -> "Case":
        """That hold one case, with what a search has found. `output` replaces keys of that table."""
        own = without_search(one_case(required_study(results), values_of(results)))
        return cls.of(own | {"output": own["output"] | output})

    @property
    def variant(self) -> Variant:
        return self.study.variants[()]

    def numbers(self, tree: Tree) -> Tree:
        """With each formula's value in SI, and with arrays for rows."""
        constants = self.study.scope.constants()

        def value(leaf: Any) -> Any:
            if isinstance(leaf, Rows):
                return np.array(Program(leaf.values).run(constants), float)
            return float(Program([leaf]).run(constants)[0])

        return cast(Tree, jax.tree.map(value, tree))

    @cached_property
    def typed(self) -> Typed:
        beam, loads, materials = given(self.variant.typed)
        return Typed(self.numbers(beam), self.numbers(loads), materials)

    def problem_under(self, combination: int) -> Problem:
        """In numbers, with the values that this combination sets."""
        problem = self.variant.problem
        if problem.combinations is not None and problem.combinations.states:
            state = problem.combinations.states[problem.combinations.state_of[combination]]
            usual = {name: getattr(problem, name) for name in STATE_FIELDS}
            problem = replace(problem, **jax.tree.map(lambda first, own: first if own is None else own, usual, state))
        return self.numbers(replace(problem, combinations=None))

    def can_give(self, names: Sequence[str]) -> list[str]:
        return [name for name in names if COMPUTABLE[name].obstacle(self.variant.problem) is None]

    def solve(
        self, names: Sequence[str], variant: Variant | None = None, levels: np.ndarray | None = None
    ) -> xr.Dataset:
        """In the study's units. Its stations are followed by close ones, which meet each kink and jump from both sides.

        The coordinate `position` holds them all, as fractions of the span. A plate has the stations `PLAN` both ways.
        """
        study, variant = self.study, variant or self.variant
        output = study.output if levels is None else replace(study.output, levels=levels)
        spots = Spots(replace(study, output=output), [()], {})
        if variant.problem.outline is None:
            values = spots.solve(variant, (*names, "position"), dense=True).values
            position = values.pop("position")
            position = position.reshape(-1, position.shape[-2])[0]
        else:
            variant, position = _for_contours(variant), PLAN
            values = spots.solve(variant, tuple(names), stations=PLAN).values
        labels: dict[str, Any] = {dim: np.arange(1, size + 1) for dim, size in variant.problem.own_sizes.items()}
        labels |= {"combination": [each.name for each in study.scope.combinations], "bound": list(BOUNDS)}
        labels |= {"station": np.arange(len(position)), "level": output.levels}
        found = {}
        for name, array in values.items():
            dims = COMPUTABLE[name].dims_under(variant.problem.loading)
            unit = output.unit_of(COMPUTABLE[name]) if study.scope.has_units else None
            whole = np.broadcast_to(array[..., 0], [len(labels[dim]) for dim in dims]) / (unit.factor if unit else 1)
            found[name] = xr.DataArray(
                whole, {dim: labels[dim] for dim in dims}, dims, attrs={"units": unit.label} if unit else {}
            )
        return xr.Dataset(found, {"position": ("station", position)})

    @cached_property
    def length(self) -> tuple[float, str]:
        """The beam's, in the unit in which its span was typed, or else in that of the results."""
        if not self.study.scope.has_units:
            return float(self.typed.beam.length), ""
        unit = self.unit_along(length=1)
        return float(self.typed.beam.length) / unit.factor, unit.label

    @property
    def sides(self) -> np.ndarray:
        """Of a plate, in the unit of `length`."""
        beam = self.typed.beam
        return np.array(
            [self.length[0] * float(side) / float(beam.length) for side in (beam.length, given(beam.width))]
        )

    @property
    def body(self) -> Mapping[str, Any]:
        """The study's [beam] or [plate]."""
        return cast(Mapping[str, Any], self.study.content[self.variant.problem.model.domain])

    def unit_along(self, **powers: int) -> Unit:
        """With the results' unit of force and the span's unit of length, so that a floor's moments are in kN·m."""
        span = self.units.unit_for(float(self.typed.beam.length), DIMENSIONS["length"][0], self.body)
        return result_unit(powers, {**self.study.output.units, "length": span})

    @cached_property
    def units(self) -> TypedUnits:
        return TypedUnits(self.study)

    @property
    def supports(self) -> list[float]:
        """As fractions of the span."""
        return [float(each.at) for each in listed(self.typed.beam.supports)]


def between_breaks(fields: xr.Dataset, case: Case) -> xr.Dataset:
    """The close stations alone, from left to right. At a jump, the value on its left comes first."""
    count = len(case.study.output.stations)
    segments = (fields.sizes["station"] - count) // DENSE
    # They come sample by sample, each in all segments. One of no length would draw a spike.
    order = count + np.arange(segments * DENSE).reshape(DENSE, segments).T
    lengths = np.ptp(fields["position"].values[order], axis=1)
    return fields.isel(station=order[lengths > 1e-9].ravel())


def point_by_point(fields: xr.Dataset) -> xr.Dataset:
    """A plate's fields with one `station` for each point, at its `position` and `lateral_position`."""
    named = (
        fields.drop_dims([dim for dim, size in fields.sizes.items() if not size])
        .rename(station="along")
        .assign_coords(lateral_position=("lateral_station", PLAN))
    )
    points = named.stack(station=("along", "lateral_station"), create_index=False).drop_vars(
        ["along", "lateral_station"]
    )
    return points.transpose("combination", "bound", "mode", "station", ..., missing_dims="ignore")
