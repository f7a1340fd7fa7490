"""A schedule as LLVM text: a function for each pass, and `kernel`, which calls them for one tile."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from math import inf, prod

from .graph import Node, Shape, View
from .operations import Register, Writer, literal
from .schedule import Pass, Place, Repeat, Step, place_of

_STARTS = {"add": 0.0, "max": -inf, "min": inf}
# A sum keeps this many vectors going, since each addition waits for the one before.
SUMS_AT_ONCE = 4
# A matrix product takes rows together, up to this many vectors of sums, so that they share what they read.
PRODUCTS_AT_ONCE = 8


class Function(Writer):
    def __init__(self, width: int, needs: dict[str, str]) -> None:
        super().__init__(width, needs)
        self.block = "entry"

    def label(self, stem: str) -> str:
        return f"{stem}{len(self.lines)}"

    def enter(self, block: str) -> None:
        self.lines.append(f"{block}:")
        self.block = block

    def jump(self, block: str) -> None:
        self.lines.append(f"br label %{block}")

    def moved(self, pointer: str, numbers: int | str) -> str:
        return pointer if numbers == 0 else self.new(f"getelementptr inbounds double, ptr {pointer}, i64 {numbers}")

    @contextmanager
    def counting(self, stop: int | str, step: int = 1, start: int | str = 0) -> Iterator[str]:
        """A loop that runs at least once."""
        before, head = self.block, self.label("loop")
        self.jump(head)
        self.enter(head)
        line, index = len(self.lines), self.new("")
        yield index
        following, done = self.new(f"add nsw i64 {index}, {step}"), self.label("done")
        self.lines[line] = f"{index} = phi i64 [{start}, %{before}], [{following}, %{self.block}]"
        self.lines.append(f"br i1 {self.new(f'icmp slt i64 {following}, {stop}')}, label %{head}, label %{done}")
        self.enter(done)

    def text(self, head: str, end: str = "ret void") -> str:
        return "\n".join([f"define {head} #0 {{", "entry:", *self.lines, end, "}"])


class _PassWriter(Function):
    def __init__(self, step: Pass, offsets: dict[Node, int], width: int, needs: dict[str, str], blocks: bool) -> None:
        self.step, self.offsets, self.folds = step, offsets, step.nodes[0].kind == "reduce"
        self.shape, self.axes = _merged(
            step.shape, [self._strides(each) for each in (*step.reads.values(), *step.writes.values())]
        )
        widest = width * (SUMS_AT_ONCE if self.folds else 1)
        super().__init__(min(widest, 1 << self.shape[-1].bit_length() - 1), needs)
        self.rows = 1
        if blocks and self.folds and len(step.reads) > 1 and len(self.shape) > 1:
            self._rows_last()
            self.rows = min(self.shape[-2], max(1, PRODUCTS_AT_ONCE * width // 2 // max(self.width, width // 2)))
        self.indices: list[str] = []
        self._bases: dict[object, str] = {}
        self._pointers: dict[object, str] = {}
        self._registers: dict[View | Node, Register] = {}

    def _rows_last(self) -> None:
        """Order the outer loops so that the larger factor is read once, and stays put in the innermost of them."""
        larger = self._strides(max(self.step.reads.values(), key=lambda place: prod(place.owner.shape)))
        outer = sorted(range(len(self.shape) - 1), key=lambda loop: not larger[self.axes[loop] or 0])
        self.shape, self.axes = [self.shape[loop] for loop in (*outer, -1)], [self.axes[loop] for loop in (*outer, -1)]

    def _strides(self, place: Place) -> tuple[int, ...]:
        """Along the pass's own axes. A fold's operands have one more, in front."""
        return place.strides[len(place.strides) - len(self.step.shape) :]

    def write(self) -> None:
        step = self.step
        for place in (*step.reads.values(), *step.writes.values()):
            self._base(place)
        with ExitStack() as loops:
            steps = [*[1] * (len(self.shape) - 2), self.rows, self.width][-len(self.shape) :]
            self.indices = [self._index(loops, *pair) for pair in zip(self.shape, steps, strict=True)]
            if self.folds:
                self._fold(step.nodes[0])
                return
            for node in step.nodes:
                self._registers[node] = result = self._compute(node)
                if node in step.writes:
                    self._store(self.as_float(result), *self._address(step.writes[node]))

    def _index(self, loops: ExitStack, length: int, step: int) -> str:
        index = loops.enter_context(self.counting(length, step)) if length > step else "0"
        if length % step:
            # The last step starts early, so that nothing outside of an array is touched.
            last = length - step
            index = self.new(f"select i1 {self.new(f'icmp slt i64 {index}, {last}')}, i64 {index}, i64 {last}")
        return index

    def _base(self, place: Place) -> str:
        if place.shifts not in self._bases:
            pointer = "%arena"
            for index, stride in place.shifts:
                at = self.moved(self._base(index), self.offsets[index.owner] + index.offset)
                row = self.new(f"fptosi double {self.new(f'load double, ptr {at}')} to i64")
                pointer = self.moved(pointer, self.new(f"mul i64 {row}, {stride}"))
            self._bases[place.shifts] = pointer
        return self._bases[place.shifts]

    def _address(self, place: Place) -> tuple[str, int]:
        """Of the first lane, and the stride from lane to lane. Arrays that are laid out alike share a pointer."""
        own = self._strides(place)
        strides = tuple(0 if axis is None else own[axis] for axis in self.axes)
        if (strides, place.shifts) not in self._pointers:
            pointer = self._base(place)
            for index, stride in zip(self.indices, strides, strict=True):
                if stride and index != "0":
                    pointer = self.moved(pointer, index if stride == 1 else self.new(f"mul nsw i64 {index}, {stride}"))
            self._pointers[strides, place.shifts] = pointer
        return self.moved(self._pointers[strides, place.shifts], self.offsets[place.owner] + place.offset), strides[-1]

    def _load(self, pointer: str, stride: int) -> str:
        if stride == 1:
            return self.new(f"load {self.floats}, ptr {pointer}, align 8")
        if stride == 0:
            return self.spread(self.new(f"load double, ptr {pointer}"))
        return self.by_lane(lambda lane: self.new(f"load double, ptr {self.moved(pointer, lane * stride)}"))

    def _store(self, value: str, pointer: str, stride: int) -> None:
        if stride == 1:
            self.lines.append(f"store {self.floats} {value}, ptr {pointer}, align 8")
        for lane in range(0 if stride == 1 else self.width):
            self.lines.append(f"store double {self.lane(value, lane)}, ptr {self.moved(pointer, lane * stride)}")

    def _read(self, view: View) -> Register:
        if view.node.kind == "constant":
            return Register(self.number(view.node.detail))
        if view not in self.step.reads:
            return self._registers[view.node]
        if view not in self._registers:
            self._registers[view] = Register(self._load(*self._address(self.step.reads[view])))
        return self._registers[view]

    def _compute(self, node: Node) -> Register:
        if node.kind == "map":
            return self.apply(node.detail, [self._read(each) for each in node.operands])
        if node.kind == "put":
            return self._read(node.operands[0])
        return Register(self._take(*node.operands))

    def _take(self, offsets: View, source: View) -> str:
        shifts, (pointer, stride) = self.as_float(self._read(offsets)), self._address(self.step.reads[source])

        def shifted(lane: int) -> str:
            return self.moved(pointer, self.new(f"fptosi double {self.lane(shifts, lane)} to i64"))

        if offsets.node.kind == "constant" or self._address(self.step.reads[offsets])[1] == 0:
            return self._load(shifted(0), stride)
        return self.by_lane(lambda lane: self.new(f"load double, ptr {self.moved(shifted(lane), lane * stride)}"))

    def _next_row(self, place: Place) -> int:
        """The stride from one of the rows that are taken together to the next."""
        axis = self.axes[-2] if self.rows > 1 else None
        return 0 if axis is None else self._strides(place)[axis]

    def _fold(self, node: Node) -> None:
        places = {each: self.step.reads[each] for each in node.operands if each in self.step.reads}
        addresses, before = {each: self._address(place) for each, place in places.items()}, self.block
        with self.counting(node.operands[0].shape[0]) as term:
            sums, results = [(len(self.lines), self.new("")) for _ in range(self.rows)], []
            pointers = {
                each: self.moved(addresses[each][0], self.new(f"mul nsw i64 {term}, {place.strides[0]}"))
                for each, place in places.items()
            }
            for row, (line, so_far) in enumerate(sums):
                for each, place in places.items():
                    if not row or self._next_row(place):
                        pointer = self.moved(pointers[each], row * self._next_row(place))
                        self._registers[each] = Register(self._load(pointer, addresses[each][1]))
                terms = [self._read(each) for each in node.operands]
                results.append(
                    self.apply(
                        node.detail, [Register(so_far), self.apply("mul", terms) if terms[1:] else terms[0]]
                    ).name
                )
                start = self.number(_STARTS[node.detail])
                self.lines[line] = f"{so_far} = phi {self.floats} [{start}, %{before}], [{results[-1]}, %{self.block}]"
        target = self.step.writes[node]
        pointer, stride = self._address(target)
        for row, result in enumerate(results):
            self._store(result, self.moved(pointer, row * self._next_row(target)), stride)


def _merged(shape: Shape, strides: list[tuple[int, ...]]) -> tuple[list[int], list[int | None]]:
    """The loops' lengths, and the axis whose stride each has. Axes that all arrays run through evenly are one loop."""
    lengths: list[int] = []
    axes: list[int | None] = []
    for axis, size in enumerate(shape):
        if axis and all(each[axis - 1] == each[axis] * size for each in strides):
            size *= lengths.pop()
            axes.pop()
        lengths.append(size)
        axes.append(axis)
    return lengths or [1], axes or [None]


def assemble(shared: list[Step], steps: list[Step], offsets: dict[Node, int], width: int, blocks: bool) -> str:
    """`blocks` makes matrix products faster, and their code longer."""
    needs: dict[str, str] = {}
    main, passes = Function(1, needs), list[str]()

    def address(view: View) -> str:
        place, pointer = place_of(view), "%arena"
        for index, stride in place.shifts:
            at = main.moved("%arena", offsets[index.owner] + index.offset)
            row = main.new(f"fptosi double {main.new(f'load double, ptr {at}')} to i64")
            pointer = main.moved(pointer, main.new(f"mul i64 {row}, {stride}"))
        return main.moved(pointer, offsets[place.owner] + place.offset)

    def store(value: str, view: View) -> None:
        main.lines.append(f"store double {value}, ptr {address(view)}")

    def write(steps: list[Step]) -> None:
        for step in steps:
            if isinstance(step, Repeat):
                repeat(step)
                continue
            writer = _PassWriter(step, offsets, width, needs, blocks)
            writer.write()
            main.lines.append(f"call void @pass{len(passes)}(ptr %arena)")
            passes.append(writer.text(f"internal void @pass{len(passes)}(ptr %arena)"))

    def repeat(step: Repeat) -> None:
        loop, (row, reading, writing) = step.loop, step.loop.counters

        def advance() -> None:
            write(step.body)
            read, written = (main.new(f"load double, ptr {address(each)}") for each in (reading, writing))
            store(written, reading)
            store(read, writing)

        store(literal(0), reading)
        store(literal(1), writing)
        if loop.test is None:
            with main.counting(loop.length) as index:
                index = main.new(f"sub i64 {loop.length - 1}, {index}") if loop.reverse else index
                store(main.new(f"sitofp i64 {index} to double"), row)
                advance()
            return
        head, body, done = map(main.label, ("test", "body", "ended"))
        main.jump(head)
        main.enter(head)
        write(step.testing)
        goes_on = main.new(f"fcmp une double {main.new(f'load double, ptr {address(loop.test)}')}, 0.0")
        main.lines.append(f"br i1 {goes_on}, label %{body}, label %{done}")
        main.enter(body)
        advance()
        main.jump(head)
        main.enter(done)

    main.lines.append(f"br i1 {main.new('icmp eq i64 %tile, 0')}, label %first, label %every")
    main.enter("first")
    write(shared)
    main.jump("every")
    main.enter("every")
    write(steps)
    return "\n".join([*needs.values(), *passes, main.text("void @kernel(ptr %arena, i64 %tile)")])
