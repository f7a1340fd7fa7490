"""Formulas as graphs: built by arithmetic, differentiated exactly, and evaluated with NumPy.

They stay outside of the compiled mechanics, which therefore compile once for any formulas and constants.
Nothing here recurses, so a long formula cannot overflow the stack.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Union, cast

import numpy as np

from .traversal import postorder

if TYPE_CHECKING:
    from ...mechanics.numerics.axes import Scalar

Value = Union["Expression", float]


def _scale(limit: Any) -> Any:
    return np.where((limit == 0) | np.isinf(limit), 1.0, np.abs(limit))


_FUNCTIONS: dict[str, Any] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": np.power,
    "log": np.log,
    "cos": np.cos,
    "sin": np.sin,
    "exp": np.exp,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "sign": np.sign,
    "min": np.minimum,
    "max": np.maximum,
    # By how much a value exceeds its limit, as a share of that.
    "excess": lambda value, limit: (value - limit) / _scale(limit),
    "scale": _scale,
    # A change times a slope. What does not change passes nothing on, even through an infinite slope.
    "chain": lambda change, slope: np.where((change == 0) | (slope == 0), 0.0, change * slope),
    "step": np.heaviside,
    "where": lambda condition, if_nonzero, otherwise: np.where(condition != 0, if_nonzero, otherwise),
    # Marks the value of a parameter, so that it can be differentiated by.
    "parameter": np.positive,
}


class Expression:
    __slots__ = ("name", "operands", "operator")
    __array_ufunc__ = None

    def __init__(self, operator: str, operands: tuple[Value, ...] = (), name: str = "") -> None:
        self.operator, self.operands, self.name = operator, operands, name

    def __add__(self, other: Value) -> Value:
        return apply("+", self, other)

    def __radd__(self, other: Value) -> Value:
        return apply("+", other, self)

    def __sub__(self, other: Value) -> Value:
        return apply("-", self, other)

    def __rsub__(self, other: Value) -> Value:
        return apply("-", other, self)

    def __mul__(self, other: Value) -> Value:
        return apply("*", self, other)

    def __rmul__(self, other: Value) -> Value:
        return apply("*", other, self)

    def __truediv__(self, other: Value) -> Value:
        return apply("/", self, other)

    def __rtruediv__(self, other: Value) -> Value:
        return apply("/", other, self)

    def __pow__(self, other: Value) -> Value:
        return apply("**", self, other)

    def __neg__(self) -> Value:
        return apply("*", -1.0, self)


def as_input(value: Value) -> "Scalar":
    """The mechanics' inputs are put together by arithmetic alone, so a formula can stand in for an array."""
    return cast("Scalar", value)


def as_formula(value: "Scalar | None") -> Value:
    """The way back."""
    return cast(Value, value)


def equals(value: Value, number: float) -> bool:
    return not isinstance(value, Expression) and value == number


def apply(operator: str, *operands: Any) -> Value:
    """An operation, done at once on numbers and skipped where it changes nothing."""
    if not all(isinstance(operand, Expression | int | float) for operand in operands):
        return cast(Value, NotImplemented)
    if not any(isinstance(operand, Expression) for operand in operands):
        with np.errstate(all="ignore"):
            return np.float64(_FUNCTIONS[operator](*map(np.float64, operands)))
    if operator in ("+", "-", "*", "/", "**"):
        neutral = 0 if operator in "+-" else 1
        if equals(operands[1], neutral):
            return cast(Value, operands[0])
        if operator in ("+", "*") and equals(operands[0], neutral):
            return cast(Value, operands[1])
    return Expression(operator, operands)


def walk(roots: Iterable[Value]) -> list[Expression]:
    """Every node once, operands first."""

    def nodes(values: Iterable[Value]) -> list[Expression]:
        return [value for value in values if isinstance(value, Expression)]

    return postorder(nodes(roots), lambda node: nodes(node.operands))


def rewrite(
    roots: Sequence[Value], rule: Callable[[Expression, list[Any]], Any], leaf: Callable[[float], Any] = lambda x: x
) -> list[Any]:
    """Apply a rule from the leaves up. It gets each node, and its own results for the node's operands."""
    results: dict[Expression, Any] = {}

    def result(value: Value) -> Any:
        return results[value] if isinstance(value, Expression) else leaf(value)

    for node in walk(roots):
        results[node] = rule(node, [result(each) for each in node.operands])
    return [result(root) for root in roots]


def inputs_of(roots: Iterable[Value]) -> set[str]:
    return {node.name for node in walk(roots) if node.operator == "input"}


def fingerprints(roots: Sequence[Value]) -> list[Any]:
    """Equal for formulas that are written alike."""
    numbers: dict[tuple[Any, ...], int] = {}
    return rewrite(
        roots,
        lambda node, below: numbers.setdefault((node.operator, node.name, *below), len(numbers)),
        lambda number: (float(number),),
    )


def inputs_outside(root: Value, operators: tuple[str, ...]) -> set[str]:
    """The inputs that reach a formula other than through these functions."""

    def rule(node: Expression, below: list[set[str]]) -> set[str]:
        return {node.name} if node.operator == "input" else set() if node.operator in operators else set().union(*below)

    return cast(set[str], rewrite([root], rule, lambda _: set())[0])


def undefined(operator: str, operands: Sequence[Value], result: Value) -> str | None:
    """What is wrong with an operation on numbers. Dividing by 0 is a way to write inf, and so is allowed."""
    if isinstance(result, Expression) or np.isfinite(result) or np.isnan(np.array(operands, float)).any():
        return None
    numbers = [f"{each:g}" for each in operands]
    written = f"{operator}({', '.join(numbers)})" if operator.isalpha() else f" {operator} ".join(numbers)
    if np.isnan(result):
        return f"{written} has no value"
    if all(each != 0 and np.isfinite(each) for each in np.array(operands, float)):
        return f"{written} is too large to compute with"
    return None


def substitute(
    roots: Sequence[Value], known: Mapping[str, float], operate: Callable[..., Value] = apply
) -> list[Value]:
    """Put in the inputs that are known, and do all the arithmetic that then can be done."""

    def rule(node: Expression, operands: list[Value]) -> Value:
        if node.operator == "input":
            return np.float64(known[node.name]) if node.name in known else node
        return operands[0] if node.operator == "parameter" else operate(node.operator, *operands)

    return rewrite(roots, rule)


def differentiate(roots: Sequence[Value], name: str) -> list[Value]:
    """Derivatives by the SI value of a parameter."""

    def scaled(change: Value, factor: Callable[[], Value]) -> Value:
        return 0.0 if equals(change, 0) else apply("*", change, factor())

    def rule(node: Expression, changes: list[Value]) -> Value:
        if node.operator == "parameter":
            return 1.0 if node.name == name else changes[0]
        if node.operator == "step" or all(equals(change, 0) for change in changes):
            return 0.0
        if node.operator == "where":
            return apply("where", node.operands[0], *changes[1:])
        a, b = (*node.operands, 0.0)[:2]
        partials: dict[str, tuple[Callable[[], Value], Callable[[], Value]]] = {
            "+": (lambda: 1.0, lambda: 1.0),
            "-": (lambda: 1.0, lambda: -1.0),
            "*": (lambda: b, lambda: a),
            "/": (lambda: apply("/", 1.0, b), lambda: -node / b),
            "**": (lambda: b * apply("**", a, b - 1), lambda: node * apply("log", a)),
            "cos": (lambda: -apply("sin", a), lambda: 0.0),
            "sin": (lambda: apply("cos", a), lambda: 0.0),
            "exp": (lambda: node, lambda: 0.0),
            "log": (lambda: apply("/", 1.0, a), lambda: 0.0),
            "sqrt": (lambda: 0.5 / node, lambda: 0.0),
            "abs": (lambda: apply("sign", a), lambda: 0.0),
            "min": (lambda: apply("step", b - a, 0.5), lambda: apply("step", a - b, 0.5)),
            "max": (lambda: apply("step", a - b, 0.5), lambda: apply("step", b - a, 0.5)),
            "excess": (lambda: 1 / apply("scale", b), lambda: -(1 + node * apply("sign", b)) / apply("scale", b)),
        }
        if node.operator in ("min", "max"):
            # The operand that is passed over may have an infinite derivative.
            pairs = zip(changes, partials[node.operator], strict=True)
            return apply("+", *(0.0 if equals(each, 0) else apply("chain", each, slope()) for each, slope in pairs))
        return apply("+", *map(scaled, [*changes, 0.0], partials[node.operator]))

    return rewrite(roots, rule, lambda _: 0.0)


class Program:
    """A flat list of NumPy calls that evaluates several formulas, sharing what they have in common."""

    def __init__(self, roots: Sequence[Value]) -> None:
        self.template: list[Any] = []
        self.inputs: list[tuple[int, str]] = []
        self.steps: list[tuple[int, str, tuple[int, ...]]] = []
        slots: dict[Expression, int] = {}

        def slot(value: Value) -> int:
            if isinstance(value, Expression):
                return slots[value]
            self.template.append(np.float64(value))
            return len(self.template) - 1

        for node in walk(roots):
            operands = tuple(map(slot, node.operands))
            slots[node] = slot(0.0)
            if node.operator == "input":
                self.inputs.append((slots[node], node.name))
            else:
                self.steps.append((slots[node], node.operator, operands))
        self.outputs = [slot(root) for root in roots]
        # The step after which each value is let go, or a long formula would hold an array for every step.
        self.last_use = {each: step for step, _, operands in self.steps for each in operands}
        self.last_use |= dict.fromkeys(self.outputs, -1)

    def run(self, inputs: Mapping[str, Any]) -> list[Any]:
        values = self.template.copy()
        for slot, name in self.inputs:
            values[slot] = inputs[name]
        with np.errstate(all="ignore"):
            for slot, operator, operands in self.steps:
                values[slot] = _FUNCTIONS[operator](*[values[each] for each in operands])
                for each in operands:
                    values[each] = None if self.last_use[each] == slot else values[each]
        return [values[slot] for slot in self.outputs]
