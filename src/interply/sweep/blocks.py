"""One variant of a study, ready to compute blocks."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import prod
from typing import Any, NamedTuple

import jax
import numpy as np

from ..mechanics.inputs.problem import Problem, values_in
from ..mechanics.inputs.status import Status
from ..mechanics.outputs.variables import COMPUTABLE
from ..study.parts.derived import HIDDEN
from ..study.parts.output import Output
from ..study.quantities.expressions import Expression, inputs_of
from ..study.variants import Variant
from .calls import Call, Entry, NativeCall, Outcome, PlainCall, Target
from .checking import sum_up
from .costs import Cost
from .deriving import Deriver
from .feeder import Feed, Feeder, Link, Shape, first_fault
from .fusion.machine import is_wanted
from .kernel import REASON, Key, Signature, native_kernel
from .meetings import Meetings
from .methods import method_for, with_method
from .refining import Retry, finer

# Rough costs, in units of one layer's work: the span solution, and a reverse pass over a forward one.
SPAN_COST, REVERSE_COST = 3, 2.5


class Block(NamedTuple):
    """Results in SI, with own dimensions first and case axes that broadcast to the block."""

    values: dict[str, np.ndarray]
    # By variable, one array for each differentiated parameter.
    derivatives: dict[str, Sequence[Any]]
    errors: dict[str, np.ndarray]
    floors: dict[str, np.ndarray]
    parameters: list[Any]
    # The results that are in their targets already, and so in those units.
    written: set[Key]
    # The status of cases with invalid inputs, whose numbers mean nothing; and of cases with any fault.
    invalid: np.ndarray | None
    status: np.ndarray | None


def _section_axes(problem: Problem, shapes: Mapping[str, Shape], rank: int) -> list[bool]:
    names = inputs_of(values_in(problem.stack)).intersection(shapes)
    return [any(shapes[name][axis] > 1 for name in names) for axis in range(rank)]


class BlockSolver:
    def __init__(
        self,
        variant: Variant,
        output: Output,
        constants: Mapping[str, float],
        shapes: Mapping[str, Shape],
        block: Shape,
        by: Sequence[Expression],
        optimize: bool,
        positions: tuple[np.ndarray, np.ndarray] | None = None,
        floors: bool = False,
        one_sided: bool = True,
    ) -> None:
        """`shapes` are those of the inputs that are not constant. `positions` replaces the output's stations and
        levels with ones that differ from case to case. `one_sided` asks for care where two positions meet.
        """
        problem, sections = variant.problem, _section_axes(variant.problem, shapes, len(block))
        variant = with_method(variant, method_for(problem, shapes, len(block)))
        self.feeder, self.problem, self.parameters = Feeder(variant, constants, by), variant.problem, len(by)
        self.own_sizes = self.problem.own_sizes
        # What a solver for a finer mesh is made of.
        self.finer, self._constants, self._by, self._optimize = finer(variant), constants, by, optimize
        meetings = Meetings(variant, constants, by) if by and one_sided else None
        self.meetings = meetings if meetings and meetings.programs else None
        self.block, self.output, rank = block, output, len(block)
        self.variables = tuple(name for name in output.variables if COMPUTABLE[name].obstacle(variant.problem) is None)
        self.dims = {name: COMPUTABLE[name].dims_under(problem.loading) for name in self.variables}
        self.derivers = []
        known, sizes = set(self.variables), {"station": len(output.stations), **self.problem.own_sizes}
        for step in output.derived:
            if known.issuperset(step.operands) and not (
                isinstance(step.takes, int) and step.takes >= sizes[step.dims[-1]]
            ):
                self.derivers.append(Deriver(step, constants, by, rank, sizes.get("combination", 1)))
                known.add(step.name)
        self.active = tuple(sorted({link.leaf for link in self.feeder.links}))
        self.positions = positions or (
            output.stations.reshape(-1, *[1] * rank),
            output.levels.reshape(-1, 1, *[1] * rank),
        )
        self.cost = Cost.of_problem(self.problem, output)
        self.tile, optimize = self.cost.tile(block, sections), optimize or not self.cost.outlay
        signature = self._signature(shapes, optimize, floors)
        self.call: Call
        if is_wanted() and (kernel := native_kernel(signature)) is not None:
            self.call = NativeCall(*kernel, self.tile, *self.entries)
        else:
            self.tile = block
            self.call = PlainCall(self._signature(shapes, False, floors), *self.entries)

    def _signature(self, shapes: Mapping[str, Shape], optimize: bool, floors: bool) -> Signature:
        def tiled(shape: Shape) -> Shape:
            own = len(shape) - len(self.tile)
            return (*shape[:own], *map(min, shape[own:], self.tile))

        formulas, leaves = self.feeder.shapes({name: tiled(shape) for name, shape in shapes.items()}, len(self.tile))
        self.reverse = bool(self.active) and self._reverse_is_better(leaves)
        self.entries = self._entries()
        count = len(leaves) + len(self.active) * (not self.reverse) + len(self.positions)
        return Signature(
            structure=self.feeder.structure,
            shapes=tuple(leaves),
            variables=self.variables,
            compared=tuple(name for name in self.variables if self.output.compare and COMPUTABLE[name].comparable),
            active=self.active,
            change_shapes=None
            if self.reverse
            else tuple(self._change_shape(leaf, leaves[leaf], formulas) for leaf in self.active),
            tile=self.tile,
            positions=tuple(tiled(each.shape) for each in self.positions),
            fixed=tuple(sorted(set(range(count)) - {entry.input for entry in self.entries[1]})),
            optimize=optimize,
            floors=floors,
        )

    def _entries(self) -> tuple[list[tuple[Entry, Any]], list[Entry]]:
        """The kernel's inputs that are fixed, with their values, and those that `__call__` gives, in its order."""
        feeder, count = self.feeder, len(self.feeder.leaves)
        fixed: list[tuple[Entry, Any]] = []
        varying: list[Entry] = []
        self._rows: list[int] = []
        self._links: list[int] = []
        for position, (place, formula) in enumerate(zip(feeder.places, feeder.formulas, strict=False)):
            if isinstance(formula, Expression):
                varying.append(Entry(*place, feeder.factors[position], *feeder.ranges[position]))
                self._rows.append(position)
            else:
                fixed.append((Entry(*place), formula))
        for number, link in enumerate(() if self.reverse else feeder.links):
            entry = Entry(count + self.active.index(link.leaf), (link.parameter, *link.row))
            if (change := self._plain_change(link)) is None:
                varying.append(entry)
                self._links.append(number)
            else:
                fixed.append((entry, change))
        self._own_positions = []
        for number, places in enumerate(self.positions):
            entry = Entry(count + len(self.active) * (not self.reverse) + number, ())
            if places.size > len(places):
                varying.append(entry)
                self._own_positions.append(places)
            else:
                fixed.append((entry, places))
        return fixed, varying

    def _plain_change(self, link: Link) -> float | None:
        change = self.feeder.formulas[link.change]
        return None if isinstance(change, Expression) or not np.isfinite(change) else change

    def __call__(
        self, inputs: Mapping[str, Any], block: Shape | None = None, targets: Mapping[Key, Target] | None = None
    ) -> Block:
        """A block may be smaller than the first, down to a tile. Results may go straight into their `targets`."""
        answer = self._solve(
            inputs, block or self.block, None if self.finer or self.derivers or self.meetings else targets
        )
        if (
            self.finer is not None
            and (retry := Retry.of(answer.status, block or self.block, self.cost.fewest)) is not None
        ):
            answer = self._refined(answer, retry, inputs, self.finer)
        if self.meetings is not None:
            answer = self._one_sided(answer, inputs, block or self.block, self.meetings)
        steps = {}
        for deriver in self.derivers:
            name = deriver.step.name
            steps[name], failed = deriver(inputs, answer.values, answer.derivatives)
            answer.values[name], *answer.derivatives[name] = steps[name][: 1 + self.parameters]
            if failed is not None and failed.any():
                answer = answer._replace(status=first_fault(answer.status, failed * np.int8(Status.NOT_FINITE)))
        if self.problem.settings.dense and self.output.derived:
            self._keep_listed_stations(answer)
        if self.output.checks:
            values, derivatives = sum_up(self.output, steps, answer.status, len(self.tile))
            answer.values.update(values)
            answer.derivatives.update(derivatives)
        return answer

    def _keep_listed_stations(self, answer: Block) -> None:
        """The others were for `max` and `min`. A condition keeps them, and must hold at all of them."""
        dims = self.dims | {
            step.name: step.variable.dims for step in self.output.derived if not step.name.startswith(HIDDEN)
        }
        for name in (name for name in answer.values if "station" in dims.get(name, ())):
            listed = (*[slice(None)] * dims[name].index("station"), slice(len(self.output.stations)))
            answer.values[name] = answer.values[name][listed]
            answer.derivatives[name] = [each[listed] for each in answer.derivatives[name]]

    def _again(self, retry: Retry, inputs: Mapping[str, Any], variant: Variant) -> Block:
        row, positions = (retry.width,), (retry.taken(self.positions[0], 1), retry.taken(self.positions[1], 2))
        output, shapes = replace(self.output, derived=(), checks=()), dict.fromkeys(inputs, row)
        solver = BlockSolver(
            variant, output, self._constants, shapes, row, self._by, self._optimize, positions, one_sided=False
        )
        return solver({name: retry.taken(each) for name, each in inputs.items()})

    def _one_sided(self, answer: Block, inputs: Mapping[str, Any], block: Shape, meetings: Meetings) -> Block:
        fields = self.problem.stations is None and any("station" in COMPUTABLE[name].dims for name in self.variables)
        middle = np.full((1, *self.positions[0].shape[1:]), 0.5 if "midspan_deflection" in self.variables else 0.0)
        stations = np.concatenate([middle, *[self.positions[0]] * fields])
        status = np.zeros((), np.int8) if answer.status is None else answer.status
        for number in meetings.programs:
            if (shift := meetings.shift(number, inputs, stations)) is None:
                continue
            retry = Retry(block, np.flatnonzero(np.broadcast_to(shift.cases, block)))
            beside, further = (
                self._again(
                    retry, {**inputs, **{name: steps * each for name, each in shift.amounts.items()}}, meetings.variant
                )
                for steps in (1, 2)
            )
            for name, derivatives in beside.derivatives.items():
                # A straight line through the two leads back to the place itself.
                limit = 2 * derivatives[number] - further.derivatives[name][number]
                # What has no value here has no derivative either.
                merged = retry.merged(answer.derivatives[name][number], limit) + 0 * answer.values[name]
                answer.derivatives[name] = [
                    merged if at == number else each for at, each in enumerate(answer.derivatives[name])
                ]
            if beside.status is not None:
                status = first_fault(status, retry.merged(np.zeros((), np.int8), beside.status))
        return answer._replace(status=status if status.any() else None)

    def _refined(self, coarse: Block, retry: Retry, inputs: Mapping[str, Any], variant: Variant) -> Block:
        fine = self._again(retry, inputs, variant)
        values, derivatives, errors = jax.tree.map(retry.merged, coarse[:3], fine[:3])
        status = retry.merged(coarse.status, np.zeros(1, np.int8) if fine.status is None else fine.status)
        return coarse._replace(values=values, derivatives=derivatives, errors=errors, status=status)

    def _solve(self, inputs: Mapping[str, Any], block: Shape, targets: Mapping[Key, Target] | None) -> Block:
        feed, rank = self.feeder(inputs), len(self.tile)
        arrays = [feed.values[position] for position in self._rows] + [feed.changes[number] for number in self._links]
        arrays = [
            each if rank and np.ndim(each) == rank else np.reshape(np.asarray(each), (1,) * rank) for each in arrays
        ]
        renamed = {self._source(key): key for key in targets or {}}
        wanted = {
            source: (targets[key][0], targets[key][1] * factor) for (source, factor), key in renamed.items() if targets
        }
        outcome = self.call(arrays + self._own_positions, block, wanted)
        written = {key for (source, _), key in renamed.items() if source in outcome.written}
        values, errors, floors = (
            {key.variable: each for key, each in outcome.results.items() if key.kind == kind}
            for kind in ("value", "error", "floor")
        )
        derivatives: dict[str, Sequence[Any]] = {
            name: [self._derivative(name, number, outcome, feed, written) for number in range(self.parameters)]
            for name in values
        }
        invalid = self.feeder.status(inputs) if feed.suspect or outcome.bad_input else None
        answer = Block(values, derivatives, errors, floors, feed.parameters, written, invalid, invalid)
        return answer._replace(
            status=self._status(answer, outcome.results[REASON], outcome.bad_output or self._chained)
        )

    @property
    def _chained(self) -> bool:
        return self.reverse and any(self._plain_change(link) is None for link in self.feeder.links)

    def _source(self, key: Key) -> tuple[Key, float]:
        """The kernel's result that this one is a multiple of. In reverse mode there is often one."""
        if key.kind == "derivative" and self.reverse:
            link, *more = [
                link for link in self.feeder.links if link.parameter == key.place[0]
            ] or self.feeder.links * 2
            sharing = sum(each[1:3] == link[1:3] for each in self.feeder.links)
            if not more and sharing == 1 and (change := self._plain_change(link)) is not None:
                return Key("partial", key.variable, (link.leaf, *link.row)), change
        return key, 1.0

    def _derivative(self, name: str, number: int, outcome: Outcome, feed: Feed, written: set[Key]) -> Any:
        key = Key("derivative", name, (number,))
        if key in outcome.results or key in written:
            return outcome.results[self._source(key)[0]]
        with np.errstate(all="ignore"):
            terms = [
                outcome.results[Key("partial", name, (link.leaf, *link.row))] * change
                for link, change in zip(self.feeder.links, feed.changes, strict=True)
                if link.parameter == number
            ]
            return sum(terms[1:], terms[0]) if terms else np.zeros((1,) * (len(self.dims[name]) + len(self.tile)))

    def _reverse_is_better(self, leaves: list[Shape]) -> bool:
        bonds = [(link.parameter, link.leaf) for link in self.feeder.links if self._is_bond(link.leaf)]
        suits = self.problem.model.suits_reverse_mode(self.problem, tied=len(set(bonds)) < len(bonds))
        if not suits or self.problem.combinations or any(self.dims.values()):
            return False
        layers, cases = self.problem.stack.count, prod(self.tile)
        sections = prod(np.broadcast_shapes(*(shape[1:] for shape in leaves if len(shape) > len(self.tile))))
        forward = self.parameters * (layers * sections + SPAN_COST * cases)
        return REVERSE_COST * len(self.variables) * (layers + SPAN_COST) * cases < forward

    def _is_bond(self, leaf: int) -> bool:
        stack, rows = self.problem.stack, self.feeder.leaves[leaf]
        return any(rows is each for each in (stack.bond.numerator, stack.bond.denominator, stack.thermal_resistance))

    def _change_shape(self, leaf: int, shape: Shape, formulas: list[Shape]) -> Shape:
        used = (
            formulas[position] for link in self.feeder.links if link.leaf == leaf for position in self._decides(link)
        )
        return (self.parameters, *shape[: len(shape) - len(self.tile)], *np.broadcast_shapes(*used))

    def _decides(self, link: Link) -> tuple[int, ...]:
        """The formulas that a link's change can vary with; see `Feeder._change`."""
        return (
            (link.change, link.value) if isinstance(self.feeder.formulas[link.change], Expression) else (link.change,)
        )

    def _status(self, block: Block, reason: np.ndarray, suspect: bool) -> np.ndarray | None:
        arrays = [(error, 0) for error in block.errors.values()]
        for name, value in block.values.items():
            if not COMPUTABLE[name].has_gaps(self.problem):
                arrays += [(each, len(self.dims[name])) for each in (value, *block.derivatives[name])]
        # A fault of the solver is one whatever the variable; others show only as a NaN. So does a mechanism,
        # unless layers can part or it is a plate: then nothing is known of it.
        status, is_certain = block.invalid, self.problem.model.parts_layers or self.problem.outline is not None
        failed = reason >= Status.MECHANISM if is_certain else reason > Status.MECHANISM
        for array, own in arrays if suspect else ():
            finite = np.isfinite(array)
            if not finite.all():
                failed = failed | ~finite.all(axis=tuple(range(own)))
        if failed.any():
            status = first_fault(status, np.where(failed, reason, 0).astype(np.int8))
        return status
