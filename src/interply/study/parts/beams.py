"""The [beam], [layup] and [[loads]] of a study, as the mechanics' objects holding formulas."""

from collections.abc import Callable, Mapping
from dataclasses import MISSING, fields, replace
from functools import partial
from typing import Any

from ...mechanics.inputs.beam import PINNED, STATES, Adhesive, Beam, Connector, Interface, Layer, Patch
from ...mechanics.inputs.loads import LOAD_KINDS, Load
from ...mechanics.inputs.supports import ENDS, MAX_SUPPORTS, Support, Supports, from_spans, support_faults
from ...mechanics.numerics.axes import Scalar
from ..documents.entries import Table, is_list, numbered
from ..errors import MAX_LAYERS, MAX_LOADS, FollowOnError, StudyError, recovering, report
from ..grid.parameters import Scope
from ..quantities.expressions import Expression
from ..quantities.units import DIMENSIONS
from .laminates import parse_code
from .materials import Materials

_FAILED = object()
MAX_PATCHES, MAX_LAW_POINTS = 20, 200


def declared_keys(kind: Any) -> dict[str, Any]:
    """The fields of a dataclass that a study sets directly, by their keys."""
    readable = [field for field in fields(kind) if {"rule", "choices"} & set(field.metadata)]
    return {field.metadata.get("key", field.name): field for field in readable}


def read_fields(kind: Any, table: Table, scope: Scope, others: tuple[str, ...] = ()) -> dict[str, Any]:
    declared = declared_keys(kind)
    table.allow([*declared, *others])
    values: dict[str, Any] = {}
    for key, field in declared.items():
        about = field.metadata
        if key not in table and field.default is not MISSING:
            continue
        if key not in table and scope.has_units and "in_si" in about:
            values[field.name] = about["in_si"]
            continue
        unit = DIMENSIONS[about["dimension"]][1] if about.get("dimension") in DIMENSIONS and scope.has_units else ""
        values[field.name] = _FAILED
        with recovering():
            raw, path = table.require(key, f'{key} = "... {unit}"' if unit else f"{key} = ...")
            values[field.name] = _read_field(raw, path, about, scope)
    if any(value is _FAILED for value in values.values()):
        raise FollowOnError
    return values


def _read_field(raw: Any, key: str, about: Mapping[str, Any], scope: Scope) -> Any:
    if "choices" in about:
        return scope.text(raw, key, about["choices"])
    if "listed" in about:
        return [scope.value(*item, about["dimension"], about["rule"]) for item in numbered(raw, key, about["listed"])]
    return scope.value(raw, key, about["dimension"], about["rule"])


def read_all(*readers: Callable[[], Any]) -> list[Any]:
    """What each gives. All are tried, even after one has failed."""
    parts = []
    for read in readers:
        with recovering():
            parts.append(read())
    if len(parts) < len(readers):
        raise FollowOnError
    return parts


def _read_tables(items: list[tuple[Any, str]], read: Callable[[Table], Any]) -> list[Any]:
    return read_all(*(partial(lambda item: read(Table(*item)), item) for item in items))


def read_length(table: Table, scope: Scope) -> tuple[Scalar, Supports | None]:
    """The beam's whole length, and its supports if they follow from `spans`."""
    table.allow(("span", "spans", "overhangs", "supports", "state", "shear_factor", "width", *declared_keys(Beam)))
    if "spans" not in table:
        if "overhangs" in table:
            raise StudyError(table.path("overhangs"), 'goes with spans, as in spans = ["4 m"], in place of span')
        example = 'span = "2 m"' if scope.has_units else "span = 2000"
        return scope.value(*table.require("span", example), "length", "positive"), None
    for name in {"span", "supports"}.intersection(table.content):
        raise StudyError(table.path("spans"), f"stands in place of span and supports; remove it or {name}")
    spans = _at_most(MAX_SUPPORTS - 1, *table.get("spans"), '["4 m", "5 m"]')
    overhangs = numbered(*table.get("overhangs", [0, 0]), '["0.5 m", 0]')
    if not spans:
        raise StudyError(table.path("spans"), "is empty; list the lengths between the supports")
    if len(overhangs) != 2:
        raise StudyError(table.path("overhangs"), "must list two lengths, the left one and the right one")
    return from_spans(
        [scope.value(*each, "length", "positive") for each in spans],
        [scope.value(*each, "length", "non-negative") for each in overhangs],
    )


def read_beam(table: Table, layup: Table, materials: Materials, scope: Scope) -> Beam:
    shear_factor = scope.value(*table.get("shear_factor", 1.0), "number", "positive")
    width = scope.value(*table.get("width"), "length", "positive") if "width" in table else 1.0
    (span, between), supports, masses, state, layers, interfaces = read_all(
        lambda: read_length(table, scope),
        lambda: _read_supports(*table.get("supports", PINNED), scope),
        lambda: read_fields(Beam, table, scope, tuple(table.content)),
        lambda: scope.text(*table.get("state", STATES[0]), STATES),
        lambda: _read_layers(layup, materials, scope),
        lambda: _read_interfaces(*layup.get("interfaces"), scope),
    )
    return Beam(span, layers, interfaces, between or supports, state, shear_factor, width, **masses)


def _read_supports(raw: Any, key: str, scope: Scope) -> Supports:
    items = _at_most(MAX_SUPPORTS, raw, key, '["clamped", "free"], or [{ at = 0 }, { at = 0.8 }]')
    if items and all(isinstance(item, Mapping) for item, _ in items):
        return _read_tables(items, lambda table: Support(**read_fields(Support, table, scope)))
    for item, place in items:
        if isinstance(item, Mapping):
            raise StudyError(place, 'is a table among words; write each as a table, as in { at = 0, kind = "clamped" }')
    supports = tuple(read_all(*(partial(scope.text, *item, ENDS) for item in items)))
    for fault in support_faults(supports):
        raise StudyError(key, fault.message)
    return supports


def _read_layers(layup: Table, materials: Materials, scope: Scope) -> list[Layer]:
    layup.allow(("code", "material", "thickness", "ply_thickness", "sublayers", "layers", "interfaces"))
    if layup.one_of("code", "layers") == "code":
        angles, material, thickness = read_all(
            lambda: _read_code(*layup.get("code"), scope),
            lambda: materials.use(*layup.require("material", 'material = "NAME" of one of the [materials]')),
            lambda: scope.value(*layup.get(layup.one_of("thickness", "ply_thickness")), "length", "positive"),
        )
        thickness = thickness / len(angles) if "thickness" in layup else thickness
        parts: Any = scope.count(*layup.get("sublayers", 1))
        return [Layer(material, thickness, angle, sublayers=parts) for angle in angles]
    for name in ("material", "thickness", "ply_thickness", "sublayers"):
        if name in layup:
            report(StudyError(layup.path(name), "goes with a code; with layers, give it in each layer"))
    items = numbered(*layup.get("layers"), '[{ material = "steel", thickness = "5 mm" }]')
    if len(items) > MAX_LAYERS:
        raise StudyError(layup.path("layers"), f"lists {len(items)} layers, and the limit is {MAX_LAYERS}")
    return _read_tables(items, lambda table: _read_layer(table, materials, scope))


def _read_code(raw: Any, key: str, scope: Scope) -> list[Any]:
    plies = parse_code(scope.text(raw, key), key, [name for name, each in scope.parameters.items() if not each.is_text])
    angles = {ply: scope.angle(f"={ply}", key) if isinstance(ply, str) else ply for ply in dict.fromkeys(plies)}
    return [angles[ply] for ply in plies]


def _read_layer(table: Table, materials: Materials, scope: Scope) -> Layer:
    sizes, material, angle, parts = read_all(
        lambda: read_fields(Layer, table, scope, ("material", "angle", "sublayers")),
        lambda: materials.use(*table.require("material", 'material = "NAME" of one of the [materials]')),
        lambda: scope.angle(*table.get("angle", 0)),
        lambda: scope.count(*table.get("sublayers", 1)),
    )
    return Layer(material, angle=angle, sublayers=parts, **sizes)


def _read_interfaces(raw: Any, key: str, scope: Scope) -> Interface | list[Interface] | None:
    if raw is None:
        return None
    if is_list(raw):
        return _read_tables(numbered(raw, key, ""), lambda table: _read_interface(table, scope))
    return _read_interface(Table(raw, key), scope)


def _read_bond(kind: Any, table: Table, scope: Scope, others: tuple[str, ...] = ()) -> dict[str, Any]:
    """The keys that an interface and a patch share."""
    values = read_fields(kind, table, scope, ("adhesive", "connector", *others))
    if "adhesive" in table:
        values["adhesive"] = Adhesive(**read_fields(Adhesive, table.table("adhesive"), scope))
    if "connector" in table:
        connector = table.table("connector")
        sizes = read_fields(Connector, connector, scope, ("law",))
        values["connector"] = Connector(**sizes, law=_read_law(connector, "force", scope))
    return values


def _read_interface(table: Table, scope: Scope) -> Interface:
    values = _read_bond(Interface, table, scope, ("law", "patches"))
    if "patches" in table:
        items = _at_most(MAX_PATCHES, *table.get("patches"), "[{ from = 0, to = 0.2, stiffness = 0 }]")
        values["patches"] = _read_tables(items, lambda patch: Patch(**_read_bond(Patch, patch, scope)))
    if "law" in table:
        values["law"] = _read_law(table, "stress", scope)
    interface = Interface(**values)
    stiffness = interface.stiffness
    alone = not {"compliance", "adhesive", "connector", "law"} & set(values)
    if alone and isinstance(stiffness, Expression) and stiffness.operator == "/":
        # Kept as a quotient, "=G/t" has its derivative at t = 0 too.
        adhesive, gap = Adhesive(*stiffness.operands), values.get("gap", 0.0)
        return replace(interface, stiffness=None, adhesive=adhesive, gap=gap)
    return interface


def _at_most(limit: int, raw: Any, key: str, example: str) -> list[tuple[Any, str]]:
    items = numbered(raw, key, example)
    if len(items) > limit:
        raise StudyError(key, f"has {len(items)} entries, and the limit is {limit}")
    return items


def _read_law(table: Table, dimension: str, scope: Scope) -> list[tuple[Any, Any]] | None:
    if "law" not in table:
        return None
    pair, points = "[slip, force]" if dimension == "force" else "[slip, traction]", []
    for raw, key in _at_most(MAX_LAW_POINTS, *table.get("law"), f"[{pair}]"):
        if len(items := numbered(raw, key, pair)) != 2:
            raise StudyError(key, f"must be a pair, {pair}")
        if dimension == "stress" and isinstance(items[1][0], str) and items[1][0].strip().endswith(("N", "kip", "lbf")):
            advice = "for a push-out curve, write connector = { law = [[slip, force], ...], spacing = ... }"
            raise StudyError(items[1][1], f"is a force, but must be a stress; {advice}")
        points.append((scope.value(*items[0], "length"), scope.value(*items[1], dimension)))
    return points


def read_loads(raw: Any, key: str, scope: Scope) -> list[Load]:
    items = _at_most(MAX_LOADS, raw, key, "[[loads]], with two brackets")
    return _read_tables(items, lambda table: _read_load(table, scope))


def _read_load(table: Table, scope: Scope) -> Load:
    if "kind" not in table:
        table.allow(["kind", *(key for kind in LOAD_KINDS.values() for key in declared_keys(kind))])
    kind = LOAD_KINDS[scope.text(*table.require("kind", 'kind = "uniform", or another kind'), LOAD_KINDS)]
    return kind(**read_fields(kind, table, scope, ("kind",)))
