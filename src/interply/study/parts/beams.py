"""The [beam], [layup] and [[loads]] of a study, as the mechanics' objects holding formulas."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...mechanics.inputs.beam import LEFT_OUT, Adhesive, Beam, Connector, Crack, Interface, Layer, Patch, Toughness
from ...mechanics.inputs.loads import LOAD_KINDS, MOVING, Load
from ...mechanics.inputs.outline import EDGE_KINDS, Pad
from ...mechanics.inputs.plate import Plate
from ...mechanics.inputs.supports import ENDS, MAX_SUPPORTS, Support, Supports, from_spans, listed, support_faults
from ...mechanics.numerics.axes import Scalar
from ..documents.entries import Table, is_list, numbered
from ..errors import MAX_LAYERS, MAX_LOADS, FollowOnError, StudyError, recovering, report, shorten
from ..grid.parameters import Scope
from ..keys import (
    ADHESIVE,
    BEAM,
    CONNECTOR,
    CRACK,
    INTERFACE,
    LAYER,
    LAYUP,
    LOADS,
    PAD,
    PATCH,
    PLATE,
    SUPPORT,
    TOUGHNESS,
    Keys,
    attributes_of,
)
from ..quantities.expressions import Expression, as_formula, as_input
from ..quantities.formulas import is_formula
from .laminates import parse_code
from .materials import Materials

_FAILED = object()
MAX_PATCHES, MAX_LAW_POINTS = 20, 200


def read_fields(kind: Any, table: Table, scope: Scope, keys: Keys) -> dict[str, Any]:
    """The arguments of a class that the table gives directly."""
    table.allow(keys)
    values: dict[str, Any] = {}
    for key, field in attributes_of(kind).items():
        if key in table or keys[key].required:
            values[field.name] = _FAILED
            with recovering():
                standard = key not in table and scope.has_units and "in_si" in field.metadata
                values[field.name] = field.metadata["in_si"] if standard else scope.read(table, key)
    if any(value is _FAILED for value in values.values()):
        raise FollowOnError
    return values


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
    table.allow(BEAM)
    if "spans" not in table:
        if "overhangs" in table:
            raise StudyError(table.path("overhangs"), 'goes with spans, as in spans = ["4 m"], in place of span')
        example = 'span = "2 m"' if scope.has_units else "span = 2000"
        table.require("span", example)
        return scope.read(table, "span"), None
    for name in {"span", "supports"}.intersection(table.content):
        raise StudyError(table.path("spans"), f"stands in place of span and supports; remove it or {name}")
    spans = _at_most(MAX_SUPPORTS - 1, *table.get("spans"), '["4 m", "5 m"]')
    overhangs = numbered(*table.get("overhangs", [0, 0]), '["0.5 m", 0]')
    if not spans:
        raise StudyError(table.path("spans"), "is empty; list the lengths between the supports")
    if len(overhangs) != 2:
        raise StudyError(table.path("overhangs"), "must list two lengths, the left one and the right one")
    length, supports = from_spans(
        scope.read(table, "spans"), scope.read(table, "overhangs") if "overhangs" in table else [0, 0]
    )
    return length, [replace(each, at=as_input(scope.simplified(as_formula(each.at)))) for each in supports]


def read_sides(study: Table, scope: Scope) -> None:
    """Sets the scope's `span` and `width`, of which positions are fractions."""
    if "plate" in study:
        plate = study.table("plate", PLATE)
        scope.span, scope.width = scope.read(plate, "span"), scope.read(plate, "width")
    else:
        scope.span = read_length(study.table("beam"), scope)[0] if "beam" in study else np.nan


def _read_plate(table: Table, layup: Table, materials: Materials, scope: Scope) -> Beam:
    table.allow(PLATE)
    edges, pads = '["pinned", "pinned", "pinned", "free"]', "[{ x = [0.05, 0.15], y = [0.05, 0.15] }]"
    sizes, kinds, supports, layers, interfaces = read_all(
        lambda: read_fields(Plate, table, scope, PLATE),
        lambda: read_all(
            *(partial(scope.text, *item, EDGE_KINDS) for item in _at_most(4, *table.entry("edges"), edges))
        ),
        lambda: _read_tables(
            numbered(*table.get("pads", []), pads), lambda pad: Pad(**read_fields(Pad, pad, scope, PAD))
        ),
        lambda: _read_layers(layup, materials, scope),
        lambda: _read_interfaces(*layup.get("interfaces"), materials, scope),
    )
    sizes["large_deflection"] = _flag(table.entry("large_deflection")[0])
    return Plate(**sizes, layers=layers, interfaces=interfaces, edges=kinds, pads=supports).spelt_out()


def read_beam(study: Table, layup: Table, materials: Materials, scope: Scope) -> Beam:
    if "plate" in study:
        return _read_plate(study.table("plate"), layup, materials, scope)
    table = study.table("beam", BEAM)
    shear_factor = scope.read(table, "shear_factor")
    width = scope.read(table, "width") if "width" in table else 1.0
    (span, between), supports, masses, state, layers, interfaces = read_all(
        lambda: read_length(table, scope),
        lambda: _read_supports(*table.entry("supports"), scope),
        lambda: read_fields(Beam, table, scope, BEAM),
        lambda: scope.read(table, "state"),
        lambda: _read_layers(layup, materials, scope),
        lambda: _read_interfaces(*layup.get("interfaces"), materials, scope),
    )
    if "bearing" in table and all(each.end is not None for each in listed(between or supports)):
        raise StudyError(table.path("bearing"), "is for inner supports, and this beam has none; remove it")
    masses["second_order"] = _flag(table.entry("second_order")[0])
    return Beam(span, layers, interfaces, between or supports, state, shear_factor, width, **masses)


def _read_supports(raw: Any, key: str, scope: Scope) -> Supports:
    items = _at_most(MAX_SUPPORTS, raw, key, '["clamped", "free"], or [{ at = 0 }, { at = 0.8 }]')
    if items and all(isinstance(item, Mapping) for item, _ in items):
        return _read_tables(items, lambda table: _read_support(table, scope))
    for item, place in items:
        if isinstance(item, Mapping):
            raise StudyError(
                place,
                'is a table among words; when one support is a table, all must be, as in { at = 0, kind = "clamped" }',
            )
    supports = tuple(read_all(*(partial(scope.text, *item, ENDS) for item in items)))
    for fault in support_faults(supports):
        raise StudyError(key, fault.message)
    return supports


def _read_support(table: Table, scope: Scope) -> Support:
    return Support(**read_fields(Support, table, scope, SUPPORT), case=_case(table), **_named_layer(table, scope))


def _named_layer(table: Table, scope: Scope) -> dict[str, Any]:
    if "layer" not in table:
        return {}
    number = scope.count(*table.get("layer"))
    return {"layer": int(number) if number % 1 == 0 else number}


def _sublayers(table: Table, scope: Scope) -> Any:
    return scope.count(*table.get("sublayers")) if "sublayers" in table else LEFT_OUT


def _read_layers(layup: Table, materials: Materials, scope: Scope) -> list[Layer]:
    layup.allow(LAYUP)
    if layup.one_of("code", "layers") == "code":
        angles, material, thickness = read_all(
            lambda: _read_code(*layup.get("code"), scope),
            lambda: materials.use(*layup.entry("material")),
            lambda: scope.read(layup, layup.one_of("thickness", "ply_thickness")),
        )
        thickness = thickness / len(angles) if "thickness" in layup else thickness
        parts = _sublayers(layup, scope)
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
        lambda: read_fields(Layer, table, scope, LAYER),
        lambda: materials.use(*table.entry("material")),
        lambda: scope.angle(*table.entry("angle")),
        lambda: _sublayers(table, scope),
    )
    return Layer(material, angle=angle, sublayers=parts, **sizes)


def _read_interfaces(raw: Any, key: str, materials: Materials, scope: Scope) -> Interface | list[Interface] | None:
    if raw is None:
        return None
    if is_list(raw):
        return _read_tables(numbered(raw, key, ""), lambda table: _read_interface(table, materials, scope))
    return _read_interface(Table(raw, key), materials, scope)


def _read_bond(kind: Any, table: Table, materials: Materials, scope: Scope, keys: Keys) -> dict[str, Any]:
    """The keys that an interface and a patch share."""
    values = read_fields(kind, table, scope, keys)
    if "adhesive" in table:
        adhesive = table.table("adhesive")
        sizes = read_fields(Adhesive, adhesive, scope, ADHESIVE)
        material = materials.use(*adhesive.get("material")) if "material" in adhesive else None
        values["adhesive"] = Adhesive(**sizes, material=material)
    if "connector" in table:
        connector = table.table("connector")
        sizes = read_fields(Connector, connector, scope, CONNECTOR)
        values["connector"] = Connector(**sizes, law=_read_law(connector, "force", scope))
    return values


def _read_interface(table: Table, materials: Materials, scope: Scope) -> Interface:
    values = _read_bond(Interface, table, materials, scope, INTERFACE)
    if "patches" in table:
        items = _at_most(MAX_PATCHES, *table.get("patches"), "[{ from = 0, to = 0.2, stiffness = 0 }]")
        values["patches"] = _read_tables(
            items, lambda patch: Patch(**_read_bond(Patch, patch, materials, scope, PATCH))
        )
    if "cracks" in table:
        items = _at_most(MAX_PATCHES, *table.get("cracks"), "[{ from = 0, to = 0.2 }]")
        values["cracks"] = _read_tables(items, lambda crack: Crack(**read_fields(Crack, crack, scope, CRACK)))
    if "toughness" in table:
        values["toughness"] = Toughness(**read_fields(Toughness, table.table("toughness"), scope, TOUGHNESS))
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
        table.allow(dict.fromkeys(key for keys in LOADS.values() for key in keys))
    kind = scope.text(*table.require("kind", 'kind = "uniform", or another kind'), LOAD_KINDS)
    moves = kind == "point" and is_moving(table.content.get("at"))
    if moves:
        table = Table(table.content | {"at": 0.5}, table.key)
    load = LOAD_KINDS[kind](**read_fields(LOAD_KINDS[kind], table, scope, LOADS[kind]), case=_case(table))
    load = load.with_values(**_named_layer(table, scope))
    return load.with_values(pattern=_flag(table.entry("pattern")[0]), **({"at": MOVING} if moves else {}))


def is_moving(at: Any) -> bool:
    return isinstance(at, str) and at.strip() == MOVING


def _flag(raw: Any) -> Any:
    return bool(raw) if isinstance(raw, np.bool_) else raw


def _case(table: Table) -> str | None:
    raw, key = table.get("case")
    if raw is not None and not (isinstance(raw, str) and raw.strip() and not is_formula(raw)):
        raise StudyError(key, f'must be a name such as "G", and cannot be swept, but is {shorten(raw)}')
    return raw and raw.strip()
