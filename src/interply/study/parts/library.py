"""The material library, and a study's materials with what they take `from` it written out."""

import tomllib
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

from ..documents.entries import Table
from ..errors import StudyError, shorten, suggest

# An isotropic key beside an orthotropic entry means the constant along its fibres or grain.
_ALONG_THE_GRAIN = {"E": "E1", "G": "G12", "nu": "nu12", "alpha": "alpha1", "k": "k1", "ft": "Xt", "fc": "Xc"}


class Entry(NamedTuple):
    description: str
    source: str
    # "mean", "characteristic" or "none".
    strengths: str
    values: dict[str, Any]
    note: str = ""
    # Of timber, which is stronger in bending than its Xt says.
    bending_strength: str = ""


@cache
def library() -> dict[str, Entry]:
    content = tomllib.loads((files(__package__) / "library.toml").read_text("utf-8"))
    return {name: Entry(**entry) for name, entry in content.items()}


def entry_named(name: Any, key: str) -> Entry:
    if isinstance(name, str) and name.strip() in library():
        return library()[name.strip()]
    typed = str(name).replace(" ", "").lower()
    near = [each for each, entry in library().items() if typed and typed in f"{each} {entry.description}".lower()]
    near = [each for each in near if each.lower() == typed] or near
    advice = f"did you mean {' or '.join(map(repr, near))}?" if near else suggest(name, library())
    raise StudyError(key, f"{shorten(name)} is not in the library, which `interply materials` lists; {advice}")


def written_out(table: Table) -> Mapping[str, Any]:
    """A material's keys: the library's, as far as its own do not replace them."""
    if "from" not in table:
        return table.content
    values = dict(entry_named(*table.get("from")).values)
    own = {name: raw for name, raw, _ in table if name != "from"}
    for short, full in _ALONG_THE_GRAIN.items() if "E1" in values else ():
        if short in own and full in own:
            raise StudyError(table.key, f"gives both {short} and {full}; keep one")
        own |= {full: own.pop(short)} if short in own else {}
    if "E1" in values and "fv" in own:
        own = dict.fromkeys(("S12", "S13"), own.pop("fv")) | own
    if "table" in values and {"G", "prony"}.intersection(own):
        del values["table"]
    return values | own
