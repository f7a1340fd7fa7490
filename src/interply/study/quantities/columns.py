"""The values of one parameter: a single value, a list or a range, of numbers in one unit or of texts."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..documents.entries import Key, Table, is_list, numbered
from ..errors import StudyError, in_bytes, shorten
from .formulas import is_formula
from .spelling import recased
from .units import (
    Unit,
    as_real,
    common_unit,
    convert,
    describe,
    is_number,
    known_unit,
    mass_remedy,
    needs_no_unit,
    parse_quantity,
    parse_unit,
)

RANGE_KEYS = {
    "from": Key("the first value of a range", required=True),
    "to": Key("the last value of a range", required=True),
    "count": Key("how many values the range has", limits=(1, 1e12), example="20", required=True),
    "scale": Key("how the values of a range are spaced", choices=("linear", "log"), default="linear"),
}
VALUES_KEYS = {
    "values": Key("bare numbers, in place of a range", example="[0, 5, inf]"),
    "unit": Key("the unit of the values", example='"mm"'),
}


@dataclass(frozen=True)
class Column:
    """Values as typed: floats, or texts as objects. A single value has no axis."""

    values: np.ndarray
    unit: Unit | None = None
    logarithmic: bool = False

    @property
    def is_text(self) -> bool:
        return self.values.dtype == object


@dataclass(frozen=True)
class Label:
    """A column that tells rows apart, and enters no formula. Its unit is for show: °C stays °C."""

    heading: str
    values: np.ndarray
    unit: str | None = None


def available_memory() -> float:
    """Free memory in bytes, within a container's limit if there is one."""
    import psutil

    free = psutil.virtual_memory().available
    try:
        with open("/sys/fs/cgroup/memory.max") as limit:
            return float(min(free, int(limit.read()) - psutil.Process().memory_info().rss))
    except (OSError, ValueError):
        return float(free)


def require_memory(size: float, key: str, what: str, remedy: str) -> None:
    if size > 2**26 and size > 0.9 * (free := available_memory()):
        raise StudyError(key, f"{what} would take {in_bytes(size)} of memory, and {in_bytes(free)} is free; {remedy}")


def read_column(raw: Any, key: str, words: Collection[str] = (), real: bool = False) -> Column:
    """`words` are texts even if they look like numbers, as the material "6061-T6" does. `real` is for temperatures."""
    if isinstance(raw, Mapping):
        return _with_unit(Table(raw, key, VALUES_KEYS)) if "values" in raw or "unit" in raw else _range(raw, key, real)
    if not is_list(raw):
        column = _listed([(raw, key)], key, words)
        return Column(column.values.reshape(()), column.unit)
    if hasattr(raw, "magnitude"):
        return Column(read_column(raw.magnitude, key).values, parse_unit(f"{raw.units:D}", key))
    if len(raw) == 0:
        raise StudyError(key, "is empty; list at least one value")
    if isinstance(raw, range):
        require_memory(48 * len(raw), key, "its values", "list fewer")
    if (
        isinstance(raw, list | tuple | range)
        and {type(item) for item in raw} <= {float, int}
        and abs(max(raw, key=abs)) < 1e300
    ):
        raw = np.array(raw, float)
    if np.ma.is_masked(raw):
        raise StudyError(key, "has masked values; fill or drop them")
    if getattr(getattr(raw, "dtype", None), "kind", "") in ("f", "i", "u"):
        if np.ndim(raw) != 1:
            raise StudyError(key, f"must be a flat list, but has the shape {np.shape(raw)}")
        return Column(np.asarray(raw, float))
    return _listed(numbered(raw, key, "[1, 2]"), key, words, real)


def refuse_unstorable(text: str, key: str) -> None:
    """NetCDF would cut a text short at a NUL, and UTF-8 has no lone surrogates."""
    if found := re.search("[\0\ud800-\udfff]", text):
        raise StudyError(key, f"holds the character {found[0]!r}, which a result file cannot store; remove it")


def refuse_nan(values: np.ndarray, key: str) -> None:
    if values.dtype != object and np.isnan(values).any():
        raise StudyError(f"{key}[{np.argmax(np.isnan(values)) + 1}]", "is NaN; give a number")


def _with_unit(table: Table) -> Column:
    column = read_column(*table.require("values", "values = [1, 2, 5]"))
    if "unit" not in table:
        return column
    if column.is_text or column.unit is not None:
        raise StudyError(table.path("values"), "must be bare numbers where a unit is given beside them")
    return Column(column.values, parse_unit(*table.get("unit")), column.logarithmic)


def _is_text(item: Any) -> bool:
    # "0/90/0" is a laminate code.
    return isinstance(item, str) and (
        not is_number(item) or (set(item.replace("90", "0").split("/")) == {"0"} and "/" in item)
    )


_FACTORED = re.compile(r"\s*[\d.]+\s*[*·×]?\s*(\(?[A-Zψγξ].*)")


def _is_combination(item: Any) -> bool:
    """Whether it names factored loads, as "1.35G" and "1.2 D + 1.6 L" do, and is no number with a unit."""
    if not isinstance(item, str) or not (match := _FACTORED.fullmatch(item)):
        return False
    is_unit = known_unit(match[1]) or known_unit(recased(match[1]))
    return not is_unit and bool(re.fullmatch(r"[A-Z][a-z,_]?\d?|.*[+(].*|\w+\s*-\s*[\d.]+\s*[A-Z].*", match[1]))


def _listed(items: list[tuple[Any, str]], key: str, words: Collection[str], real: bool = False) -> Column:
    for item, place in items:
        if is_formula(item):
            raise StudyError(place, 'a list cannot hold formulas; write n = [1, 2] and L = "=n * h" in its place')
        if isinstance(item, str):
            refuse_unstorable(item, place)
    texts = [_is_text(item) or (isinstance(item, str) and item in words) for item, _ in items]
    if any(texts) or any(_is_combination(item) for item, _ in items):
        # Beside such labels, "1.6L" and "1.0W" are neither litres nor watts.
        short = [isinstance(item, str) and re.fullmatch(r"[\d.]+\s*[A-Z]{1,2}", item.strip()) for item, _ in items]
        texts = [
            text or bool(like) or _is_combination(item)
            for text, like, (item, _) in zip(texts, short, items, strict=True)
        ]
    if all(texts):
        return Column(np.array([str(item).strip() for item, _ in items], object))
    if any(texts):
        item, place = items[texts.index(True)]
        raise StudyError(place, f"{shorten(item)} is text, but other values of {key} are numbers")
    return Column(*in_one_unit(items, real))


def in_one_unit(items: list[tuple[Any, str]], real: bool = False) -> tuple[np.ndarray, Unit | None]:
    """Numbers in the first unit among them."""
    quantities = [parse_quantity(item, place) for item, place in items]
    target = next((unit for _, unit in quantities if unit is not None), None)
    if target is not None:
        target = as_real(target) if real else common_unit(target, (unit for _, unit in quantities if unit))
    numbers = []
    for (number, unit), (item, place) in zip(quantities, items, strict=True):
        if target is not None and unit is None and (real or not needs_no_unit(number)):
            raise StudyError(
                place, f'{shorten(item)} has no unit, but its neighbours do; write "{number:g} {target.label}"'
            )
        if target is not None and unit is not None and unit.dimension != target.dimension:
            problem = f"is {describe(unit.dimension)}, but the first is {describe(target.dimension)}"
            raise StudyError(place, f"{shorten(item)} {problem}{mass_remedy(unit, target.dimension)}")
        numbers.append(number if unit is None or target is None else convert(number, unit, target))
    return np.array(numbers), target


def _range(raw: Any, key: str, real: bool) -> Column:
    table = Table(raw, key, RANGE_KEYS)
    (start, end), unit = in_one_unit([table.entry("from"), table.entry("to")], real)
    count = table.count("count")
    logarithmic = table.word("scale") == "log"
    if not np.isfinite([start, end]).all() or (logarithmic and np.sign(start) * np.sign(end) <= 0):
        ends = "finite ends of one sign, other than 0" if logarithmic else "finite ends"
        raise StudyError(key, f'a range needs {ends}; to include 0 or inf, list the values, as in [0, 1, 10, "inf"]')
    if count == 1 and start != end:
        raise StudyError(table.path("count"), "one value cannot run from one end to the other; give 2 or more")
    require_memory(32 * count, table.path("count"), f"{count:,} values", "spread the cases over several axes")
    with np.errstate(all="ignore"):
        values = (np.geomspace if logarithmic else np.linspace)(start, end, count)
        if not np.isfinite(values).all():
            raise StudyError(key, "spans more than can be computed with")
        inner = values[1:-1]
        inner[:] = _rounded(inner, np.abs(inner) if logarithmic else max(abs(start), abs(end)))
    return Column(values, unit, logarithmic)


def _rounded(values: np.ndarray, sizes: np.ndarray | float) -> np.ndarray:
    """Values that miss a short decimal only by rounding become it, so that they can be selected by it."""
    digits = 9 - np.floor(np.log10(sizes))
    # Powers of ten are exact, and their inverses are not.
    up, down = 10.0 ** np.maximum(digits, 0), 10.0 ** np.maximum(-digits, 0)
    short = np.round(values * up / down) * down / up + 0.0
    return np.where(np.abs(short - values) <= 4e-15 * sizes, short, values)
