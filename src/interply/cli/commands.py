"""The commands that start from a study. Each imports what it needs when it runs, so that the others start quickly."""

import json
import time
import tomllib
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any

import typer

from ..study.errors import StudyError, counted, in_bytes, printable, printable_lines, suggest
from .options import Settings, StudyFile, app, pairs
from .printing import note, progress_bar

SCHEMA_FILE = "interply.schema.json"
EXAMPLES = {
    entry.name.removesuffix(".toml"): entry
    for entry in (files(__package__) / "examples").iterdir()
    if entry.name.endswith(".toml")
}


def _overrides(items: list[str] | None) -> dict[str, Any]:
    """Each value is TOML if it can be read so, and otherwise text."""

    def read(text: str) -> Any:
        try:
            return tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            # The shell has taken the quotes out of ["1 mm", "2 mm"].
            listed = text[0] + text[-1] == "[]" and "," in text
            return [item.strip() for item in text[1:-1].split(",")] if listed else text

    return {name: read(text) for name, text in pairs(items, "--set").items()}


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
    """Write a commented study to start from.

    It also writes interply.schema.json, with which an editor completes the study's keys.

    \b
    interply new floor.toml --example timber_concrete
    """
    if example not in EXAMPLES:
        raise StudyError("--example", f"{example!r} is unknown; {suggest(example, sorted(EXAMPLES))}")
    sources = {file: EXAMPLES[example]}
    readings = files(__package__) / "examples" / f"{example}.csv"
    if readings.is_file():
        sources[file.with_suffix(".csv")] = readings
    for target in sources:
        if target.exists():
            raise StudyError("", "exists already; choose another name", str(target))
    schema = file.with_name(SCHEMA_FILE)
    contents = {target: source.read_bytes() for target, source in sources.items()}
    contents[file] = f"#:schema ./{SCHEMA_FILE}\n".encode() + contents[file]
    if _may_replace(schema) and schema not in contents:
        contents[schema] = _schema_text().encode()
    else:
        note(f"{schema} holds something else, and is kept; `interply schema` prints the schema")
    for target, content in contents.items():
        try:
            target.write_bytes(content)
        except OSError as error:
            raise StudyError("", f"cannot be written: {error.strerror}", str(target)) from None
    names = " ".join(map(str, sources))
    print(f"wrote {' '.join(map(str, contents))}; next: interply {'calibrate' if len(sources) > 1 else 'run'} {names}")


def _schema_text() -> str:
    from ..study.schema import study_schema

    return json.dumps(study_schema(), indent=1) + "\n"


def _may_replace(schema: Path) -> bool:
    """Only an earlier schema of ours is replaced."""
    from ..study.schema import TITLE

    try:
        return not schema.is_symlink() and json.loads(schema.read_bytes())["title"] == TITLE
    except FileNotFoundError:
        return True
    except (OSError, ValueError, TypeError, KeyError):
        return False


@app.command()
def schema() -> None:
    """Print the JSON Schema of a study file, for editors."""
    print(_schema_text(), end="")


@app.command()
def check(study: StudyFile, settings: Settings = None) -> None:
    """Look for mistakes in a study, and say what it will compute."""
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
    """Draw a study's section, supports and loads to scale.

    Where a parameter has several values, the middle one is drawn.
    """
    from ..analysis.plots.canvas import save
    from ..analysis.sketch import sketch as draw

    out = out or Path(f"{study.stem}_sketch.png")
    save(draw(_load(study, settings)), out)
    print(f"wrote {out}")


@app.command()
def run(
    study: StudyFile,
    out: Annotated[
        Path | None,
        typer.Option("-o", "--out", help="The .nc or .zarr to write; by default STUDY.nc, in this folder."),
    ] = None,
    settings: Settings = None,
    workers: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Compute in N Dask processes. Without this, all cores are used already."),
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Use a running Dask cluster.")] = None,
) -> None:
    """Compute a study, and write its results to a file.

    If a run is interrupted, the same command goes on where it stopped.

    \b
    interply run floor.toml --set spacing="200 mm"
    """
    from ..results.files import size_on_disk
    from ..results.opening import open_results
    from ..results.runner import Progress, run_to_file
    from ..sweep.cache import is_compiling
    from ..sweep.cluster import connect
    from .summaries import print_verdicts

    start, out = time.perf_counter(), out or Path(study.stem + ".nc")
    loaded = _load(study, settings)
    progress = Progress(on_note=note)

    def activity() -> str:
        tried = progress.plan.designs_tried if progress.plan else 0
        return "compiling" if is_compiling() else f"{tried:,} designs tried" * bool(tried)

    with connect(workers, scheduler) as client, progress_bar(loaded.cases, activity) as progress.on_advance:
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
    if loaded.output.checks or loaded.output.optimize:
        with open_results(out) as results:
            print_verdicts(results)
    for warning in filter(None, (*progress.doubts, progress.faults())):
        note(f"warning: {warning}")


@app.command()
def calibrate(
    study: StudyFile,
    measurements: Annotated[Path, typer.Argument(help="A CSV or .xlsx file with one reading a row.")],
    out: Annotated[
        Path | None, typer.Option("-o", "--out", help="The .nc to write; by default STUDY_fit.nc, in this folder.")
    ] = None,
    plot: Annotated[Path | None, typer.Option(metavar="IMAGE", help="Draw the fit and its residuals.")] = None,
) -> None:
    """Fit a study's constants to measurements.

    The study's [fit] names the constants. The report says how well the measurements determine each.

    \b
    interply calibrate beam.toml test.csv --plot fit.png
    """
    from ..calibration.fitting import calibrate as fit

    out = out or Path(f"{study.stem}_fit.nc")
    print(printable_lines(fit(study, measurements, out, plot).attrs["report"]))
    print(f"\nwrote {out}" + (f" and {plot}" if plot else ""))


@app.command()
def materials(name: Annotated[str | None, typer.Argument(help="An entry to print in full.")] = None) -> None:
    """List the material library, or print one entry."""
    from .summaries import print_entry, print_library

    if name is None:
        print_library()
    else:
        print_entry(name)
