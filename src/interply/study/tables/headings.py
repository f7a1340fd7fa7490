"""Which columns a reader wants, and how a heading is matched to them."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from typing import Any

_HEADING = re.compile(r"(.*?) ?(?:\[(.*)\]|\((.*)\)| (?:/|in) (.+))")
LONGEST = 300


def tidy(heading: Any) -> str:
    return " ".join(str("" if heading is None else heading).split())


def split_heading(heading: Any) -> tuple[str, str | None]:
    """A name, and the unit that follows it."""
    text = tidy(heading).lstrip("#\ufeff").strip()
    match = _HEADING.fullmatch(text) if len(text) <= LONGEST else None
    return (match[1], (match[2] or match[3] or match[4] or "").strip() or None) if match else (text, None)


def bare_unit(cell: Any) -> str | None:
    return re.sub(r"^[\[(](.*)[\])]$", r"\1", tidy(cell)).strip() or None


@dataclass(frozen=True)
class Wanted:
    # Matched in any letter case, and with spaces for underscores.
    names: Collection[str]
    # Headings that the user has named as the file has them. They go before the names.
    headings: Collection[str] = ()
    # Those of both that need not hold numbers.
    texts: Collection[str] = ()
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    # How the user can state the last three, for messages.
    where: str = ""

    @cached_property
    def _lowered(self) -> dict[str, list[str]]:
        lowered: dict[str, list[str]] = {}
        for name in dict.fromkeys(self.names):
            lowered.setdefault(name.lower(), []).append(name)
        return lowered

    @cached_property
    def places(self) -> dict[str, int]:
        """The index of each column that is named by its place, as "#2" is."""
        return {each: int(each[1:]) - 1 for each in self.headings if re.fullmatch("#[0-9]{1,6}", each)}

    @property
    def lacking(self) -> str:
        known = [*self.headings, *self.names]
        return f"has no header row with a known name ({', '.join(known[:12])}{', ...' * (len(known) > 12)})"

    def matches(self, heading: Any) -> list[str]:
        if heading is None:
            return []
        whole, name = tidy(heading), split_heading(heading)[0]
        for same in (str, str.lower):
            for text in (whole, name):
                if found := [each for each in self.headings if same(tidy(each)) == same(text)]:
                    return found
        if not isinstance(heading, str):
            return []
        name = re.sub(r"[\s-]+", "_", name)
        alike = self._lowered.get(name.lower(), [])
        return [name] if name in alike else alike

    def count(self, cells: list[Any]) -> int:
        return len({name for cell in cells for name in self.matches(cell)[:1]})

    def near_miss(self, heading: Any, present: Collection[str]) -> str | None:
        """A name that no column has, and that this heading is nearly."""
        name = split_heading(heading)[0].lower().replace(" ", "_")[:LONGEST]
        absent = [] if self.headings else [each for each in self.names if len(each) > 4 and each not in present]
        return next(iter(get_close_matches(name, absent, 1, 0.88)), None)
