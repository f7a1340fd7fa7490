"""`solve`: the mechanics as a plain JAX function."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, cast

import jax
import jax.numpy as jnp
import numpy as np

from ..inputs.assemble import Extra, Functions, MissingPropertyError, assemble, find_tips, settlements
from ..inputs.beam import Beam
from ..inputs.checks import own_ranges, relations, structure_faults
from ..inputs.combinations import Factors, case_faults, read_factors
from ..inputs.loads import Load
from ..inputs.plate import Plate
from ..inputs.problem import DEGREES, MAX_MODES, Problem, Rows, Settings, values_in
from ..inputs.rules import RULES, Condition, ProblemError
from ..inputs.strengths import CRITERIA, Criterion
from ..models import DEFAULT, MODELS, PLATE, model_named
from ..models.variable import SCALAR
from ..numerics.arrays import own_axes
from ..numerics.axes import Array, Levels, Scalar
from ..numerics.pruning import pruned
from ..numerics.stations import on_span
from ..numerics.tracing import usual_settings
from ..numerics.trees import pytree
from .combining import evaluate
from .methods import Positions, Results
from .one_sided import one_sided
from .variables import VARIABLES

ModelName = Literal["zigzag", "layerwise", "exact", "peel"]


def _eagerly(name: str) -> Callable[..., Scalar]:
    """Plain numbers stay plain, which spares JAX a call for each step of turning a ply."""
    return lambda *values: getattr(np if all(isinstance(each, int | float) for each in values) else jnp, name)(*values)


_FUNCTIONS = Functions(*map(_eagerly, Functions._fields))


@pytree
class Solution(Results):
    """A solved beam, with one method for each result variable.

    `max_deflection()` takes no argument, `deflection(x)` and `slip(x)` take fractions of the span, and
    `bending_stress(x, level)` also fractions of a layer's thickness. Results have the shape of x, then one
    entry for each interface or layer, then the shape of the level. Arrays among the beam's inputs
    broadcast, and their axes come first. After those come an axis for the combinations, if there are any, and under a
    patterned or moving load one for the least and the largest of a signed result. On a plate, fields take `y` too, as
    in `deflection(x, y)`, and its shape follows that of x.

    Examples:
        >>> ply = ip.Layer(ip.Material.isotropic(70e3, 0.23), 6)
        >>> pane = ip.Beam(1000, [ply, ply], ip.Interface(stiffness=0.6))
        >>> ip.solve(pane, ip.PointLoad(1.0, at=0.5)).slip([0, 0.25, 0.5]).shape
        (3, 1)
    """

    _problem: Problem

    def _result(self, name: str, x: Positions = 0.5, level: Positions = 0.5, y: Positions | None = None) -> Array:
        _require_float64()
        if obstacle := VARIABLES[name].obstacle(self._problem):
            raise ProblemError(name, obstacle)
        if "station" in VARIABLES[name].dims and (y is None) != (self._problem.outline is None):
            raise ProblemError(
                "y", "is needed on a plate, as a fraction of its width" if y is None else "is for a plate"
            )
        places = {"x": x, "level": level, "y": 0.5 if y is None else y}
        _refuse_known_faults(Condition(key, cast(Scalar, at), "fraction") for key, at in places.items())
        with usual_settings():
            return cast(
                Array,
                _result(
                    _resolved(self._problem, name), name, *(jnp.asarray(at, jnp.float64) for at in places.values())
                ),
            )


def _resolved(problem: Problem, name: str) -> Problem:
    """With the degree and the tolerance that suit this result, where they are 0 for not given.

    A study refines the cases that need it. A traced function cannot, and so starts one step further.
    """
    given = problem.settings
    first = replace(
        problem, settings=problem.model.first_settings(problem.with_settings(tolerance=Settings.tolerance), [name])
    )
    degree = given.degree or (problem.model.finer(first) or first).settings.degree
    return first.with_settings(degree=degree, tolerance=given.tolerance or first.settings.tolerance)


@jax.jit(static_argnums=1)
def _result(problem: Problem, name: str, x: Array, level: Levels, y: Array) -> Array:
    if problem.outline is not None:
        problem = replace(problem, lateral_stations=own_axes(on_span(y.ravel()), problem.rank))
    dims = VARIABLES[name].dims_under(problem.loading)
    positions = own_axes(on_span(x.ravel()), problem.rank), own_axes(on_span(level.ravel()), 1 + problem.rank)
    values = one_sided(pruned(lambda problem, *at: evaluate(problem, [name], *at).values[name]), problem, *positions)
    shapes = {dim: (size,) for dim, size in problem.own_sizes.items()} | {
        "station": x.shape,
        "lateral_station": y.shape,
        "level": level.shape,
    }
    own = [shapes[dim] for dim in dims]
    cases = jnp.broadcast_shapes(*(leaf.shape[leaf.ndim - problem.rank :] for leaf in jax.tree.leaves(problem)))
    values = jnp.broadcast_to(values, (*(int(np.prod(shape)) for shape in own), *cases))
    if dims != SCALAR:
        values = jnp.moveaxis(values, range(len(dims)), range(-len(dims), 0))
    return values.reshape(cases + sum(own, ()))


def solve(
    beam: Beam | Plate,
    loads: Load | Sequence[Load] = (),
    model: ModelName | None = None,
    *,
    reference_surface: Scalar = 0.5,
    harmonics: int = Settings.harmonics,
    elements: int = Settings.elements,
    degree: int | None = None,
    tolerance: float | None = None,
    criterion: Criterion = Settings.criterion,
    modes: int = Settings.modes,
    combinations: Mapping[str, str | Factors] | None = None,
) -> Solution:
    """Solve a beam or a plate on bare numbers in any consistent units, under `jit`, `vmap`, `grad` or `hessian`.

    JAX must be set to float64. Values that are not being traced are checked, and a fault raises a ValueError.

    Args:
        beam: a `Beam` or a `Plate`.
        loads: a load, or a list of them, which add up. Frequencies and the buckling load need none.
        model: "zigzag", "layerwise", "exact" or "peel"; by default "zigzag", or for a plate "layerwise".
        reference_surface: for the paper's variables, as a fraction of the depth from the bottom.
        harmonics: the length of the exact model's series.
        elements: the size of the mesh under a law.
        degree: of a plate's polynomials; by default that of a study's first refinement.
        tolerance: the change on coarsening those, above which a result is NaN; by default that of a study.
        criterion: of failure, "max_stress", "tsai_wu" or "hashin".
        modes: how many natural modes to give, up to 20.
        combinations: by name, the factors on the loads' cases, as "1.35 G + 1.5 Q" or {"G": 1.35, "Q": 1.5}.

    Returns:
        A `Solution`, which computes each result when it is asked for.

    Examples:
        >>> ply = ip.Layer(ip.Material.isotropic(70e3, 0.23), 6)
        >>> pane = ip.Beam(1000, [ply, ply], ip.Interface(stiffness=0.6))
        >>> print(f"{ip.solve(pane, ip.UniformLoad(pressure=1e-3)).midspan_deflection():.2f}")
        2.97
    """
    _require_float64()
    loads = [loads] if isinstance(loads, Load) else list(loads)
    beam = beam.spelt_out()
    is_plate = beam._outline is not None
    model = cast(ModelName, (PLATE if is_plate else DEFAULT).name) if model is None else model
    if not isinstance(model, str) or model not in MODELS:
        raise ProblemError("model", f"{model!r} is not one of {', '.join(map(repr, MODELS))}")
    chosen = model_named(model, is_plate)
    for fault in structure_faults(beam, loads, chosen):
        raise fault
    _refuse_known_faults(own_ranges(beam, loads))
    factors = None if combinations is None else _factors(combinations, beam, loads)
    _refuse_known_faults(relations(beam, loads, chosen, factors))
    waves = [load.half_waves for load in loads if load.is_sine]  # type: ignore[attr-defined]
    if any(isinstance(count, jax.core.Tracer) or np.ndim(count) or count % 1 for count in waves):
        raise ProblemError("half_waves", "must be one whole number, not a traced value or an array")
    settings = Settings(harmonics, elements, degree or 0, tolerance=tolerance or 0.0, general=True)
    settings = replace(settings, half_waves=int(max(waves, default=1)), criterion=criterion, modes=modes)
    if degree is not None and degree not in range(DEGREES[0], DEGREES[1] + 1):
        raise ProblemError("degree", f"must be a whole number from {DEGREES[0]} to {DEGREES[1]}, but is {degree}")
    if modes not in range(1, MAX_MODES + 1):
        raise ProblemError("modes", f"must be a whole number from 1 to {MAX_MODES}, but is {modes}")
    if criterion not in CRITERIA:
        raise ProblemError("criterion", f"{criterion!r} is not one of {', '.join(map(repr, CRITERIA))}")

    listed = None if factors is None else list(factors.values())

    def assembled(extra: Extra) -> Problem:
        return assemble(beam, loads, chosen, settings, _FUNCTIONS, extra, reference_surface, listed)

    # Any result may be asked for later, so all is included that the materials allow.
    extra = Extra.JOINT_STRENGTH | Extra.DAMPING | Extra.PLY_AXES
    extra |= Extra.DENSITY if all(layer.material.density is not None for layer in beam.layers) else Extra.NONE
    try:
        problem = assembled(extra | Extra.STRENGTH)
    except MissingPropertyError:
        if criterion != Settings.criterion:
            raise
        problem = assembled(extra)
    tips = find_tips(beam, lambda value: value if isinstance(value, int | float) else None)
    return Solution(_as_arrays(replace(problem, tips=tips)))


def _factors(combinations: Mapping[str, str | Factors], beam: Beam, loads: Sequence[Load]) -> dict[str, Factors]:
    if not isinstance(combinations, Mapping) or not all(
        isinstance(each, str | Mapping) for each in combinations.values()
    ):
        raise ProblemError("combinations", 'must map each name to its loads, as in {"ULS": "1.35 G + 1.5 Q"}')
    factors = {
        name: read_factors(f"combinations.{name}", each) if isinstance(each, str) else each
        for name, each in combinations.items()
    }
    for fault in case_faults(loads, factors, [each.case for each in settlements(beam) if each.case]):
        raise fault
    return factors


def _require_float64() -> None:
    if jax.dtypes.canonicalize_dtype(np.float64) != np.float64:
        raise RuntimeError(
            'interply needs float64: call jax.config.update("jax_enable_x64", True) first, '
            "or put `with jax.enable_x64(True):` around the outermost jit, vmap or grad"
        )


def _refuse_known_faults(conditions: Iterable[Condition]) -> None:
    for condition in conditions:
        if any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(condition.value)):
            continue
        values = np.ravel(condition.value)
        if values.dtype.kind not in "fiu":
            raise ProblemError(condition.key, f"must be a bare number, but is {condition.value!r}")
        if (wrong := values[~RULES[condition.rule].holds(values)]).size:
            raise ProblemError(condition.key, condition.failure(f"{wrong[0]:g}"))


def _as_arrays(problem: Problem) -> Problem:
    """Stack the rows, and give every input the same number of case axes."""
    rank = max(map(np.ndim, values_in(problem)))

    def padded(value: Array) -> Array:
        array = jnp.asarray(value, jnp.float64)
        return array.reshape((1,) * (rank - array.ndim) + array.shape)

    def stacked(leaf: Any) -> Array:
        if not isinstance(leaf, Rows):
            return padded(leaf)
        if all(isinstance(value, int | float) for value in leaf.values):
            return jnp.asarray(np.reshape(leaf.values, (-1,) + (1,) * rank), jnp.float64)
        return jnp.stack(jnp.broadcast_arrays(*map(padded, leaf.values)))

    return cast(Problem, jax.tree.map(stacked, problem))
