"""The [materials] of a study, as the mechanics' objects holding formulas."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...mechanics.inputs.checks import stability
from ...mechanics.inputs.materials import Material
from ...mechanics.inputs.rules import Condition
from ..documents.entries import Table
from ..errors import StudyError, recovering
from ..grid.parameters import Scope
from ..keys import CONSTANTS, INTERLAYER, ISOTROPIC, MATERIAL
from ..quantities.expressions import as_formula, as_input, equals
from ..quantities.formulas import is_formula
from . import interlayers
from .library import Entry, entry_named, written_out

_EITHER = ("density", "loss_factor")
_RELAXED = "leaves the interlayer no stiffness; give prony.long_term a small value"
_UNREAD = Material.orthotropic(**{name: np.float64(np.nan) for name in CONSTANTS if name not in ISOTROPIC})


class Materials:
    """Every material is read, but only those in use can make a case invalid."""

    def __init__(self, table: Table, scope: Scope) -> None:
        self.scope, self.by_name, self.conditions = scope, {}, {}
        # For each material from the library, its entry and the keys that the study has added.
        self.entries: dict[str, tuple[Entry, set[str]]] = {}
        for name, content, key in table:
            first, material = len(scope.conditions), replace(_UNREAD)
            with recovering():
                material = self._read(self._with_library(name, Table(content, key, MATERIAL)))
            self.by_name[name] = material
            self.conditions[name] = [*scope.conditions[first:], *stability(key, material)]
            del scope.conditions[first:]

    def use(self, raw: Any, key: str) -> Material:
        with recovering():
            name = self.scope.text(raw, key, self.by_name)
            self.scope.conditions += self.conditions[name]
            return self.by_name[name]
        return _UNREAD

    def name_of(self, material: Material) -> str:
        return next(name for name, each in self.by_name.items() if each is material)

    def _with_library(self, name: str, table: Table) -> Table:
        if "from" not in table:
            return table
        if is_formula(table.content["from"]):
            chosen = self.scope.text(*table.get("from"))
            table, name = Table(table.content | {"from": chosen}, table.key), f"{name} ({chosen})"
        entry, values = entry_named(*table.get("from")), written_out(table)
        if not self.scope.has_units:
            raise StudyError(table.path("from"), 'gives values with units, so the study needs them too, as in "4 m"')
        about = {"from": table.content["from"], "source": entry.source, "strengths": entry.strengths}
        self.scope.from_library[name] = about | {"values": values}
        self.entries[table.key.removeprefix("materials.")] = entry, set(table.content)
        return Table(values, table.key, MATERIAL)

    def _read(self, table: Table) -> Material:
        isotropic = [name for name in table.content if name in ISOTROPIC]
        orthotropic = [name for name in table.content if name in CONSTANTS and name not in (*_EITHER, *ISOTROPIC)]
        viscous = [name for name in table.content if name in INTERLAYER]
        if (isotropic := isotropic + viscous * ("table" in table or "prony" in table)) and orthotropic:
            advice = "write either E, nu, G, alpha, k, ft, fc and fv, or only the orthotropic constants"
            raise StudyError(
                table.key, f"mixes the isotropic {isotropic[0]} with the orthotropic {orthotropic[0]}; {advice}"
            )
        values = {}
        for name in (each for each in table.content if each not in viscous):
            values[ISOTROPIC.get(name, name)] = value = self.scope.read(table, name)
            if MATERIAL[name].dimension == "stress" and equals(as_formula(value), 0):
                small = '"0.001 MPa"' if self.scope.has_units else "a millionth of the largest modulus"
                complaint = f"must be positive, but is 0; to neglect it, give a small value, such as {small}"
                self.scope.conditions[-1] = self.scope.conditions[-1]._replace(complaint=complaint)
        if viscous:
            values["G12"] = as_input(interlayers.read_shear_modulus(table, self.scope))
            self.scope.conditions.append(Condition(table.path("duration"), values["G12"], "positive", _RELAXED))
            if "E" not in table:
                table.require("nu", "nu = 0.49 for a nearly incompressible foil, or E")
                values["E1"] = 2 * (1 + values["nu12"]) * values["G12"]
        return Material(**values, is_isotropic=not orthotropic)
