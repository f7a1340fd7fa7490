"""The elementwise operations, in NumPy for operands that are known, and as LLVM text on vectors."""

import math
import struct
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

_ARITHMETIC = {"add": np.add, "sub": np.subtract, "mul": np.multiply, "div": np.divide}
_COMPARISONS = {"eq": "oeq", "ne": "une", "lt": "olt", "le": "ole", "gt": "ogt", "ge": "oge"}
_INTRINSICS = {"abs": "fabs", "sqrt": "sqrt", "ceil": "ceil", "floor": "floor", "trunc": "trunc"}
# These are called one number at a time, in the C library.
LIBRARY = ("sin", "cos", "log", "log1p", "expm1", "tanh", "asin", "pow")
FOLDED: dict[str, Callable[..., Any]] = {
    **_ARITHMETIC,
    **{name: getattr(np, name) for name in (*_INTRINSICS, *LIBRARY, "exp", "sign")},
    **{
        "eq": np.equal,
        "ne": np.not_equal,
        "lt": np.less,
        "le": np.less_equal,
        "gt": np.greater,
        "ge": np.greater_equal,
    },
    **{"and": np.logical_and, "or": np.logical_or, "not": np.logical_not, "is_finite": np.isfinite},
    **{"neg": np.negative, "max": np.maximum, "min": np.minimum},
    "select": lambda which, no, yes: np.where(which, yes, no),
}
# ln 2 in two parts, of which the first times any exponent is exact; and where exp leaves the normal numbers.
LN2_HIGH, LN2_LOW = 6.93147180369123816490e-01, 1.90821492927058770002e-10
EXP_LEAST, EXP_MOST = -708.3964185322641, 709.782712893384
# Adding this rounds to a whole number, which then stands in the low bits.
ROUNDER = 1.5 * 2**52


class Register(NamedTuple):
    name: str
    is_mask: bool = False


def literal(number: float) -> str:
    return f"0x{struct.pack('>d', number).hex()}"


class Writer:
    """The instructions of one function, on vectors of one width. `needs` gathers what the module must also hold."""

    def __init__(self, width: int, needs: dict[str, str]) -> None:
        self.width, self.needs, self.lines = width, needs, list[str]()
        self.floats, self.masks, self.integers = (f"<{width} x {kind}>" for kind in ("double", "i1", "i64"))
        self._converted: dict[str, str] = {}

    def new(self, instruction: str) -> str:
        name = f"%v{len(self.lines)}"
        self.lines.append(f"{name} = {instruction}")
        return name

    def number(self, value: float) -> str:
        return f"splat (double {literal(value)})"

    def spread(self, scalar: str) -> str:
        first = self.new(f"insertelement {self.floats} poison, double {scalar}, i32 0")
        return self.new(
            f"shufflevector {self.floats} {first}, {self.floats} poison, <{self.width} x i32> zeroinitializer"
        )

    def by_lane(self, scalar: Callable[[int], str]) -> str:
        vector = "poison"
        for lane in range(self.width):
            vector = self.new(f"insertelement {self.floats} {vector}, double {scalar(lane)}, i32 {lane}")
        return vector

    def lane(self, vector: str, lane: int) -> str:
        return self.new(f"extractelement {self.floats} {vector}, i32 {lane}")

    def as_float(self, value: Register) -> str:
        if value.is_mask and value.name not in self._converted:
            self._converted[value.name] = self.select(value.name, self.number(1), self.number(0))
        return self._converted[value.name] if value.is_mask else value.name

    def as_mask(self, value: Register) -> str:
        if not value.is_mask and value.name not in self._converted:
            self._converted[value.name] = self.compare("une", value.name, self.number(0))
        return value.name if value.is_mask else self._converted[value.name]

    def compare(self, test: str, first: str, second: str) -> str:
        return self.new(f"fcmp {test} {self.floats} {first}, {second}")

    def select(self, mask: str, yes: str, no: str) -> str:
        return self.new(f"select {self.masks} {mask}, {self.floats} {yes}, {self.floats} {no}")

    def arithmetic(self, name: str, first: str, second: str, fused: bool = True) -> str:
        return self.new(f"f{name} {'contract ' * fused}{self.floats} {first}, {second}")

    def call(self, function: str, *arguments: str) -> str:
        return self.new(f"call {self.floats} @{function}({', '.join(f'{self.floats} {each}' for each in arguments)})")

    def intrinsic(self, name: str, *arguments: str) -> str:
        function = f"llvm.{name}.v{self.width}f64"
        self.needs[function] = f"declare {self.floats} @{function}({', '.join([self.floats] * len(arguments))})"
        return self.call(function, *arguments)

    def apply(self, name: str, operands: list[Register]) -> Register:
        if name in ("and", "or", "not"):
            first, second = (*map(self.as_mask, operands), "splat (i1 true)")[:2]
            return Register(self.new(f"{'xor' if name == 'not' else name} {self.masks} {first}, {second}"), True)
        if name == "select":
            return Register(
                self.select(self.as_mask(operands[0]), self.as_float(operands[2]), self.as_float(operands[1]))
            )
        values = [self.as_float(each) for each in operands]
        if name in _COMPARISONS:
            return Register(self.compare(_COMPARISONS[name], *values), True)
        if name == "is_finite":
            return Register(self.compare("olt", self.intrinsic("fabs", *values), self.number(math.inf)), True)
        return Register(self._numeric(name, *values))

    def _numeric(self, name: str, *values: str) -> str:
        x = values[0]
        if name in _ARITHMETIC:
            return self.arithmetic(name, x, values[1])
        if name in _INTRINSICS:
            return self.intrinsic(_INTRINSICS[name], x)
        if name == "neg":
            return self.new(f"fneg {self.floats} {x}")
        if name in ("max", "min"):
            # The inner choice is one instruction, and gives the second operand if either is NaN.
            chosen = self.select(self.compare("ogt" if name == "max" else "olt", x, values[1]), x, values[1])
            return self.select(self.compare("uno", x, x), x, chosen)
        if name == "sign":
            return self.select(self.compare("ueq", x, self.number(0)), x, self.intrinsic("copysign", self.number(1), x))
        if name == "exp" and self.width > 4:
            # A call would send every register to memory and back.
            return self._exp(x)
        function = f"{name}.{self.width}"
        if function not in self.needs:
            inner, names = Writer(self.width, self.needs), ("%x", "%y")[: len(values)]
            result = inner._exp("%x") if name == "exp" else inner._by_library(name, names)
            arguments = ", ".join(f"{self.floats} {each}" for each in names)
            head = f"define internal {self.floats} @{function}({arguments}) #0 {{"
            self.needs[function] = "\n".join([head, *inner.lines, f"ret {self.floats} {result}", "}"])
        return self.call(function, *values)

    def _by_library(self, name: str, vectors: tuple[str, ...]) -> str:
        self.needs[name] = f"declare double @{name}({', '.join(['double'] * len(vectors))})"

        def call(lane: int) -> str:
            return self.new(f"call double @{name}({', '.join(f'double {self.lane(each, lane)}' for each in vectors)})")

        return self.by_lane(call)

    def _exp(self, x: str) -> str:
        """2ⁿ exp(r) with |r| ≤ ½ ln 2. As in XLA, a result below the normal numbers is 0."""

        def fused(first: str, second: str, third: str) -> str:
            return self.intrinsic("fmuladd", first, second, third)

        number, under = self.number, self.compare("olt", x, self.number(EXP_LEAST))
        over = self.compare("ogt", x, number(EXP_MOST))
        # Far outside, the arithmetic would meet subnormal numbers, which are slow.
        x = self.select(under, number(0), x)
        shifted = fused(x, number(1 / math.log(2)), number(ROUNDER))
        n = self.arithmetic("sub", shifted, number(ROUNDER), fused=False)
        r = fused(n, number(-LN2_LOW), fused(n, number(-LN2_HIGH), x))
        # The series of (exp(r) − 1 − r)/r², in pairs, so that its terms do not all wait for each other.
        terms, power = [number(1 / math.factorial(order)) for order in range(2, 14)], r
        squared = self.arithmetic("mul", r, r)
        while len(terms) > 1:
            terms = [
                fused(terms[i + 1], power, terms[i]) if i + 1 < len(terms) else terms[i]
                for i in range(0, len(terms), 2)
            ]
            power = squared if power == r else self.arithmetic("mul", power, power)
        series = self.arithmetic("add", fused(terms[0], squared, r), number(1), fused=False)
        exponent = self.new(
            f"shl {self.integers} {self.new(f'bitcast {self.floats} {shifted} to {self.integers}')}, splat (i64 52)"
        )
        bits = self.new(
            f"add {self.integers} {self.new(f'bitcast {self.floats} {series} to {self.integers}')}, {exponent}"
        )
        result = self.select(under, number(0), self.new(f"bitcast {self.integers} {bits} to {self.floats}"))
        return self.select(self.compare("uno", x, x), x, self.select(over, number(math.inf), result))
