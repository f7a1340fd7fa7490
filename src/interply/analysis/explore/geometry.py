"""What the page needs to sketch any case: each variant's parts, and their sizes over the axes that change them."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from math import prod
from typing import Any

import numpy as np
import xarray as xr

from ...mechanics.inputs.assemble import widths
from ...mechanics.inputs.beam import Interface
from ...mechanics.inputs.loads import PointLoad, SineLoad
from ...mechanics.inputs.supports import listed
from ...mechanics.numerics.arrays import given
from ...study.errors import StudyError, printable
from ...study.quantities.expressions import Program, inputs_of
from ...study.quantities.units import DIMENSIONS, parse_label
from ...study.study import Study
from ..labels import BEAM, LENGTH, Labels, Spread, extent, intensities, stiffness_of
from ..looks import looks_of
from ..selection import middle_of
from ..sketch import MOST_LOADS, in_numbers
from ..stored import column_of, design_in, parameters_along, some_design, stored_study, study_of_rows
from ..typed_units import TypedUnits
from ..wording import unit_words

MOST_LAYERS = 20_000
# In a label, the place of a number in the list stands between two of these. `printable` keeps them out of names.
MARK = "\x1f"


class Geometry:
    """Of results that have been thinned already."""

    def __init__(self, results: xr.Dataset) -> None:
        self.results, self.sizes = results, {str(dim): size for dim, size in results["status"].sizes.items()}
        self.design = {name: results.variables[name] for name in design_in(results)}
        self._designs, self._design_of_case = self._distinct_choices()
        self.numbers: dict[tuple[Any, str, float], int] = {}
        rows = self._along_each_axis()
        self.study = self._study(rows, np.zeros(len(rows), int))
        # For each axis that changes the structure, the first position that has the same one as each position.
        self.firsts: dict[str, np.ndarray] = {}
        for dim, codes in zip(self.sizes, np.split(self._codes(), np.cumsum([*self.sizes.values()])), strict=False):
            _, first, inverse = np.unique(codes, return_index=True, return_inverse=True)
            self.firsts |= {dim: first[inverse]} if len(first) > 1 else {}
        self.choices = list(
            product(*(np.unique(first).tolist() for first in self.firsts.values()), range(len(self._designs)))
        )
        if len(self.choices) * max(each.problem.stack.count for each in self.study.variants.values()) > MOST_LAYERS:
            raise StudyError("", f"its layups have more than {MOST_LAYERS:,} layers in all")
        picked, choices = np.tile(rows[-1], (len(self.choices), 1)), np.array(self.choices)
        picked[:, [list(self.sizes).index(dim) for dim in self.firsts]] = choices[:, :-1]
        # The other rows stay, or an angle that is swept might be read as one that is fixed.
        if len(self.choices) > 1:
            designs = np.append(choices[:, -1], np.zeros(len(rows), int))
            self.study = self._study(np.concatenate([picked, rows]), designs)
        self.units = TypedUnits(self.study)

    def _along_each_axis(self) -> np.ndarray:
        """Positions as (row, axis), with the other axes at their middles. The last row is the middle case."""
        rows, start = np.tile([middle_of(size) for size in self.sizes.values()], (sum(self.sizes.values()) + 1, 1)), 0
        for axis, size in enumerate(self.sizes.values()):
            rows[start : start + size, axis], start = np.arange(size), start + size
        return rows.astype(int)

    def _distinct_choices(self) -> tuple[np.ndarray, np.ndarray]:
        """A case for each set of entries that [optimize] has chosen, and the number of each case's set."""
        varied = (stored_study(self.results).get("optimize") or {}).get("vary") or {}
        chosen = [
            each.values.ravel() for name, each in self.design.items() if "role" in each.attrs and name not in varied
        ]
        if not chosen or np.isnan(chosen[0]).all():
            return np.zeros(1, int), np.zeros((), int)
        # A case that has no design borrows the first one that there is.
        solved = np.where(np.isnan(chosen[0]), np.isnan(chosen[0]).argmin(), np.arange(len(chosen[0])))
        _, first, inverse = np.unique(np.array(chosen)[:, solved], axis=1, return_index=True, return_inverse=True)
        return solved[first], inverse.reshape(tuple(self.sizes.values()))

    def _study(self, rows: np.ndarray, designs: np.ndarray) -> Study:
        variables = self.results.variables
        columns = {
            name: column_of(variables[name], variables[name].values[rows[:, axis]])
            for axis, dim in enumerate(self.sizes)
            for name in parameters_along(self.results, dim)
        }
        columns |= some_design(self.results, len(rows))
        for name in self.design if self._design_of_case.ndim else ():
            columns[name] = column_of(variables[name], variables[name].values.ravel()[self._designs[designs]])
        return study_of_rows(self.results, columns, len(rows))

    def _codes(self) -> np.ndarray:
        rows = prod(self.study.axes.values())
        return next((each.codes for each in self.study.selectors.values()), np.zeros(rows, int))

    def _number(self, value: Any, unit: str = "", factor: float = 1.0) -> int:
        return self.numbers.setdefault((value, unit, factor), len(self.numbers))

    def _in_unit(self, value: Any, kind: str | None, sections: tuple[str, ...]) -> int:
        if kind is None or not self.study.scope.has_units:
            return self._number(value)
        typed = [self.study.content.get(name) for name in sections]
        unit = self.units.unit_for(in_numbers(value, self.study, -1), DIMENSIONS[kind][0], typed)
        return self._number(value, unit_words(unit.label), unit.factor)

    def _variant(self, row: int) -> dict[str, Any]:
        typed = given(self.study.variants[tuple(int(each.codes[row]) for each in self.study.selectors.values())].typed)
        beam, number = typed.beam, self._number
        labels = Labels(beam, lambda *value: f"{MARK}{self._in_unit(*value)}{MARK}")
        first = typed._replace(beam=in_numbers(beam, self.study, row))
        joints: list[Any] = [*beam.joints(), Interface()]
        parts = zip(beam.layers, typed.materials, widths(beam), joints, looks_of(self.study, first), strict=True)
        layers = [
            {
                "thickness": number(layer.thickness),
                "width": number(width),
                "ends": [*map(number, extent(layer))],
                "gap": number(0.0 if joint.gap is None else joint.gap),
                "angle": number(0.0 if layer.material.is_isotropic else layer.angle),
                "colour": colour,
                "words": labels.layer(at, printable(material), width),
                "joint": labels.joint(joint),
                "patches": [
                    {
                        "ends": [number(patch.start), number(patch.end)],
                        "stiffness": number(stiffness_of(patch)),
                        "words": labels.patch(patch),
                    }
                    for patch in joint.stretches
                ],
            }
            for at, (layer, material, width, joint, (colour, _)) in enumerate(parts)
        ]
        supports = [
            {
                "at": number(support.at),
                "kind": support.kind,
                "stiffness": number(np.inf if support.stiffness is None else support.stiffness),
                "words": labels.support(replace(support, bearing=bearing)),
            }
            for support, bearing in zip(listed(beam.supports), beam.bearings(), strict=True)
        ]
        loads = [self._load(load) | {"words": labels.load(load)} for load in typed.loads[:MOST_LOADS]]
        loads += [{"words": f"and {len(typed.loads) - MOST_LOADS} more loads"}] * (len(typed.loads) > MOST_LOADS)
        return {
            "length": self._in_unit(beam.length, LENGTH, BEAM),
            "layers": layers,
            "supports": supports,
            "loads": loads,
            "plan": beam._outline and self._plan(beam, labels),
        }

    def _plan(self, beam: Any, labels: Labels) -> dict[str, Any]:
        pads = [{"part": self._part(pad), "words": labels.pad(pad)} for pad in beam._outline.pads]
        return {"width": self._in_unit(beam.width, LENGTH, BEAM), "edges": beam._outline.edges, "pads": pads}

    def _part(self, part: Any) -> list[int]:
        """Where it starts and ends along x, and along y."""
        return [self._number(end) for name in "xy" for end in getattr(part, name) or (0.0, 1.0)]

    def _load(self, load: Any) -> dict[str, Any]:
        if isinstance(load, PointLoad):
            return {"at": self._number(0.3 if load.is_moving else load.at), "sizes": [self._number(load.force)]}
        if getattr(load, "x", None) or getattr(load, "y", None):
            return {"part": self._part(load)}
        if not isinstance(load, Spread):
            return {}
        waves = {"halfWaves": load.half_waves} if isinstance(load, SineLoad) else {}
        return {"ends": [*map(self._number, extent(load))], "sizes": [*map(self._number, intensities(load)[1])]} | waves

    def _over_axes(self, value: Any) -> xr.Variable:
        """A formula, on just the axes that it depends on. What a search sought has its found values."""
        inputs: dict[str, xr.Variable] = {}
        for name in inputs_of([value]):
            parameter = self.study.parameters[name]
            if name in self.design:
                found = self.results.variables[name]
                inputs[name] = found * (parse_label(found.attrs.get("units", "1"), name).factor / parameter.unit.factor)
            else:
                inputs[name] = self.results.variables[name] if parameter.axis else xr.Variable((), parameter.values)
        dims = [dim for dim in self.sizes if any(dim in each.dims for each in inputs.values())]
        found = Program([value]).run({name: each.set_dims(dims).values for name, each in inputs.items()})[0]
        return xr.Variable(dims, np.broadcast_to(found, [self.sizes[dim] for dim in dims]))

    def described(self) -> tuple[Mapping[str, Any], list[tuple[xr.Variable, str, float]]]:
        """The variants, and the numbers that they refer to by place: each in SI, with a unit and its size."""
        rows = range(len(self.choices)) if len(self.choices) > 1 else [-1]
        variants = {
            ",".join(map(str, choice)): self._variant(row) for row, choice in zip(rows, self.choices, strict=True)
        }
        numbers = [(self._over_axes(value), unit, factor) for value, unit, factor in self.numbers]
        # The last number says which choices of [optimize] a case has.
        numbers.append((xr.Variable(list(self.sizes)[: self._design_of_case.ndim], self._design_of_case), "", 1.0))
        return {"firsts": [[dim, first.tolist()] for dim, first in self.firsts.items()], "variants": variants}, numbers
