"""The model of a plate: what it takes and gives, and how finely it is resolved."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial

from ...inputs.beam import Beam
from ...inputs.checks import Faults, laws_of
from ...inputs.loads import (
    FreeStrainLoad,
    LineLoad,
    Load,
    SelfWeightLoad,
    SineLoad,
    TemperatureLoad,
    UniformLoad,
)
from ...inputs.outline import EDGE_KINDS, Outline
from ...inputs.problem import Problem, Settings, Structure
from ...inputs.rules import Condition, ProblemError
from ...numerics.arrays import given
from ..model import ONE_CASE, Demand, Footprint, Method, Model, Modes, Prepared, Sharing
from ..sublayers import in_plies
from ..variable import LAYERS, SCALAR, STRESS, THROUGH, Kind, Variable, Work
from .fields import PreparedPlate
from .layout import has_series, sides_of
from .modes import PlateModes

MAX_PLIES, MAX_PADS = 100, 16
# The least length of a pad's side, as a share of the plate's.
SMALLEST_PAD = 1e-4
# The first degree: the usual one; with several elements, or for a series' stresses; for the transverse shear along
# graded edges; and for the boundary layer at the clamps of a symmetric plate, which can afford it.
PLAIN_DEGREE, DIVIDED_DEGREE, GRADED_DEGREE, CLAMPED_DEGREE = 11, 18, 24, 29
# The factors on refining: with one element, and with several.
REFINEMENTS = 1.6, 1.35
# For deflections and modes alone; with stresses; and with stresses on several elements, whose low degrees converge
# so fast that the change is several times the error.
SMOOTH_TOLERANCE, STRESS_TOLERANCE, DIVIDED_TOLERANCE = 3e-3, 1e-2, 2e-2
# No refinement goes past this degree, or holds more numbers than this for one case.
MOST_DEGREE, MOST_NUMBERS = 80, 8e7
# Optimizing always repays, since the work is in products of matrices.
OUTLAY = 0

_SMOOTH = {"midspan_deflection", "max_deflection", "deflection", "mass", "reaction", "temperature", "station_position"}
_SMOOTH |= {"natural_frequency", "modal_loss_factor", "mode_shape", "buckling_load"}
_OF_SHEAR = {"shear_stress", "lateral_shear_stress", "max_shear_stress", "layer_max_shear_stress", "interface_traction"}
_OF_SHEAR |= {"max_interface_traction", "connector_force", "max_connector_force", "interface_utilization"}
_OF_FAILURE = {"utilization", "max_utilization", "critical_layer", "critical_mode"}
_OF_FAILURE |= {"critical_station", "critical_lateral_station"}
_IN_PLANE = {
    *("slip", "lateral_slip", "max_slip", "axial_displacement", "axial_strain"),
    *("bending_stress", "lateral_stress", "inplane_shear_stress", "max_bending_stress", "layer_max_bending_stress"),
    *("layer_max_tension", "layer_max_compression", "layer_max_membrane_stress"),
    *("fibre_stress", "cross_fibre_stress", "ply_shear_stress"),
}
_LOADS = UniformLoad | SineLoad | SelfWeightLoad | TemperatureLoad | FreeStrainLoad | LineLoad

_principal = partial(Variable, common=False, yields_name=True, kind=Kind.LARGEST, work=Work.SEARCH)


class LayerwisePlate(Model):
    name = "layerwise"
    domain = "plate"
    description = (
        "The model is a layerwise plate. Each layer stretches, bends and shears on its own in both directions, and "
        "each joint slips. The layers share one deflection, so peeling, wrinkling and crushing are not found."
    )
    divides_layers = True
    variables = (
        _principal(
            "principal_stress", THROUGH, STRESS, "larger principal stress in the layer's plane", work=Work.DIRECT
        ),
        _principal("max_principal_stress", SCALAR, STRESS, "largest principal tension in the layers' plane, or 0"),
        _principal("layer_max_principal_stress", LAYERS, STRESS, "largest principal tension in the layer, or 0"),
    )

    def gives(self, variable: Variable) -> bool:
        name, own = variable.name.removeprefix("damped "), [each.name for each in self.variables]
        return name in (*_SMOOTH, *_IN_PLANE, *_OF_SHEAR, *_OF_FAILURE, *own)

    def prepare(self, structure: Structure) -> Prepared:
        return PreparedPlate(structure)

    def modes(self, structure: Structure) -> Modes:
        return PlateModes(in_plies(structure))

    def method(self, problem: Problem, sharing: Sharing = ONE_CASE) -> Method:
        if has_series(problem):
            return Method("series", "each double sine is exact on framed edges")
        return Method("Ritz", "double sines do not solve these edges, plies or loads")

    def is_discretized(self, problem: Problem) -> bool:
        return True

    def adds_up(self, structure: Structure) -> bool:
        return not given(structure.outline).large_deflection

    def first_settings(self, problem: Problem, results: Collection[str]) -> Settings:
        problem = problem.with_settings(grades_edges=any(takes_shear(name, problem) for name in results))
        sides, is_smooth = sides_of(problem, has_series(problem), modal=not problem.loads), _SMOOTH.issuperset(results)
        is_symmetric, degree = all(each.is_symmetric for each in sides), PLAIN_DEGREE
        is_divided = any(each.marks for each in sides)
        tolerance = DIVIDED_TOLERANCE if is_divided and not has_series(problem) else STRESS_TOLERANCE
        if is_symmetric and not is_divided and "clamped" in given(problem.outline).edges:
            degree = CLAMPED_DEGREE
        elif problem.settings.grades_edges and given(problem.outline).has_soft_edges:
            degree = GRADED_DEGREE
        elif is_divided or (has_series(problem) and not is_smooth):
            degree = DIVIDED_DEGREE
        return replace(problem.settings, degree=degree, tolerance=SMOOTH_TOLERANCE if is_smooth else tolerance)

    def finer(self, problem: Problem) -> Problem | None:
        factor = REFINEMENTS[any(each.marks for each in sides_of(problem, False))]
        finer = problem.with_settings(degree=round(factor * problem.settings.degree))
        return finer if finer.settings.degree <= MOST_DEGREE and _numbers(finer) <= MOST_NUMBERS else None

    def footprint(self, problem: Problem, demand: Demand) -> Footprint:
        fields = 2 * demand.stations * problem.own_sizes["lateral_station"] * demand.levels * problem.solved_layers
        return Footprint(0, _numbers(problem) + fields * (1 + demand.derivatives), OUTLAY)

    def refusals(self, beam: Beam, loads: Sequence[Load]) -> Faults:
        yield from _outline_faults(given(beam._outline))
        for place, why in (*_in_the_stack(beam), *_among_the_loads(loads)):
            yield ProblemError(place, f"a plate {why}")
        yield from self._refusals_in_contact(beam, loads, "a plate cannot take this, which is for a [beam] that peels")

    def conditions(self, beam: Beam) -> Iterator[Condition]:
        for number, pad in enumerate(given(beam._outline).pads, 1):
            for name, (start, end) in (("x", pad.x), ("y", pad.y)):
                complaint = "must list a start and a larger end, since a pad needs an area"
                yield Condition(f"pads[{number}].{name}", end - start - SMALLEST_PAD, "non-negative", complaint)


def takes_shear(result: str, problem: Problem) -> bool:
    """Whether the transverse shear enters it."""
    return result in _OF_SHEAR or (problem.stack.checks_shear and result in _OF_FAILURE)


def _numbers(problem: Problem) -> float:
    """That one case holds."""
    fields = 3 + 2 * (problem.solved_layers + given(problem.outline).bonded.count(False))
    along, across = sides_of(problem, series := has_series(problem), modal=not problem.loads)
    if series:
        return 3.0 * along.order * across.order * fields**2
    return ((2 if along.is_symmetric and not along.marks else 3) * along.size + 20.0) * (across.size * fields) ** 2


def _outline_faults(outline: Outline) -> Faults:
    if len(outline.edges) != 4 or not set(outline.edges) <= set(EDGE_KINDS):
        kinds = ", ".join(map(repr, EDGE_KINDS))
        yield ProblemError(
            "edges", f"must list four edges, at x = 0, x = span, y = 0 and y = width, each one of {kinds}"
        )
        return
    held = sum(kind != "free" for kind in outline.edges)
    if "clamped" not in outline.edges and held < 2 and len(outline.pads) < 3 - 2 * held:
        advice = "hold a second edge, clamp one, or add pads" if held else "hold some, or add at least three pads"
        yield ProblemError("edges", f"cannot hold the plate, which is a mechanism; {advice}")
    if len(outline.pads) > MAX_PADS:
        yield ProblemError("pads", f"lists {len(outline.pads)} pads, and the limit is {MAX_PADS}")
    if not isinstance(outline.large_deflection, bool):
        yield ProblemError("large_deflection", f"must be true or false, but is {outline.large_deflection!r}")


def _in_the_stack(beam: Beam) -> Iterator[tuple[str, str]]:
    if (count := sum(layer.sublayers for layer in beam.layers)) > MAX_PLIES:
        yield "layers", f"takes up to {MAX_PLIES} layers and sublayers, and this has {count:g}"
    for number, layer in enumerate(beam.layers, 1):
        if layer.width is not None:
            yield f"layers[{number}].width", "has one width throughout; remove this"
    for number, joint in enumerate(beam.joints(), 1):
        key = f"interfaces[{number}]"
        yield from ((place, "cannot follow a law; give the joint a stiffness") for place, _ in laws_of(key, joint))
        if len(joint.patches):
            yield f"{key}.patches", "has no patches; each of its joints is the same all over"
        if joint.connector is not None and joint.width is None:
            yield key, "needs the distance between the rows of connectors; give it as this interface's width"
        if joint.connector is None and joint.width is not None:
            yield f"{key}.width", "is joined all over, and takes a width only for rows of connectors; remove this"


def _among_the_loads(loads: Sequence[Load]) -> Iterator[tuple[str, str]]:
    for number, load in enumerate(loads, 1):
        key = f"loads[{number}]"
        if isinstance(load, Load) and not isinstance(load, _LOADS):
            instead = "; spread it as a uniform pressure over x = [...] and y = [...]" * (load.kind == "point")
            yield key, f"takes no {'moving' if load.is_moving else load.kind} load{instead}"
        elif getattr(load, "pattern", False):
            yield f"{key}.pattern", "has no bays to pattern; give each part a load case of its own"
        elif isinstance(load, TemperatureLoad) and load.is_sine:
            yield f"{key}.shape", "takes only temperatures that are the same all over its faces"
        elif isinstance(load, UniformLoad | SineLoad) and load.line is not None:
            yield f"{key}.line", 'takes a pressure here; a force along an edge is kind = "line"'
        elif isinstance(load, UniformLoad) and not load.covers_span:
            yield key, "takes the place of a load as x = [from, to] and y = [from, to]"
