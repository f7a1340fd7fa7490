"""The commands that take a result."""

from pathlib import Path
from typing import Annotated

import typer

from ..study.errors import counted, in_bytes, printable
from .options import ResultFile, Selections, app, pairs
from .printing import note, print_rows, progress_bar

PRINTED_ROWS = 50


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
        list[str] | None, typer.Option(metavar="CONDITION", help='Keep rows where, say, "max_deflection < L / 300".')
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
    xlsx: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the rows to an Excel file.")] = None,
    max_over: Annotated[
        list[str] | None,
        typer.Option(metavar="AXIS", help="Give each result's largest value over this axis, as an envelope."),
    ] = None,
    min_over: Annotated[
        list[str] | None, typer.Option(metavar="AXIS", help="Give each result's least value over this axis.")
    ] = None,
    pareto: Annotated[
        list[str] | None,
        typer.Option(metavar="GOAL", help="Give min:NAME or max:NAME twice or more, for the best trade-offs."),
    ] = None,
) -> None:
    """List results as a table, or write them to CSV or Excel.

    \b
    interply query floor.nc max_deflection --at L="6 m"
    interply query floor.nc mass --where "max_check_ratio <= 1" --sort mass --top 3
    """
    from ..analysis.queries import Query, Request
    from ..analysis.selection import opened

    with opened(results) as dataset:
        order = sort or (variables[0] if descending else None), descending
        lists = max_over or [], min_over or [], pareto or []
        asked = Query(dataset, Request(variables, pairs(at, "--at"), where or [], *order, *lists, explain=True), note)
        for file, write in ((xlsx, asked.write_xlsx), (csv, asked.write_csv)):
            if file is not None:
                print(f"wrote {file}: {counted(write(file, top, results), 'row')}")
        if csv or xlsx:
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
        str | None, typer.Option(help="curves, map, profile, sensitivity or plan; by default what suits the axes.")
    ] = None,
    limit: Annotated[
        list[str] | None, typer.Option(metavar="VALUE", help='Draw a line at a value or a formula: "L / 300".')
    ] = None,
) -> None:
    """Draw a result as curves, a map or a profile.

    \b
    interply plot floor.nc max_deflection --limit "L / 300"
    """
    from ..analysis.plots import draw
    from ..analysis.plots.canvas import new_figure, save
    from ..analysis.selection import opened

    figure, out = new_figure(), out or Path(f"{results.stem}_{variable}.png")
    with opened(results) as dataset:
        draw(dataset, variable, pairs(at, "--at"), x, kind, figure.add_subplot(), note, limit or [])
    save(figure, out)
    print(f"wrote {out}")


@app.command()
def importance(
    results: ResultFile,
    variable: Annotated[str, typer.Argument(help="The result whose variance is to be explained.")],
    at: Selections = None,
    plot: Annotated[Path | None, typer.Option(metavar="IMAGE", help="Draw the indices too.")] = None,
    count: Annotated[
        int | None, typer.Option(metavar="N", help="For a study with [samples], how many new draws the estimate takes.")
    ] = None,
) -> None:
    """Rank the parameters by how much they move a result.

    first_order is the share of the result's variance that a parameter explains alone. total adds what it explains
    together with others. These are Sobol's indices.
    """
    from ..analysis.importance import ranked_indices
    from ..analysis.selection import opened
    from ..analysis.view import view_of

    with opened(results) as dataset:
        view = view_of(dataset, variable, pairs(at, "--at"), note)
        found = ranked_indices(view, count)
        rows = [["parameter", "first_order", "total"]]
        for each in (found.sel(parameter=name) for name in found.parameter.values):
            errors = [f" ± {each[f'{name}_error']:.4f}" * bool(found.total_error.any()) for name in rows[0][1:]]
            rows.append([each.parameter.item(), f"{each.first_order:z.4f}{errors[0]}", f"{each.total:z.4f}{errors[1]}"])
        print_rows(rows, indent="")
        if plot is not None:
            from ..analysis.plots.canvas import new_figure, save
            from ..analysis.plots.rankings import draw_indices

            axes = (figure := new_figure()).add_subplot()
            draw_indices(axes, view, found)
            axes.set_title(view.title(), fontsize="medium")
            save(figure, plot)
            print(f"wrote {plot}")


@app.command()
def reliability(
    source: Annotated[Path, typer.Argument(metavar="RESULTS", help="A .nc or .zarr with [samples], or its study.")],
    condition: Annotated[
        str | None, typer.Argument(help='When it fails, as in "max_deflection > 20 mm"; by default, when a check does.')
    ] = None,
    at: Selections = None,
    count: Annotated[
        int | None, typer.Option(metavar="N", help="The draws for each estimate; by default enough for an error of 3%.")
    ] = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Write all of the answer to a CSV file.")] = None,
) -> None:
    """Estimate the probability of failing.

    The study draws its uncertain values in [samples]. The answer has a 95 % interval, the reliability index, and the
    most likely values at failure.

    \b
    interply reliability panel.nc "max_deflection > 20 mm"
    """
    from ..analysis.queries import Query, Request
    from ..analysis.reliability import outlined
    from ..analysis.reliability.question import Question
    from ..analysis.reliability.wording import design_point_rows, probability_rows
    from ..results.files import check_writable
    from ..sweep.cache import is_compiling

    if csv:
        check_writable(csv, [".csv"], [source])
    with outlined(source) as results:
        question = Question(results, condition, pairs(at, "--at"), count, note)
        with progress_bar(question.points, lambda: "compiling" * is_compiling()) as advance:
            found = question.answer(advance)
    print(printable(f"fails if {found.attrs['condition']}"))
    print_rows(probability_rows(found, PRINTED_ROWS), indent="")
    if question.points == 1:
        print_rows(design_point_rows(found), indent="")
    elif question.points > PRINTED_ROWS:
        note(f"these are the first {PRINTED_ROWS} rows; write all of them with --csv FILE")
    for warning in found.attrs.get("warnings", "").splitlines():
        note(f"warning: {warning}")
    if csv:
        rows = Query(found, Request(list(map(str, found.data_vars)), {}, [], None, False, [], [], []), note).write_csv(
            csv, None, source
        )
        print(f"wrote {csv}: {counted(rows, 'row')}")


@app.command()
def explore(
    results: ResultFile,
    out: Annotated[
        Path | None, typer.Option("-o", "--out", metavar="PAGE", help="By default RESULTS' name with .html.")
    ] = None,
) -> None:
    """Write a web page with sliders to explore results.

    The page is one file, and needs neither Python nor a network.
    """
    from ..analysis.explore import write_page
    from ..analysis.selection import opened

    out = out or Path(f"{results.stem}.html")
    with opened(results) as dataset:
        write_page(dataset, out, results.name, note)
    print(f"wrote {out}: {in_bytes(out.stat().st_size)}")


@app.command()
def report(
    source: Annotated[Path, typer.Argument(metavar="STUDY_OR_RESULTS", help="A study file, or a .nc or .zarr.")],
    at: Selections = None,
    out: Annotated[
        Path | None, typer.Option("-o", "--out", metavar="SHEET", help="By default NAME_sheet.html.")
    ] = None,
) -> None:
    """Write the calculation sheet of one case, for a checker.

    \b
    interply report floor.toml --at spacing="200 mm"
    """
    from ..analysis.report import write_sheet

    out = out or Path(f"{source.stem}_sheet.html")
    print(f"wrote {out}: {printable(write_sheet(source, pairs(at, '--at'), out, note))}")
