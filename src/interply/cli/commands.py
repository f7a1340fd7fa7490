"""The commands. Each imports what it needs only when it runs, so that the others start quickly."""

import time
import tomllib
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any

import typer

from ..study.errors import StudyError, counted, in_bytes, printable, printable_lines, suggest
from .printing import note, print_rows, progress_bar

app = typer.Typer(
    help="Layered beams and wide plates whose joints slip, under load and heat.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

EXAMPLES = {
    entry.name.removesuffix(".toml"): entry
    for entry in (files(__package__) / "examples").iterdir()
    if entry.name.endswith(".toml")
}
StudyFile = Annotated[Path, typer.Argument(metavar="STUDY", help="A study file (TOML).")]
ResultFile = Annotated[Path, typer.Argument(metavar="RESULTS", help="A .nc or .zarr written by `interply run`.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help='Replace a parameter: K="5 N/mm^3", or n=[4,10].'),
]
Selections = Annotated[
    list[str] | None, typer.Option("--at", metavar="NAME=VALUE", help='Select by value: K="5 N/mm^3".')
]
PRINTED_ROWS = 50


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"interply {version('interply')}")
        raise typer.Exit()


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print the version.")] = False,
) -> None:
    """Holds the options that come before a command."""


def _pairs(items: list[str] | None, option: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for item in items or []:
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (name and equals and value):
            raise StudyError(option, f'{item!r} must be NAME=VALUE, as in K="5 N/mm^3"')
        if name in pairs:
            raise StudyError(option, f"{name} is given twice")
        pairs[name] = value
    return pairs


def _overrides(items: list[str] | None) -> dict[str, Any]:
    """Each value is TOML if it can be read so, and otherwise text."""

    def read(text: str) -> Any:
        try:
            return tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            # The shell has taken the quotes out of ["1 mm", "2 mm"].
            listed = text[0] + text[-1] == "[]" and "," in text
            return [item.strip() for item in text[1:-1].split(",")] if listed else text

    return {name: read(text) for name, text in _pairs(items, "--set").items()}


def _load(study: Path, settings: list[str] | None) -> Any:
    from ..study.study import load_study

    loaded = load_study(study, _overrides(settings))
    for remark in loaded.scope.notes:
        note(printable(remark))
    for caution in loaded.cautions:
        note(f"warning: {printable(caution)}")
    return loaded


@app.command()
def new(
    file: Annotated[Path, typer.Argument(help="The study file to write.")],
    example: Annotated[str, typer.Option(metavar="NAME", help=f"One of: {', '.join(sorted(EXAMPLES))}.")] = "laminate",
) -> None:
    """Write a commented study to start from."""
    if example not in EXAMPLES:
        raise StudyError("--example", f"{example!r} is unknown; {suggest(example, sorted(EXAMPLES))}")
    sources = {file: EXAMPLES[example]}
    readings = files(__package__) / "examples" / f"{example}.csv"
    if readings.is_file():
        sources[file.with_suffix(".csv")] = readings
    for target in sources:
        if target.exists():
            raise StudyError("", "exists already; choose another name", str(target))
    for target, source in sources.items():
        try:
            target.write_bytes(source.read_bytes())
        except OSError as error:
            raise StudyError("", f"cannot be written: {error.strerror}", str(target)) from None
    names = " ".join(map(str, sources))
    print(f"wrote {names}; next: interply {'calibrate' if len(sources) > 1 else 'run'} {names}")


@app.command()
def check(study: StudyFile, settings: Settings = None) -> None:
    """Validate a study, and print its axes, case count and size."""
    from .summaries import print_study

    loaded = _load(study, settings)
    loaded.refuse_nan()
    print_study(loaded)


@app.command()
def sketch(
    study: StudyFile,
    out: Annotated[
        Path | None,
        typer.Option("-o", "--out", metavar="IMAGE", help="A .png, .pdf or .svg; by default STUDY_sketch.png."),
    ] = None,
    settings: Settings = None,
) -> None:
    """Draw a study's section, supports and loads to scale, at the middle of its axes."""
    from ..analysis.plots.view import save
    from ..analysis.sketch import sketch as draw

    out = out or Path(f"{study.stem}_sketch.png")
    save(draw(_load(study, settings)), out)
    print(f"wrote {out}")


@app.command()
def run(
    study: StudyFile,
    out: Annotated[
        Path | None,
        typer.Option("-o", "--out", help="A .nc or .zarr; by default STUDY's name with .nc, in this folder."),
    ] = None,
    settings: Settings = None,
    workers: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Use a local Dask cluster of N processes.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Use a running Dask cluster.")] = None,
) -> None:
    """Compute a study into a file. The same command resumes an interrupted run."""
    from ..results.files import size_on_disk
    from ..results.runner import Progress, run_to_file
    from ..sweep.cache import is_compiling
    from ..sweep.cluster import connect

    start, out = time.perf_counter(), out or Path(study.stem + ".nc")
    loaded = _load(study, settings)
    with connect(workers, scheduler) as client, progress_bar(loaded.cases, is_compiling) as advance:
        progress = Progress(advance, note)
        try:
            run_to_file(loaded, out, progress, client)
        except (KeyboardInterrupt, OSError):
            note(f"stopped after {progress.counts.sum():,} of {loaded.cases:,} cases; the same command resumes the run")
            raise
    seconds = time.perf_counter() - start
    print(
        f"wrote {out}: {counted(loaded.cases, 'case')}, {counted(len(loaded.results), 'result')}, "
        f"{in_bytes(size_on_disk(out))}, in {seconds:.1f} s"
    )
    for warning in filter(None, (progress.doubt, progress.faults())):
        note(f"warning: {warning}")


@app.command()
def show(results: ResultFile) -> None:
    """Print what a result file holds."""
    from ..results.opening import open_results
    from .summaries import print_results

    with open_results(results) as opened:
        print_results(str(results), opened)


@app.command()
def query(
    results: ResultFile,
    variables: Annotated[list[str], typer.Argument(metavar="VARIABLE...", help="The results to list.")],
    at: Selections = None,
    where: Annotated[
        list[str] | None, typer.Option(metavar="CONDITION", help='Keep rows where, say, "max_deflection < 4 mm".')
    ] = None,
    sort: Annotated[
        str | None, typer.Option(metavar="NAME", help="Sort by a result or a parameter, the least first.")
    ] = None,
    descending: Annotated[bool, typer.Option("--descending", help="Sort the largest first.")] = False,
    top: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help=f"Keep the first N rows; {PRINTED_ROWS} are printed by default."),
    ] = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the rows to a CSV file.")] = None,
) -> None:
    """List results as a table: select, filter, sort, and print or write CSV."""
    from ..analysis.queries import Query
    from ..analysis.selection import opened

    with opened(results) as dataset:
        asked = Query.of(
            dataset,
            variables,
            _pairs(at, "--at"),
            where or [],
            sort or (variables[0] if descending else None),
            descending,
            note,
        )
        if csv is not None:
            print(f"wrote {csv}: {counted(asked.write_csv(csv, top, results), 'row')}")
            return
        table = asked.table(top or PRINTED_ROWS + 1)
    rows = [
        [f"{cell:.6g}" if isinstance(cell, float) else str(cell) for cell in row]
        for row in table.itertuples(index=False)
    ]
    print_rows([list(table.columns), *rows[: top or PRINTED_ROWS]], indent="")
    if not rows:
        note("no case meets the conditions")
    elif top is None and len(rows) > PRINTED_ROWS:
        note(f"these are the first {PRINTED_ROWS} rows; see more with --top N, or all with --csv FILE")


@app.command()
def plot(
    results: ResultFile,
    variable: Annotated[str, typer.Argument(help="The result to draw.")],
    at: Selections = None,
    out: Annotated[
        Path | None,
        typer.Option("-o", "--out", metavar="IMAGE", help="A .png, .pdf or .svg; by default RESULTS_VARIABLE.png."),
    ] = None,
    x: Annotated[
        str | None, typer.Option("--x", metavar="NAME", help="The parameter along the horizontal axis.")
    ] = None,
    kind: Annotated[
        str | None, typer.Option(help="curves, map, profile or sensitivity; by default what suits the axes.")
    ] = None,
) -> None:
    """Draw a result: curves, a map, a profile through the thickness, or ranked sensitivities."""
    from ..analysis.plots import draw
    from ..analysis.plots.view import new_figure, save
    from ..analysis.selection import opened

    figure, out = new_figure(), out or Path(f"{results.stem}_{variable}.png")
    with opened(results) as dataset:
        draw(dataset, variable, _pairs(at, "--at"), x, kind, figure.add_subplot(), note)
    save(figure, out)
    print(f"wrote {out}")


@app.command()
def calibrate(
    study: StudyFile,
    measurements: Annotated[Path, typer.Argument(help="A CSV or .xlsx file with one reading a row.")],
    out: Annotated[
        Path | None, typer.Option("-o", "--out", help="A .nc; by default STUDY's name with _fit.nc, in this folder.")
    ] = None,
    plot: Annotated[Path | None, typer.Option(metavar="IMAGE", help="Draw the fit and its residuals.")] = None,
) -> None:
    """Fit the constants in a study's [fit] to measurements, and report how well they are determined."""
    from ..calibration.fitting import calibrate as fit

    out = out or Path(f"{study.stem}_fit.nc")
    print(printable_lines(fit(study, measurements, out, plot).attrs["report"]))
    print(f"\nwrote {out}" + (f" and {plot}" if plot else ""))
