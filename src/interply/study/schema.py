"""A JSON Schema of the study file, made from the declarations that the reader itself uses.

It is for editors. It knows names and kinds of values, and leaves units and ranges to `interply check`.
"""

from collections.abc import Mapping
from typing import Any

from ..mechanics.inputs.rules import RULES
from .documents.entries import Key
from .keys import STUDY

TITLE = "interply study"
Schema = dict[str, Any]
_FORMULA = {"type": "string", "pattern": r"^\s*="}
_NUMBER = {"type": ["number", "string"]}


def study_schema() -> Schema:
    # The draft that TOML editors know best.
    head = {"$schema": "http://json-schema.org/draft-07/schema#", "title": TITLE}
    return head | _described(Key("a study for interply: a beam or a plate, its loads, and what to compute", keys=STUDY))


def _described(key: Key) -> Schema:
    parts = [
        key.meaning[0].upper() + key.meaning[1:]
        if key.meaning[1:2].islower() or key.meaning[:2] == "a "
        else key.meaning
    ]
    if key.dimension and key.rule:
        parts.append(f"Kind: {key.dimension}" + f", {RULES[key.rule].wording}" * (key.rule != "finite"))
    parts += [f"Example: {key.example}"] if key.example and "NAME" not in key.example else []
    default = (
        {} if key.default is None else {"default": list(key.default) if isinstance(key.default, tuple) else key.default}
    )
    return {"description": ". ".join(parts) + ".", **default, **_kinds(key)}


def _kinds(key: Key) -> Schema:
    one = _table(key) if key.is_table else _value(key)
    one = {"anyOf": [one, {"not": {"type": "object"}}]} if key.is_table and key.has_short_form else one
    many = {"type": "array", "items": one}
    return {"never": one, "optional": {"anyOf": [one, many]}, "always": many}[key.listed]


def _value(key: Key) -> Schema:
    if key.choices:
        return {"anyOf": [{"enum": list(key.choices)}, _FORMULA]}
    if key.limits:
        return {"type": "integer", "minimum": key.limits[0], "maximum": key.limits[1]}
    if isinstance(key.default, bool):
        return {"type": "boolean"}
    if key.dimension:
        return {"type": "array", "items": _NUMBER} if (key.example or "").startswith("[") else _NUMBER
    return {}


def _table(key: Key) -> Schema:
    if not key.kinds:
        return _of_keys(key.keys or {}, key.named)
    # A kind that is swept may be any of them.
    every = {name: Key(each.meaning) for keys in key.kinds.values() for name, each in keys.items()}
    cases = [
        {"if": {"properties": {"kind": {"const": kind}}, "required": ["kind"]}, "then": _of_keys(keys, None)}
        for kind, keys in key.kinds.items()
    ]
    return _of_keys({**every, **(key.keys or {})}, None) | {"allOf": cases}


def _of_keys(keys: Mapping[str, Key], named: Key | None) -> Schema:
    required = [name for name, each in keys.items() if each.required and not each.has_exceptions]
    return {
        "type": "object",
        "properties": {name: _described(each) for name, each in keys.items()},
        "additionalProperties": _described(named) if named else False,
        **({"required": required} if required else {}),
    }
