"""The commands that start from a study. Each imports what it needs when it runs, so that the others start quickly."""

import time
import tomllib
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any

import typer

from ..study.errors import StudyError, counted, in_bytes, printable, printable_lines, suggest
from .options import Settings, StudyFile, app, pairs
from .printing import note, progress_bar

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
        Path | None, typer.Option("-o", "--out", help="A .nc; by default STUDY's name with _fit.nc, in this folder.")
    ] = None,
    plot: Annotated[Path | None, typer.Option(metavar="IMAGE", help="Draw the fit and its residuals.")] = None,
) -> None:
    """Fit the constants in a study's [fit] to measurements, and report how well they are determined."""
    from ..calibration.fitting import calibrate as fit

    out = out or Path(f"{study.stem}_fit.nc")
    print(printable_lines(fit(study, measurements, out, plot).attrs["report"]))
    print(f"\nwrote {out}" + (f" and {plot}" if plot else ""))


@app.command()
def materials(name: Annotated[str | None, typer.Argument(help="An entry to print in full.")] = None) -> None:
    """List the material library with its sources, or print one entry."""
    from .summaries import print_entry, print_library

    if name is None:
        print_library()
    else:
        print_entry(name)
