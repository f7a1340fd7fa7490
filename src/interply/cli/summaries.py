"""What a study will compute, what a result holds and what the library has, in a few lines."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..study.errors import counted, in_bytes, printable, printable_lines
from ..study.parts.library import entry_named, library
from .printing import print_rows

if TYPE_CHECKING:
    from ..study.study import Study

LISTED, PRINTED_DESIGNS = 6, 20
_SECOND_HAND = "The figures are as those packages give them; no standard or book was opened."


def _values(values: np.ndarray, unit: str | None) -> str:
    suffix = f" {unit}" if unit and unit != "1" else ""
    if values.dtype.kind in "OUST":
        return ", ".join(map(str, values.ravel()[:LISTED])) + (", ..." if values.size > LISTED else "")
    if values.size > LISTED:
        return f"{np.nanmin(values):.6g} to {np.nanmax(values):.6g}{suffix}"
    return ", ".join(f"{value:.6g}" for value in values.ravel()) + suffix


def _print_axes(axes: dict[str, int], columns: dict[str, tuple[str | None, np.ndarray, str | None]]) -> None:
    rows = []
    for axis, size in axes.items():
        own = {name: _values(values, unit) for name, (along, values, unit) in columns.items() if along == axis}
        described = [text if name == axis else f"{name}: {text}" for name, text in own.items()] or [""]
        rows += [[axis, f"{size:,}", described[0]], *(["", "", text] for text in described[1:])]
    print("axes" if rows else "axes: none")
    print_rows(rows)
    if constants := [[name, _values(values, unit)] for name, (along, values, unit) in columns.items() if along is None]:
        print("constants")
        print_rows(constants)


def print_study(study: "Study") -> None:
    from ..sweep.plan import Plan

    print(printable(f"{study.file}: valid" + (f" ({study.title})" if study.title else "")))
    given = {name: each for name, each in study.parameters.items() if each.column and each.sought is None}
    labels = {name: (axis, label.values, label.unit) for name, (axis, label) in study.scope.labels.items()}
    _print_axes(
        study.scope.axes,
        {**{name: (each.axis, each.values, each.unit.label) for name, each in given.items()}, **labels},
    )
    sizes = study.own_sizes
    print("results")
    print_rows(
        [
            [each.name, each.unit.label if each.unit else "", " x ".join(f"{sizes[dim]} {dim}" for dim in each.dims)]
            for each in study.results
        ]
    )
    print("method")
    print_rows([[each] for each in Plan(study, stored=True).methods()])
    print(f"{counted(study.cases, 'case')}, {in_bytes(study.size_in_bytes)} of results")


def print_results(path: str, results: Any) -> None:
    attrs = results.attrs
    print(printable(path + (f": {attrs['title']}" if "title" in attrs else "")))
    print(printable(f"{attrs['source']}, format version {attrs['format_version']}"))
    for method in attrs.get("method", "").splitlines():
        print(f"method of {printable(method)}")
    for warning in attrs.get("warnings", "").splitlines():
        print(f"warning: {printable(warning)}")
    if "report" in attrs:
        print(printable_lines(attrs["report"]))
        return
    columns = {
        name: (next(iter(coord.dims), None), coord.values, coord.attrs.get("units"))
        for name, coord in results.coords.items()
        if name not in ("layer_thickness", "check_condition", "check_unit")
    }
    order = dict.fromkeys(dim for variable in results.data_vars.values() for dim in variable.dims)
    _print_axes({dim: results.sizes[dim] for dim in order}, columns)
    axes = results["status"].dims if "status" in results else ()
    rows = []
    for name, variable in results.data_vars.items():
        own = ", ".join(dim for dim in variable.dims if dim not in axes)
        rows.append(
            [f"{name}({own})" if own else name, variable.attrs.get("units", ""), variable.attrs.get("long_name", "")]
        )
    print("results")
    print_rows(rows)
    if "status" in results:
        from ..analysis.scanning import count_status
        from ..results.files import size_on_disk

        faults = "".join(
            f", {count:,} {meaning}" for meaning, count in count_status(results).items() if meaning != "ok"
        )
        print(f"{counted(results['status'].size, 'case')}{faults}, {in_bytes(size_on_disk(Path(path)))}")
    print_verdicts(results)


def print_verdicts(results: Any) -> None:
    """The best designs, and the checks."""
    from ..analysis.designs import design_rows, search_words

    if "all_tried" in results.data_vars:
        print_rows(design_rows(results, PRINTED_DESIGNS), indent="")
        if results["status"].size > PRINTED_DESIGNS:
            print(f"these are the first {PRINTED_DESIGNS}; `interply query` lists the others")
        print(printable(search_words(results)))
    if "check_condition" in results.coords:
        _print_checks(results)


def _print_checks(results: Any) -> None:
    from ..analysis.checks import HEADINGS, check_rows, count_verdicts

    if (cases := results["status"].size) == 1:
        columns = [column for column in zip(HEADINGS, *check_rows(results), strict=True) if any(column[1:])]
        print_rows(list(zip(*columns, strict=True)), indent="")
        return
    passing, lost, failing = count_verdicts(results)
    others = [f"{count:,} fail {name}" for name, count in failing.items()] + [f"{lost:,} have no result"] * bool(lost)
    print(printable("; ".join([f"{passing:,} of {cases:,} cases pass every check", *others])))


def print_library() -> None:
    rows = [[name, each.description, each.strengths, each.source] for name, each in library().items()]
    print_rows([["name", "material", "strengths", "source"], *rows], indent="")
    print(f'\n{_SECOND_HAND} Use one as  from = "NAME"  in a [materials.X]; `interply materials NAME` prints it.')


def print_entry(name: str) -> None:
    entry = entry_named(name, "NAME")
    print(f"{name}: {entry.description}\nsource: {entry.source}\nstrengths: {entry.strengths}")
    print_rows([[key, str(value)] for key, value in entry.values.items() if key != "table"])
    if table := entry.values.get("table"):
        rows = [[duration, *map(str, row)] for duration, row in zip(table["durations"], table["G"], strict=True)]
        print_rows([[f"G [{table['unit']}]", *table["temperatures"]], *rows])
    print(f"{entry.note} {_SECOND_HAND}".strip())
