"""From a `Graph` to a list of steps, with the elementwise work of each shape and stage as one loop over an arena."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import prod
from typing import NamedTuple

from ...study.quantities.traversal import postorder
from .graph import FIXED, Node, Shape, View, whole
from .translation import Loop

# LLVM takes more than linear time on a long stretch of code.
LONGEST_LOOP = 300
# In numbers: a cache line.
ALIGNMENT = 8
_COMPUTED = ("map", "take", "put")


class Place(NamedTuple):
    """Where a view's numbers lie, counted in numbers from the start of their owner."""

    owner: Node
    offset: int
    strides: tuple[int, ...]
    # Single numbers to be read when the code runs, each with the stride that it multiplies.
    shifts: tuple[tuple["Place", int], ...] = ()

    def owners(self) -> Iterator[Node]:
        yield self.owner
        for index, _ in self.shifts:
            yield from index.owners()


def place_of(view: View) -> Place:
    node = view.node
    if node.kind == "alias":
        base = place_of(node.detail.view)
    elif node.kind == "row":
        rows, index = map(place_of, node.operands)
        base = Place(rows.owner, rows.offset, rows.strides[1:], (*rows.shifts, (index, rows.strides[0])))
    else:
        strides = tuple([prod(node.shape[axis + 1 :]) for axis in range(len(node.shape))])
        base = (
            place_of(node.operands[0])._replace(strides=strides) if node.kind == "reshape" else Place(node, 0, strides)
        )
    offset, seen = base.offset, [0] * len(view.shape)
    for (axis, start, step), stride in zip(view.walk, base.strides, strict=True):
        offset += start * stride
        if axis != FIXED:
            seen[axis] += step * stride
    return Place(base.owner, offset, tuple(seen), base.shifts)


class Pass(NamedTuple):
    """One loop nest. Of its nodes, it writes only those that are needed outside."""

    shape: Shape
    nodes: list[Node]
    reads: dict[View, Place]
    writes: dict[Node, Place]


class Repeat(NamedTuple):
    loop: Loop
    testing: list["Step"]
    body: list["Step"]


Step = Pass | Repeat


def _inside(consumer: Node, operand: View) -> bool:
    """Whether an operand can be computed in its consumer's loop."""
    fusible = consumer.kind in ("map", "put") and operand.node.kind in ("map", "take")
    return fusible and operand.node.depth == consumer.depth and operand.is_whole


def schedule(results: Sequence[View], depth: int) -> list[Step]:
    roots = [each.node for each in results if each.node.depth == depth]
    nodes = postorder(roots, lambda node: [each.node for each in node.operands if each.node.depth == depth])
    # Stages count back from the results. Each node runs as late as it can, beside its first consumer.
    stage: dict[Node, int] = defaultdict(int)
    for node in reversed(nodes):
        for operand in node.operands:
            apart = node.kind in (*_COMPUTED, "reduce", "loop") and not _inside(node, operand)
            stage[operand.node] = max(stage[operand.node], stage[node] + apart)
    groups: dict[tuple[int, object], list[Node]] = defaultdict(list)
    for node in nodes:
        if node.kind in (*_COMPUTED, "reduce", "loop"):
            groups[stage[node], node.shape if node.kind in _COMPUTED else node].append(node)
    ordered = sorted(groups.items(), key=lambda entry: -entry[0][0])
    parts = [
        group[start : start + LONGEST_LOOP] for _, group in ordered for start in range(0, len(group), LONGEST_LOOP)
    ]
    part_of = {node: number for number, part in enumerate(parts) for node in part}
    kept = set(roots)
    for node in nodes:
        kept.update(
            each.node
            for each in node.operands
            if part_of.get(each.node) != part_of.get(node) or not _inside(node, each)
        )
    return [_repeat(part[0]) if part[0].kind == "loop" else _pass(part, kept) for part in parts]


def _repeat(node: Node) -> Repeat:
    loop: Loop = node.detail
    return Repeat(loop, schedule([loop.test] if loop.test else [], node.depth + 1), schedule(loop.body, node.depth + 1))


def _pass(nodes: list[Node], kept: set[Node]) -> Pass:
    members = set(nodes)
    outside = (
        each for node in nodes for each in node.operands if each.node not in members and each.node.kind != "constant"
    )
    writes = {node: place_of(node.detail if node.kind == "put" else whole(node)) for node in nodes if node in kept}
    return Pass(nodes[0].shape, nodes, {each: place_of(each) for each in dict.fromkeys(outside)}, writes)


def _size(node: Node) -> int:
    return -(-prod(node.shape) // ALIGNMENT) * ALIGNMENT


def in_two(results: Sequence[View]) -> tuple[list[Step], list[Step]]:
    """The steps that depend on no input that changes from tile to tile, and the others."""
    roots = [each.node for each in results]
    reached = postorder(roots, lambda node: [each.node for each in node.operands] if node.depth else [])
    return schedule([whole(node) for node in reached if not node.depth], 0), schedule(results, 1)


def allocate(
    shared: list[Step], steps: list[Step], inputs: Sequence[Node], results: Sequence[Place]
) -> tuple[dict[Node, int], int]:
    """Each array's offset in the arena, and the arena's size. Space is used again while it is still in the cache."""
    uses: list[list[Node]] = []
    first: dict[Node, int] = {}

    def use(nodes: list[Node]) -> None:
        for node in nodes:
            first.setdefault(node, len(uses))
        uses.append(nodes)

    def walk(steps: list[Step]) -> None:
        for step in steps:
            if isinstance(step, Pass):
                use([owner for place in (*step.reads.values(), *step.writes.values()) for owner in place.owners()])
                continue
            start = len(uses)
            use([each.node for each in (*step.loop.counters, *step.loop.stores)])
            walk(step.testing)
            use(list(place_of(step.loop.test).owners()) if step.loop.test else [])
            walk(step.body)
            # What a loop finds in place must last through all of its steps.
            use(list(dict.fromkeys(node for nodes in uses[start:] for node in nodes if first[node] <= start)))

    walk(shared)
    start = len(uses)
    walk(steps)
    use([owner for place in results for owner in place.owners()])
    use([node for nodes in uses[start:] for node in nodes if first[node] < start])
    offsets, size = dict[Node, int](), 0
    # Known numbers and inputs are not written again for each tile.
    for node in dict.fromkeys([*(each for each in first if each.kind in ("table", "constant")), *inputs]):
        offsets[node], size = size, size + _size(node)
    last = {node: time for time, nodes in enumerate(uses) for node in nodes if node not in offsets}
    free: dict[int, list[int]] = defaultdict(list)
    for time, nodes in enumerate(uses):
        for node in (each for each in nodes if each not in offsets):
            if free[_size(node)]:
                offsets[node] = free[_size(node)].pop()
            else:
                # One line more, or arrays whose sizes are powers of two would all fall into the same few cache sets.
                offsets[node], size = size, size + _size(node) + ALIGNMENT
        for node in dict.fromkeys(each for each in nodes if last.get(each) == time):
            free[_size(node)].append(offsets[node])
    return offsets, size
