"""The axes of a study, in their order: layups, parameters, tables, samples."""

import os
import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from ...mechanics.outputs.variables import VARIABLES
from ..documents.entries import Table, is_list
from ..errors import FollowOnError, StudyError, recovering
from ..keys import TABLE_FILE
from ..quantities.columns import Column, read_column, refuse_nan, refuse_unstorable
from ..quantities.formulas import NAME, formulas_in, is_formula
from ..quantities.units import DIMENSIONS, as_real
from ..tables.cells import read_label, read_numbers, read_texts, refuse_empty
from ..tables.headings import Wanted, split_heading
from ..tables.reading import file_options, read_sheet
from .parameters import Parameter, Scope, check_name
from .samples import read_samples

# The keys of a study that take a text.
TEXT_KEYS = (
    "model",
    "code",
    "material",
    "state",
    "supports",
    "kind",
    "face",
    "side",
    "shape",
    "criterion",
    "from",
    "edges",
    "edge",
)
READING = "reading"
# A name in a formula that is no function, and no unit after a number.
_PARAMETER = rf"(?<![\w.])(?<![0-9] ){NAME}(?![\w(])"
# Longer columns are searched for NaN as their blocks are computed, while they are in the cache.
SEARCHED_AT_ONCE = 2**16


def read_axes(study: Table, folder: Path, readings: dict[str, Column] | None = None, count: int = 0) -> Scope:
    """`readings` are the columns of `count` measurements, which replace the parameters of those names."""
    scope, replaced, materials = Scope(), readings or {}, study.table("materials").content
    real = _real_temperatures(materials)
    if "layups" in study and "layup" not in replaced:
        names = list(study.table("layups").content)
        if not names:
            raise StudyError("layups", "is empty; add a [layups.NAME]")
        for name in names:
            refuse_unstorable(name, "layups")
        _add_own_axis(scope, "layup", Column(np.array(names, object)), "layups")
    if is_list(study.content.get("model")) and "model" not in replaced:
        with _or_broken(scope, "model"):
            _add_own_axis(scope, "model", read_column(*study.get("model")), "model")
    for name, raw, key in study.table("parameters"):
        with _or_broken(scope, name):
            if name not in replaced:
                _add_parameter(scope, name, raw, key, materials, name in real)
    for name, raw, key in study.table("tables"):
        with _or_broken(scope, None):
            table = Table(raw, key)
            columns = (
                _read_file(name, table, folder, study, scope)
                if "file" in table
                else {name: read_column(raw, key, materials, name in real) for name, raw, key in table}
            )
            _add_columns(scope, name, columns, key)
    for name, raw, key in study.table("samples"):
        with _or_broken(scope, None):
            _add_columns(scope, name, read_samples(Table(raw, key)), key)
    if readings is not None:
        scope.add_axis(READING, count, "measurements")
        for name, column in readings.items():
            scope.add(Parameter(name, f"the column {name}", column, axis=READING))
    for parameter in (scope.parameters[name] for name in real.intersection(scope.parameters)):
        if parameter.column and parameter.unit.dimension == DIMENSIONS["temperature"][0]:
            if np.isnan(parameter.unit.zero):
                raise StudyError(parameter.key, "is a real temperature typed on several scales; use one of them")
            parameter.column = replace(parameter.column, unit=as_real(parameter.unit))
    return scope


def _real_temperatures(materials: Mapping[str, Any]) -> set[str]:
    """The parameters that interlayers take their temperatures from."""
    tables = [each for each in materials.values() if isinstance(each, Mapping)]
    typed = [each.get("temperature") for each in tables]
    typed += [each["wlf"].get("reference") for each in tables if isinstance(each.get("wlf"), Mapping)]
    return {str(each).strip()[1:].strip() for each in typed if is_formula(each)}


@contextmanager
def _or_broken(scope: Scope, name: str | None) -> Iterator[None]:
    with recovering():
        try:
            yield
        except (StudyError, FollowOnError):
            scope.broken.add(name)
            raise


def _add_parameter(scope: Scope, name: str, raw: Any, key: str, materials: Collection[str], real: bool) -> None:
    if is_formula(raw):
        scope.add(Parameter(name, key, None, formula=raw))
    elif (column := read_column(raw, key, materials, real)).values.ndim:
        _add_own_axis(scope, name, column, key)
    else:
        scope.add(Parameter(name, key, column))


def _add_own_axis(scope: Scope, name: str, column: Column, key: str) -> None:
    refuse_nan(column.values, key)
    scope.add(Parameter(name, key, column, axis=name))
    scope.add_axis(name, len(column.values), key)


def _add_columns(scope: Scope, axis: str, columns: dict[str, Column], key: str) -> None:
    check_name(axis, key)
    if not columns:
        raise StudyError(key, "has no columns; add one, as in K = [1, 2, 5]")
    first, *_ = columns
    for name, column in columns.items():
        if column.values.ndim == 0:
            raise StudyError(f"{key}.{name}", "must be a list; put a single value in [parameters]")
        if len(column.values) != len(columns[first].values):
            lengths = f"has {len(column.values)} values, but {first} has {len(columns[first].values)}"
            raise StudyError(f"{key}.{name}", f"{lengths}; the columns of a table must be of equal length")
        if len(column.values) <= SEARCHED_AT_ONCE:
            refuse_nan(column.values, f"{key}.{name}")
    scope.add_axis(axis, len(columns[first].values), key)
    for name, column in columns.items():
        scope.add(Parameter(name, f"{key}.{name}", column, axis=axis))


def _read_file(axis: str, table: Table, folder: Path, study: Table, scope: Scope) -> dict[str, Column]:
    """The columns that the study refers to. A path counts from the study's folder."""
    table.allow(TABLE_FILE)
    raw, key = table.get("file")
    if not isinstance(raw, str | os.PathLike):
        raise StudyError(key, 'must be the path of a file, as in "cases.csv"')
    # Windows separates folders by backslashes.
    path = folder / os.path.expanduser(raw.replace("\\", "/") if isinstance(raw, str) else raw)
    formulas = formulas_in(study.content, ("parameters", "materials", "output", "find", "optimize"))
    for search, name in product(("find", "optimize"), ("such_that", "minimize", "maximize")):
        texts = study.table(search).content.get(name, [])
        formulas += [("", str(text)) for text in (texts if is_list(texts) else [texts])]
    formulas += [("", text) for section in ("combinations", "checks") for text in _texts_in(study.content.get(section))]
    # `from` is a text only in a material.
    typed = [each for each in formulas_in(study.content, ("output",)) if each[0] != "from"]
    typed += formulas_in({"materials": study.content.get("materials")}, ("materials",))
    texts = [text.strip()[1:].strip() for key, text in typed if key in TEXT_KEYS]
    used = dict.fromkeys(name for _, text in formulas for name in re.findall(_PARAMETER, text))
    inline = {
        name
        for section in ("tables", "samples")
        for _, content, _ in study.table(section)
        if isinstance(content, Mapping)
        for name in content
    }
    # A result's name is a column's only where the beam is made of it.
    in_beam = {
        name for _, text in formulas_in(study.content, ("parameters", "materials")) for name in re.findall(NAME, text)
    }
    results = {
        *(name for name, each in VARIABLES.items() if not each.yields_name),
        *study.table("output").table("derived").content,
    } - in_beam
    for name in [name for name in used if name in (*scope.parameters, *inline, *results, "pi", "inf")]:
        del used[name]
    names = [*used, *(name for name in scope.parameters if name not in ("layup", "model"))]
    wanted = Wanted(names, texts=texts, **file_options(table))
    sheet, columns = read_sheet(path, wanted), {}
    if not sheet.columns:
        headings = ", ".join(repr(column.heading) for column in sheet.others)
        raise StudyError("", f"{wanted.lacking}; its headings are {headings}", sheet.file)
    for column in sheet.columns:
        columns[column.name] = read_texts(column) if column.name in texts else read_numbers(sheet, column)
        refuse_empty(sheet, column, columns[column.name].values)
        # What is read need not be held twice.
        column.parts.clear()
    notes = sheet.notes()
    if sheet.others:
        headings = ", ".join(column.heading or "(no heading)" for column in sheet.others)
        notes.append(f"ignored by the formulas, and kept as labels: {headings}")
    scope.labels |= {f"{axis} {number}": (axis, read_label(sheet, each)) for number, each in enumerate(sheet.others)}
    scope.notes += [f"{sheet.file}: {'; '.join(notes)}"] * bool(notes)
    scope.files.append(path)
    return columns


def _texts_in(content: Any) -> list[str]:
    """Of a table and the tables in it, with a * where a factor stands before a name."""
    if isinstance(content, Mapping):
        return [text for name, each in content.items() if name != "under" for text in _texts_in(each)]
    return (
        [content if re.search("[<>≤≥]", content) else re.sub(r"(?<=[0-9]) ?(?=[^\W\d])", "*", content)]
        if isinstance(content, str)
        else []
    )


def name_labels(scope: Scope, taken: Collection[str]) -> None:
    """Give each label a name that a file and a query can take, and that nothing else has."""
    labels, scope.labels = list(scope.labels.values()), {}
    for axis, label in labels:
        name = re.sub(r"\W+", "_", unicodedata.normalize("NFC", split_heading(label.heading)[0])).strip("_")[:40]
        name = name if re.fullmatch(NAME, name) else f"column_{name}".rstrip("_")
        stem, number = name, 0
        while name in taken or name in scope.parameters or name in scope.axes or name in scope.labels:
            name, number = f"{stem}_label{number + 1 if number else ''}", number + 1
        scope.labels[name] = axis, label
