"""Tables and lists of a study, each with the key at which it stands."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal

import numpy as np

from ..errors import FollowOnError, StudyError, nearest, report, shorten, suggest


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or (not isinstance(value, Mapping | str) and np.ndim(value) > 0)


def numbered(value: Any, key: str, example: str) -> list[tuple[Any, str]]:
    """The items of a list, with their keys. Like layers, they count from 1."""
    if not is_list(value):
        raise StudyError(key, f"must be a list, as in {example}, but is {shorten(value)}")
    return [(item, f"{key}[{number}]") for number, item in enumerate(value, 1)]


def whole_number(value: Any, key: str, low: int, high: float) -> int:
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= value <= high or value % 1:  # type: ignore[operator]
        raise StudyError(key, f"must be a whole number from {low} to {high:,.0f}, but is {shorten(value)}")
    return value if isinstance(value, int) else round(float(value))


def word(value: Any, key: str, choices: Iterable[str], unlisted: Collection[str] = ()) -> str:
    """`unlisted` are choices too, but too special to be offered."""
    options = list(choices)
    if isinstance(value, str) and value.lstrip().startswith("=") and value.strip() not in options:
        raise StudyError(key, f"cannot be swept, and takes no formula; {suggest(value, options, unlisted)}")
    if not isinstance(value, str) or (value.strip() not in options and value.strip() not in unlisted):
        raise StudyError(key, f"{shorten(value)} is unknown; {suggest(value, options, unlisted)}")
    return str(value).strip()


@dataclass(frozen=True)
class Key:
    """What one key of a table takes. Reading, checking, the schema and the manual's list of keys follow from it."""

    meaning: str
    # A number or a formula: the names of its dimension and of its range.
    dimension: str | None = None
    rule: str | None = None
    # One of these words, or a whole number between these limits.
    choices: tuple[str, ...] = ()
    limits: tuple[int, float] | None = None
    # A table of these keys. Any name that the user gives takes what is `named`, and a `kind` brings keys of its own.
    keys: Mapping[str, "Key"] | None = None
    named: "Key | None" = None
    kinds: Mapping[str, Mapping[str, "Key"]] | None = None
    # Whether a plain value may stand for the table, and whether there is a list of all this.
    has_short_form: bool = False
    listed: Literal["never", "optional", "always"] = "never"
    # An example, if it is a list or has some other form.
    example: str | None = None
    default: Any = None
    required: bool = False
    # Whether some studies do without it all the same, which only the reader can tell.
    has_exceptions: bool = False

    @property
    def is_table(self) -> bool:
        return bool(self.keys or self.named)


class Table:
    """A table whose keys, if they are given, are all known."""

    def __init__(self, content: Any, key: str, known: Iterable[str] | None = None) -> None:
        if not isinstance(content, Mapping):
            raise StudyError(key, f"must be a table of keys and values, but is {shorten(content)}")
        self.content, self.key = {name: value for name, value in content.items() if value is not None}, key
        # The keys that unknown ones were meant to be. That these are missing is no second error.
        self._misspelt: set[str | None] = set()
        for name in self.content:
            if not isinstance(name, str):
                raise StudyError(key, f"the key {shorten(name)} must be text")
        self.declared: Mapping[str, Key] = {}
        if known is not None:
            self.allow(known)

    def allow(self, known: Iterable[str]) -> None:
        options, self.declared = list(known), known if isinstance(known, Mapping) else {}
        for name in [name for name in self.content if name not in options]:
            report(StudyError(self.path(name), f"unknown key; {suggest(name, options)}"))
            self._misspelt.add(nearest(name, options))
            del self.content[name]

    def path(self, name: str) -> str:
        return f"{self.key}.{name}" if self.key else name

    def __contains__(self, name: str) -> bool:
        return name in self.content

    def __iter__(self) -> Iterator[tuple[str, Any, str]]:
        return ((name, value, self.path(name)) for name, value in self.content.items())

    def get(self, name: str, default: Any = None) -> tuple[Any, str]:
        return self.content.get(name, default), self.path(name)

    def entry(self, name: str, example: str = "") -> tuple[Any, str]:
        """A declared key's value or its default, and its place."""
        about = self.declared[name]
        if about.required:
            return self.require(name, example or f"{name} = {about.example or '...'}")
        return self.get(name, about.default)

    def count(self, name: str) -> int:
        return whole_number(*self.entry(name), *self.declared[name].limits or (0, 0))

    def word(self, name: str) -> str:
        return word(*self.entry(name), self.declared[name].choices)

    def require(self, name: str, example: str) -> tuple[Any, str]:
        if name not in self.content:
            if name in self._misspelt:
                raise FollowOnError
            raise StudyError(self.path(name), f"is missing; add {example}")
        return self.get(name)

    def table(self, name: str, known: Iterable[str] | None = None) -> "Table":
        return Table(*self.get(name, {}), known)

    def one_of(self, *names: str) -> str:
        given = [name for name in names if name in self.content]
        if not given and self._misspelt.intersection(names):
            raise FollowOnError
        if len(given) != 1:
            problem = f"gives both {given[0]} and {given[1]}; keep one" if given else f"needs {' or '.join(names)}"
            raise StudyError(self.key, problem)
        return given[0]
